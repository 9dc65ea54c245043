import { setMaxListeners } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { type DnsRecord, labelOf } from './answers.js';
import type { Resolution } from './resolver.js';
import type { DnsQuery, ResolverSettings } from './settings.js';

/** The longest wait after a fault or an empty answer, unless `vinz.dns.min-ttl` is longer. */
const MAX_RETRY_MS = 5000;

export interface WatchContext {
  /** Runs a lookup when it is its turn. */
  readonly inTurn: <T>(lookUp: () => Promise<T>) => Promise<T>;
  readonly onChange: () => void;
  readonly log: Logger;
}

/** Looks one name up again whenever its records expire, and keeps the last known ones. */
export class NameWatcher {
  /** Why the latest lookup failed. */
  fault: string | undefined;
  answeredAt: number | undefined;
  readonly #query: DnsQuery;
  readonly #context: WatchContext;
  #last: Resolution | undefined;
  #doubtsEmptyAnswer = false;
  #retryMs = 0;
  #timer: NodeJS.Timeout | undefined;
  #stopping: AbortController | undefined;

  constructor(query: DnsQuery, context: WatchContext) {
    this.#query = query;
    this.#context = context;
  }

  get records(): readonly DnsRecord[] {
    return this.#last?.records ?? [];
  }

  /** Starts, or starts afresh with other settings. It resolves once a lookup has been tried. */
  start(settings: ResolverSettings): Promise<void> {
    this.stop();
    this.#stopping = new AbortController();
    setMaxListeners(0, this.#stopping.signal);
    return this.#lookUp(settings, this.#stopping.signal);
  }

  stop(): void {
    this.#stopping?.abort();
    clearTimeout(this.#timer);
  }

  async #lookUp(settings: ResolverSettings, signal: AbortSignal): Promise<void> {
    const outcome = await this.#context
      .inTurn(async () => {
        const { resolve } = await import('./resolver.js');
        return resolve(this.#query, settings, signal, this.#last);
      })
      .catch(messageOf);
    if (signal.aborted) return;
    const found = typeof outcome === 'string' ? undefined : outcome;
    if (found !== undefined) this.#take(found);
    this.#noteFault(typeof outcome === 'string' ? outcome : outcome.fault);
    const isGood = found !== undefined && found.records.length > 0 && found.fault === undefined;
    this.#retryMs = isGood ? 0 : Math.min(this.#retryMs * 2 || settings.minTtlMs, MAX_RETRY_MS);
    const waitMs = Math.min(
      Math.max(isGood ? found.ttlMs : this.#retryMs, settings.minTtlMs),
      settings.maxTtlMs,
    );
    this.#timer = setTimeout(() => void this.#lookUp(settings, signal), waitMs).unref();
  }

  /**
   * A server that has just started may know no names yet, so one empty answer is not believed. Two are: the
   * addresses may by now belong to another service.
   */
  #take(found: Resolution): void {
    const { log, onChange } = this.#context;
    const count = found.records.length;
    this.#doubtsEmptyAnswer = count === 0 && this.records.length > 0 && !this.#doubtsEmptyAnswer;
    if (this.#doubtsEmptyAnswer) return;
    const isNews = !isDeepStrictEqual(found.records, this.#last?.records);
    this.#last = found;
    this.answeredAt = Date.now();
    if (!isNews) return;
    if (count === 0) log.warn(`DNS has no instance for ${labelOf(this.#query)}`);
    else log.info(`DNS has ${count} ${count === 1 ? 'instance' : 'instances'} for ${labelOf(this.#query)}`);
    onChange();
  }

  #noteFault(fault: string | undefined): void {
    const { log } = this.#context;
    const meanwhile = this.records.length > 0 ? '; the last known instances serve' : '';
    if (fault !== undefined && this.fault === undefined)
      log.warn(`Cannot look up ${labelOf(this.#query)} in DNS: ${fault}${meanwhile}`);
    if (fault === undefined && this.fault !== undefined)
      log.info(`DNS answers for ${labelOf(this.#query)} again`);
    this.fault = fault;
  }
}
