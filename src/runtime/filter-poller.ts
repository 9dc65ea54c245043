import type { Logger } from 'pino';
import { messageOf } from '../common/errors.js';
import { Repeater } from '../common/repeater.js';
import type { FilterLoader } from '../extensions/user-code.js';
import type { LiveState } from './live-state.js';

/** Puts changed filter files into service. */
export class FilterPoller {
  readonly #loader: FilterLoader;
  readonly #state: LiveState;
  readonly #log: Logger;
  #repeater: Repeater | undefined;
  #fault: string | undefined;

  constructor(loader: FilterLoader, state: LiveState, log: Logger) {
    this.#loader = loader;
    this.#state = state;
    this.#log = log;
  }

  /** 0 stops it. */
  pollEvery(intervalMs: number): void {
    if (intervalMs === this.#repeater?.intervalMs) return;
    this.#repeater?.stop();
    this.#repeater = intervalMs === 0 ? undefined : new Repeater(intervalMs, () => this.#poll());
    this.#repeater?.schedule(true);
  }

  async #poll(): Promise<boolean> {
    const current = this.#state.code.folder!;
    try {
      const folder = await this.#loader.poll(current);
      // A refresh may have replaced the folder meanwhile.
      if (folder !== current)
        await this.#state.publish({ code: (code) => (code.folder === current ? { ...code, folder } : code) });
      this.#fault = undefined;
    } catch (error) {
      if (this.#fault !== messageOf(error))
        this.#log.error(`The filters stay as they are: ${messageOf(error)}`);
      this.#fault = messageOf(error);
    }
    return true;
  }
}
