/** Node fires a longer timer at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

const FIRST_RETRY_MS = 500;

/**
 * Runs a task over and over, never two at once. After a failure it comes back sooner, and backs off to the
 * interval.
 */
export class Repeater {
  readonly intervalMs: number;
  readonly #task: () => Promise<boolean>;
  #retryMs = FIRST_RETRY_MS;
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  /** The task resolves to whether it succeeded, and does not reject. */
  constructor(intervalMs: number, task: () => Promise<boolean>) {
    this.intervalMs = Math.min(intervalMs, LONGEST_TIMER_MS);
    this.#task = task;
  }

  async runNow(): Promise<void> {
    this.schedule(await this.#task());
  }

  schedule(lastSucceeded: boolean): void {
    if (this.#stopped) return;
    const delay = lastSucceeded ? this.intervalMs : Math.min(this.#retryMs, this.intervalMs);
    this.#retryMs = lastSucceeded ? FIRST_RETRY_MS : delay * 2;
    this.#timer = setTimeout(() => void this.runNow(), delay).unref();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }
}
