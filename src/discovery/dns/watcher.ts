import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { ageOf } from '../../common/age.js';
import { withinTime } from '../../common/time-limit.js';
import { type DnsAnswers, labelOf } from './answers.js';
import { NameWatcher, type WatchContext } from './name-watcher.js';
import type { DnsQuery, ResolverSettings } from './settings.js';

/** Each holds a socket, and a template may give thousands of names. */
const LOOKUPS_AT_ONCE = 64;
/** How many time-outs a new snapshot waits for the first answers. The first server may take one of them. */
const FIRST_ANSWER_TIMEOUTS = 2;

export interface DnsStatus {
  /** That of the first name whose latest lookup failed. */
  readonly fault: string | undefined;
  readonly names: Record<
    string,
    { instances: number; ageSeconds: number | undefined; error: string | undefined }
  >;
}

/** Keeps the records of all the names that a gateway's clients need. It lives in the control plane. */
export class DnsWatcher {
  readonly #names = new Map<string, NameWatcher>();
  readonly #context: WatchContext;
  readonly #waiting: (() => void)[] = [];
  #running = 0;
  #settings: ResolverSettings | undefined;
  #answers: DnsAnswers | undefined;
  #isStopped = false;

  constructor(onChange: () => void, log: Logger) {
    this.#context = {
      inTurn: (lookUp) => this.#inTurn(lookUp),
      onChange: () => {
        this.#answers = undefined;
        onChange();
      },
      log,
    };
  }

  /** It stays the same object until a record changes. */
  get answers(): DnsAnswers {
    return (this.#answers ??= new Map(Array.from(this.#names, ([label, { records }]) => [label, records])));
  }

  /** Undefined while no name is watched. */
  get status(): DnsStatus | undefined {
    if (this.#names.size === 0) return undefined;
    const names = Array.from(
      this.#names,
      ([label, { records, answeredAt, fault }]) =>
        [label, { instances: records.length, ageSeconds: ageOf(answeredAt), error: fault }] as const,
    );
    const failing = names.find(([, { error }]) => error !== undefined);
    return { fault: failing && `${failing[0]}: ${failing[1].error}`, names: Object.fromEntries(names) };
  }

  /**
   * Watches these names and no others. It resolves when each new one has been tried, or has had its time, to
   * whether there was one.
   */
  async watch(queries: readonly DnsQuery[], settings: ResolverSettings): Promise<boolean> {
    const wanted = new Map(this.#isStopped ? [] : queries.map((query) => [labelOf(query), query]));
    const hasNewSettings = !isDeepStrictEqual(settings, this.#settings);
    this.#settings = settings;
    for (const [label, watcher] of this.#names) {
      if (!wanted.has(label)) {
        watcher.stop();
        this.#names.delete(label);
        this.#answers = undefined;
      } else if (hasNewSettings) void watcher.start(settings);
    }
    const firstLookups: Promise<void>[] = [];
    for (const [label, query] of wanted) {
      if (this.#names.has(label)) continue;
      const watcher = new NameWatcher(query, this.#context);
      this.#names.set(label, watcher);
      firstLookups.push(watcher.start(settings));
    }
    const patienceMs = settings.timeoutMs * FIRST_ANSWER_TIMEOUTS;
    await withinTime(Promise.all(firstLookups), patienceMs, () => new Error('late')).catch(() => {});
    return firstLookups.length > 0;
  }

  stop(): void {
    this.#isStopped = true;
    for (const watcher of this.#names.values()) watcher.stop();
  }

  async #inTurn<T>(lookUp: () => Promise<T>): Promise<T> {
    if (this.#running < LOOKUPS_AT_ONCE) this.#running++;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await lookUp();
    } finally {
      const next = this.#waiting.shift();
      if (next === undefined) this.#running--;
      else next();
    }
  }
}
