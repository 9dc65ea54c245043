import { isDeepStrictEqual } from 'node:util';
import { type Sliced, inSlices } from '../../common/slices.js';
import { type Instance, type ServiceRegistry, keyOf, registryOf } from '../registry.js';
import type { Fetched } from '../self-preservation.js';
import { EurekaServers } from './eureka-servers.js';
import { type RegistryDocument, parseRegistryDocument, registryHash } from './registry-document.js';
import type { EurekaSettings } from './settings.js';

// Eureka keeps a change in its delta for three minutes. After a longer gap some may be missed, and the hash,
// which only counts statuses, would not show an instance that was replaced by another.
const DELTA_TRUSTED_MS = 150_000;

/**
 * Changes `into`. An instance that is as it was stays the same object, so that what follows can tell by
 * identity.
 */
function* apply(
  { entries }: RegistryDocument,
  into: Map<string, Instance>,
  known: ReadonlyMap<string, Instance>,
): Sliced<Map<string, Instance>> {
  for (const { instance, deleted } of entries) {
    const key = keyOf(instance);
    const old = known.get(key);
    if (deleted) into.delete(key);
    else into.set(key, isDeepStrictEqual(old, instance) ? old! : instance);
    yield;
  }
  return into;
}

/** Keeps a copy of the registry current by full and delta fetches. A failed fetch leaves it as it was. */
export class RegistryFetcher {
  readonly #servers: EurekaServers;
  readonly #useDelta: boolean;
  readonly #maxDepth: number;
  #known: ReadonlyMap<string, Instance> = new Map();
  /**
   * Zero until a fetch succeeds, and again after one fails: a server that restarted has forgotten its
   * changes.
   */
  #fetchedAt = 0;

  constructor(servers: EurekaServers, useDelta: boolean, maxDepth: number) {
    this.#maxDepth = maxDepth;
    this.#servers = servers;
    this.#useDelta = useDelta;
  }

  async fetch(signal: AbortSignal): Promise<Fetched> {
    const afterOutage = this.#fetchedAt === 0;
    const mayUseDelta =
      this.#useDelta && this.#known.size > 0 && Date.now() - this.#fetchedAt < DELTA_TRUSTED_MS;
    this.#fetchedAt = 0;
    const byDelta = mayUseDelta ? await this.#fetchDelta(signal) : undefined;
    this.#known = byDelta ?? (await this.#fetchAll(signal));
    this.#fetchedAt = Date.now();
    return { instances: [...this.#known.values()], isBelieved: byDelta !== undefined, afterOutage };
  }

  #fetchAll(signal: AbortSignal): Promise<Map<string, Instance>> {
    return this.#servers.request({ method: 'GET', path: 'apps/', signal }, async ({ bytes }) =>
      inSlices(apply(await inSlices(parseRegistryDocument(bytes, this.#maxDepth)), new Map(), this.#known)),
    );
  }

  /** Undefined if the server gives no deltas, or the result is not what the server holds. */
  #fetchDelta(signal: AbortSignal): Promise<Map<string, Instance> | undefined> {
    return this.#servers.request(
      { method: 'GET', path: 'apps/delta', alsoAccept: [403, 404], signal },
      async ({ status, bytes }) => {
        if (status !== 200) return undefined;
        const delta = await inSlices(parseRegistryDocument(bytes, this.#maxDepth));
        const next = await inSlices(apply(delta, new Map(this.#known), this.#known));
        return registryHash(next.values()) === delta.hash ? next : undefined;
      },
    );
  }
}

export async function fetchOnce(settings: EurekaSettings, signal: AbortSignal): Promise<ServiceRegistry> {
  return registryOf(
    (await new RegistryFetcher(new EurekaServers(settings), false, settings.limits.maxDepth).fetch(signal))
      .instances,
    settings.onlyUp,
  );
}
