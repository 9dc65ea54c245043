import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { Repeater } from '../../common/repeater.js';
import { type Sliced, inSlices } from '../../common/slices.js';
import type { NacosSession } from '../../config/nacos/session.js';
import { type Instance, keyOf, registryOf } from '../registry.js';
import type { Fetched } from '../self-preservation.js';
import { type Listing, list, sessionFor } from './listing.js';
import type { NamingSettings } from './settings.js';

interface Follower {
  /** The instances in use. */
  known(): readonly Instance[];
  accept(fetched: Fetched): void;
}

/** An instance that has not changed stays the same object, and a service that was not read keeps its own. */
function* merged(known: readonly Instance[], { services }: Listing): Sliced<Instance[]> {
  const before = registryOf(known, false).services;
  const instances: Instance[] = [];
  for (const name of [...services.keys()].toSorted()) {
    const old = new Map(before.get(name)?.map((instance) => [keyOf(instance), instance]));
    for (const instance of services.get(name) ?? old.values()) {
      const same = old.get(keyOf(instance));
      instances.push(same && isDeepStrictEqual(same, instance) ? same : instance);
    }
    yield;
  }
  return instances;
}

/** Fetches all services at intervals for as long as it runs, whatever fails. */
export class NacosWatcher {
  /** Why the latest fetch failed, in whole or in part. */
  fault: string | undefined;
  readonly settings: NamingSettings;
  readonly #session: NacosSession;
  readonly #repeater: Repeater;
  readonly #stopping = new AbortController();
  readonly #follower: Follower;
  readonly #log: Logger;
  #wasUnanswered = false;

  constructor(settings: NamingSettings, follower: Follower, log: Logger) {
    this.settings = settings;
    this.#session = sessionFor(settings);
    this.#repeater = new Repeater(settings.pollIntervalMs, () => this.#fetch());
    this.#follower = follower;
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
      const listing = await list(this.#session, this.settings, signal);
      const known = this.#follower.known();
      const instances = await inSlices(merged(known, listing));
      signal.throwIfAborted();
      // Nacos lists a service for a while after its last instance has left. A server that restarts does not.
      const isBelieved = !this.#wasUnanswered && known.every(({ app }) => listing.services.has(app));
      this.#follower.accept({ instances, isBelieved, afterOutage: this.#wasUnanswered });
      this.#wasUnanswered = false;
      this.#note(listing.fault);
    } catch (error) {
      this.#wasUnanswered = true;
      if (!signal.aborted) this.#note(messageOf(error));
    }
    return !this.#wasUnanswered;
  }

  #note(fault: string | undefined): void {
    if (fault === this.fault) return;
    if (fault === undefined) this.#log.info('Nacos answers again');
    else this.#log.warn(`Cannot fetch the registry; keeping the last known instances: ${fault}`);
    this.fault = fault;
  }
}
