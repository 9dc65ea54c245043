import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { Repeater } from '../../common/repeater.js';
import type { Fetched } from '../self-preservation.js';
import { EurekaServers } from './eureka-servers.js';
import { RegistryFetcher } from './registry-fetcher.js';
import type { EurekaSettings } from './settings.js';

/** Fetches the registry at intervals for as long as it runs, whatever fails. */
export class RegistryWatcher {
  /** Why the latest fetch failed, if it did. */
  fault: string | undefined;
  readonly #fetcher: RegistryFetcher;
  readonly #repeater: Repeater;
  readonly #stopping = new AbortController();
  readonly #onFetched: (fetched: Fetched) => void;
  readonly #log: Logger;

  constructor(settings: EurekaSettings, onFetched: (fetched: Fetched) => void, log: Logger) {
    this.#fetcher = new RegistryFetcher(
      new EurekaServers(settings),
      !settings.disableDelta,
      settings.limits.maxDepth,
    );
    this.#repeater = new Repeater(settings.fetchIntervalSeconds * 1000, () => this.#fetch());
    this.#onFetched = onFetched;
    this.#log = log;
  }

  /** Resolves when the first fetch has been tried. */
  start(): Promise<void> {
    return this.#repeater.runNow();
  }

  stop(): void {
    this.#repeater.stop();
    this.#stopping.abort();
  }

  async #fetch(): Promise<boolean> {
    const { signal } = this.#stopping;
    try {
      const fetched = await this.#fetcher.fetch(signal);
      signal.throwIfAborted();
      this.#onFetched(fetched);
      if (this.fault !== undefined) this.#log.info('Eureka answers again');
      this.fault = undefined;
    } catch (error) {
      if (this.fault !== messageOf(error) && !signal.aborted)
        this.#log.warn(`Cannot fetch the registry; keeping the last known instances: ${messageOf(error)}`);
      this.fault = messageOf(error);
    }
    return this.fault === undefined;
  }
}
