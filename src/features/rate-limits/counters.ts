import { ExpiringMap } from '../../common/expiring-map.js';

const MAX_KEYS = 200_000;

export interface Count {
  /** In this interval, with the amount just added. */
  readonly total: number;
  readonly resetMs: number;
}

/** Counts in fixed intervals, each of which starts with its first use. It never rejects. */
export interface Counters {
  add(key: string, amount: number, intervalMs: number): Count | Promise<Count>;
}

/** Counts in memory. Callers choose the keys, and rate-limiter-flexible's own store has no bound on them. */
export class MemoryCounters implements Counters {
  readonly #counts = new ExpiringMap<{ total: number; readonly expiresAt: number }>(MAX_KEYS);

  add(key: string, amount: number, intervalMs: number): Count {
    const now = performance.now();
    let count = this.#counts.get(key, now);
    if (count === undefined) this.#counts.set(key, (count = { total: 0, expiresAt: now + intervalMs }));
    return {
      total: (count.total += amount),
      resetMs: Math.min(Math.ceil(count.expiresAt - now), intervalMs),
    };
  }
}
