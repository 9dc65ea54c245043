import type { OwnClientSettings } from './settings/balancing.js';

const HALF_WINDOW_MS = 5000;

/**
 * Bounds the requests that are sent a second time, so that retries cannot multiply an outage. It counts over
 * the last five to ten seconds.
 */
export class RetryBudget {
  #half = 0;
  #calls = 0;
  #retries = 0;
  #earlierCalls = 0;
  #earlierRetries = 0;

  noteCall(now: number): void {
    this.#advance(now);
    this.#calls++;
  }

  /** False if it is spent. */
  withdraw({ budgetFloor, budgetPercent }: OwnClientSettings): boolean {
    this.#advance(performance.now());
    if (
      this.#retries + this.#earlierRetries + 1 >
      budgetFloor + ((this.#calls + this.#earlierCalls) * budgetPercent) / 100
    )
      return false;
    this.#retries++;
    return true;
  }

  #advance(now: number): void {
    const half = Math.floor(now / HALF_WINDOW_MS);
    if (half === this.#half) return;
    this.#earlierCalls = half === this.#half + 1 ? this.#calls : 0;
    this.#earlierRetries = half === this.#half + 1 ? this.#retries : 0;
    this.#calls = 0;
    this.#retries = 0;
    this.#half = half;
  }
}
