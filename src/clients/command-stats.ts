import type { Failure } from '../common/failure.js';
import { type Histogram, emptyHistogram, observe } from '../common/histogram.js';

/** Hystrix's words for how a call ends, and for what its fallback does. */
const NO_EVENTS = {
  success: 0,
  failure: 0,
  timeout: 0,
  shortCircuited: 0,
  rejected: 0,
  badRequest: 0,
  fallbackSuccess: 0,
  fallbackFailure: 0,
  fallbackMissing: 0,
};

export type CommandEvent = keyof typeof NO_EVENTS;
type EventCounts = Record<CommandEvent, number>;

const BUCKETS = 10;
const LATENCY_SAMPLES = 200;
const LATENCY_WINDOW_MS = 60_000;

interface Bucket {
  readonly number: number;
  readonly events: EventCounts;
  mostAtOnce: number;
}

export interface CommandReading {
  readonly total: EventCounts;
  /** Within the breaker's window. */
  readonly rolling: EventCounts;
  readonly mostAtOnce: number;
  /** Replies with a status of 500 or more, which a breaker counts as successes. */
  readonly serverErrors: number;
  readonly retries: number;
  readonly latency: Histogram;
  /** Of the latest calls, if the last was within a minute. */
  readonly recentMs: readonly number[];
}

export function eventOf({ outcome, side }: Failure): CommandEvent {
  if (outcome === 'circuit-open') return 'shortCircuited';
  if (outcome === 'limit-full') return 'rejected';
  return outcome === 'command-timeout' ? 'timeout' : side === 'caller' ? 'badRequest' : 'failure';
}

/**
 * What the calls of one client have come to. It outlives the client's breakers and snapshots. Times are
 * `performance.now()`.
 */
export class CommandStats {
  serverErrors = 0;
  retries = 0;
  readonly bucketMs: number;
  readonly #total = { ...NO_EVENTS };
  readonly #buckets: Bucket[] = [];
  readonly #latency = emptyHistogram();
  readonly #recentMs: number[] = [];
  #timed = 0;
  #timedAt = 0;

  constructor(windowMs: number) {
    this.bucketMs = windowMs / BUCKETS;
  }

  count(event: CommandEvent, now: number, atOnce = 0): void {
    const number = Math.floor(now / this.bucketMs);
    let bucket = this.#buckets[number % BUCKETS];
    if (bucket?.number !== number)
      bucket = this.#buckets[number % BUCKETS] = { number, events: { ...NO_EVENTS }, mostAtOnce: 0 };
    bucket.events[event]++;
    if (atOnce > bucket.mostAtOnce) bucket.mostAtOnce = atOnce;
    this.#total[event]++;
  }

  time(ms: number, now: number): void {
    if (now - this.#timedAt > LATENCY_WINDOW_MS) this.#recentMs.length = this.#timed = 0;
    observe(this.#latency, ms);
    this.#recentMs[this.#timed++ % LATENCY_SAMPLES] = ms;
    this.#timedAt = now;
  }

  read(now: number): CommandReading {
    const buckets = this.#buckets.filter(({ number }) => number > Math.floor(now / this.bucketMs) - BUCKETS);
    const rolling = { ...NO_EVENTS };
    for (const { events } of buckets)
      for (const event of Object.keys(rolling) as CommandEvent[]) rolling[event] += events[event];
    return {
      total: { ...this.#total },
      rolling,
      mostAtOnce: Math.max(0, ...buckets.map(({ mostAtOnce }) => mostAtOnce)),
      serverErrors: this.serverErrors,
      retries: this.retries,
      latency: { counts: [...this.#latency.counts], totalMs: this.#latency.totalMs },
      recentMs: now - this.#timedAt > LATENCY_WINDOW_MS ? [] : this.#recentMs.map(Math.round),
    };
  }
}
