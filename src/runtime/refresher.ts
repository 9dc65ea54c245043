import type { Logger } from 'pino';
import { OperatorError, messageOf } from '../common/errors.js';
import { Repeater } from '../common/repeater.js';

/** Runs refreshes one at a time, when asked and by the clock. */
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
    const poll = (): Promise<boolean> =>
      this.refresh().then(
        () => true,
        () => false,
      );
    this.#repeater = intervalMs === 0 ? undefined : new Repeater(intervalMs, poll);
    this.#repeater?.schedule(this.fault === undefined);
  }

  /** Resolves when none is running. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#repeater?.stop();
    await this.#running;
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
