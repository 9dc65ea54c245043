import { setTimeout as sleep } from 'node:timers/promises';
import { type ExportResult, ExportResultCode } from '@opentelemetry/core';
import type { ReadableSpan, SpanExporter } from '@opentelemetry/sdk-trace-base';
import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { httpRequest } from '../../common/http-request.js';
import type { RedirectPolicy } from '../../common/outbound/redirects.js';
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import type { TracingSettings } from './settings.js';

const EXPORT_WITHIN_MS = 3000;
const RETRY_AFTER_MS = 1000;
/** The statuses after which OTLP has a client try again. */
const RETRYABLE = new Set([429, 502, 503, 504]);
const REPLY_LIMIT = { value: 1024 * 1024, key: "a collector's reply" };
/** A 302 may lead to a login page, whose 200 would hide that the spans are lost. */
const REDIRECTS: RedirectPolicy = { statuses: [301, 307, 308], toOtherServers: true };

/** A server that takes spans, and the form in which it takes them. */
export interface Collector {
  /** With lower-case names. */
  readonly headers: Readonly<Record<string, string>>;
  /** It is asked for each try, so that a second one can go to another instance. */
  url(): URL;
  encode(spans: ReadableSpan[]): Promise<Uint8Array | undefined>;
}

/** Posts spans to a collector. OpenTelemetry's own exporters know no proxy, and drop spans without a word. */
export class HttpExporter implements SpanExporter {
  readonly #collector: Collector;
  readonly #settings: TracingSettings;
  readonly #log: Logger;
  #failing = false;

  constructor(collector: Collector, settings: TracingSettings, log: Logger) {
    this.#collector = collector;
    this.#settings = settings;
    this.#log = log;
  }

  export(spans: ReadableSpan[], done: (result: ExportResult) => void): void {
    this.#send(spans).then(
      () => {
        this.#failing = false;
        done({ code: ExportResultCode.SUCCESS });
      },
      (error: Error) => {
        if (!this.#failing)
          this.#log.warn(`Spans cannot be sent, and are dropped: ${maskEmbeddedSecrets(messageOf(error))}`);
        this.#failing = true;
        done({ code: ExportResultCode.FAILED, error });
      },
    );
  }

  /** It holds no connection between exports. */
  async shutdown(): Promise<void> {}

  async #send(spans: ReadableSpan[]): Promise<void> {
    const body = await this.#collector.encode(spans);
    const signal = AbortSignal.timeout(EXPORT_WITHIN_MS);
    let status = await this.#post(body, signal).catch((error: unknown) =>
      signal.aborted ? Promise.reject(error) : undefined,
    );
    if (status === undefined || RETRYABLE.has(status)) {
      await sleep(RETRY_AFTER_MS);
      status = await this.#post(body, signal);
    }
    if (status > 299) throw new Error(`the collector answered ${status}`);
  }

  async #post(body: Uint8Array | undefined, signal: AbortSignal): Promise<number> {
    const { tls, proxies } = this.#settings;
    const limits = {
      connectTimeoutMs: EXPORT_WITHIN_MS,
      readTimeoutMs: EXPORT_WITHIN_MS,
      maxBytes: REPLY_LIMIT,
      signal,
    };
    const { headers } = this.#collector;
    const request = { method: 'POST', url: this.#collector.url(), headers, body, redirects: REDIRECTS };
    return (await httpRequest({ ...request, ...limits, tls, proxies })).status;
  }
}
