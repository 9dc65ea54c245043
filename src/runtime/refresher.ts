import type { Logger } from 'pino';
import { OperatorError, messageOf } from '../common/errors.js';
import { Repeater } from '../common/repeater.js';

/** The longest wait between tries at a change that could not be applied. */
const CHANGE_RETRY_MS = 5000;

/** Runs refreshes one at a time: when asked, by the clock, and when the remote source has changed. */
export class Refresher {
  /** Why the latest one failed, if it did. */
  fault: string | undefined;
  /** When the configuration was last read whole. */
  loadedAt: number | undefined;
  readonly #apply: () => Promise<string[]>;
  readonly #log: Logger;
  #running: Promise<unknown> = Promise.resolve();
  #queued: Promise<string[]> | undefined;
  #repeater: Repeater | undefined;
  #following: AbortController | undefined;
  #stopped = false;

  /** `apply` resolves to the keys that changed. */
  constructor(apply: () => Promise<string[]>, log: Logger) {
    this.#apply = apply;
    this.#log = log;
  }

  /** One that is under way may have read its files already, so all who ask meanwhile share the next. */
  refresh(): Promise<string[]> {
    if (this.#queued === undefined) {
      this.#queued = this.#running.then(() => this.#run());
      this.#running = this.#queued.catch(() => {});
    }
    return this.#queued;
  }

  /** 0 stops the polling. */
  pollEvery(intervalMs: number): void {
    if (intervalMs === this.#repeater?.intervalMs || this.#stopped) return;
    this.#repeater?.stop();
    this.#repeater = intervalMs === 0 ? undefined : new Repeater(intervalMs, () => this.#try());
    this.#repeater?.schedule(this.fault === undefined);
  }

  /**
   * Refreshes at the next change, and tries on until `follow` is called again, as it must be after each refresh
   * that succeeds.
   */
  follow(nextChange: ((signal: AbortSignal) => Promise<void>) | undefined): void {
    this.#following?.abort();
    if (nextChange === undefined || this.#stopped) return;
    const { signal } = (this.#following = new AbortController());
    const tries = new Repeater(CHANGE_RETRY_MS, () => this.#try());
    signal.addEventListener('abort', () => tries.stop());
    void nextChange(signal).then(() => (signal.aborted ? undefined : tries.runNow()));
  }

  /** Resolves when none is running. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#repeater?.stop();
    this.#following?.abort();
    await this.#running;
  }

  #try(): Promise<boolean> {
    return this.refresh().then(
      () => true,
      () => false,
    );
  }

  async #run(): Promise<string[]> {
    this.#queued = undefined;
    try {
      const changed = await this.#apply();
      this.fault = undefined;
      if (changed.length > 0)
        this.#log.info({ keys: changed.slice(0, 50) }, `Configuration refreshed: ${changed.length} changed`);
      return changed;
    } catch (error) {
      if (!(error instanceof OperatorError)) this.#log.error({ err: error }, 'A refresh failed');
      else if (error.message !== this.fault && !this.#stopped)
        this.#log.warn(`A refresh failed and changed nothing: ${error.message}`);
      this.fault = messageOf(error);
      throw error;
    }
  }
}
