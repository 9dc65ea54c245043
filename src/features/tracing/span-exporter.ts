import { setTimeout as sleep } from 'node:timers/promises';
import { type ExportResult, ExportResultCode, parseKeyPairsIntoRecord } from '@opentelemetry/core';
import { JsonTraceSerializer } from '@opentelemetry/otlp-transformer';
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

/**
 * Sends spans to a collector as OTLP's JSON. OpenTelemetry's own exporter knows no proxy, and drops spans
 * without a word.
 */
export class OtlpExporter implements SpanExporter {
  readonly #settings: TracingSettings;
  readonly #headers: Record<string, string>;
  readonly #log: Logger;
  #failing = false;

  constructor(settings: TracingSettings, log: Logger) {
    const given = {
      ...parseKeyPairsIntoRecord(process.env['OTEL_EXPORTER_OTLP_HEADERS']),
      ...parseKeyPairsIntoRecord(process.env['OTEL_EXPORTER_OTLP_TRACES_HEADERS']),
      ...settings.headers,
      'content-type': 'application/json',
    };
    this.#headers = Object.fromEntries(
      Object.entries(given).map(([name, value]) => [name.toLowerCase(), value]),
    );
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
    const body = JsonTraceSerializer.serializeRequest(spans);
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
    const { url, tls, proxies } = this.#settings;
    const limits = {
      connectTimeoutMs: EXPORT_WITHIN_MS,
      readTimeoutMs: EXPORT_WITHIN_MS,
      maxBytes: REPLY_LIMIT,
      signal,
    };
    const request = { method: 'POST', url: new URL(url), headers: this.#headers, body, redirects: REDIRECTS };
    return (await httpRequest({ ...request, ...limits, tls, proxies })).status;
  }
}
