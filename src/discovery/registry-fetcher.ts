import type { EurekaSettings } from '../config/settings/eureka.js';
import type { Fetched } from './amnesia-guard.js';
import { EurekaServers } from './eureka-servers.js';
import { type RegistryDocument, parseRegistryDocument, registryHash } from './registry-document.js';
import { type Instance, type ServiceRegistry, keyOf, registryOf } from './registry.js';

// Eureka keeps a change in its delta for three minutes. After a longer gap some may be missed, and the hash, which
// only counts statuses, would not show an instance that was replaced by another.
const DELTA_TRUSTED_MS = 150_000;

function applied(known: ReadonlyMap<string, Instance>, { entries }: RegistryDocument): Map<string, Instance> {
  const next = new Map(known);
  for (const { instance, deleted } of entries) {
    const key = keyOf(instance);
    if (deleted) next.delete(key);
    else next.set(key, instance);
  }
  return next;
}

/** Keeps a copy of the registry current by full and delta fetches. A failed fetch leaves it as it was. */
export class RegistryFetcher {
  readonly #servers: EurekaServers;
  readonly #useDelta: boolean;
  readonly #maxDepth: number;
  #known: ReadonlyMap<string, Instance> = new Map();
  /** Zero until a fetch succeeds, and again after one fails: a server that restarted has forgotten its changes. */
  #fetchedAt = 0;

  constructor(servers: EurekaServers, useDelta: boolean, maxDepth: number) {
    this.#maxDepth = maxDepth;
    this.#servers = servers;
    this.#useDelta = useDelta;
  }

  async fetch(signal: AbortSignal): Promise<Fetched> {
    const afterOutage = this.#fetchedAt === 0;
    const mayUseDelta = this.#useDelta && this.#known.size > 0 && Date.now() - this.#fetchedAt < DELTA_TRUSTED_MS;
    this.#fetchedAt = 0;
    const byDelta = mayUseDelta ? await this.#fetchDelta(signal) : undefined;
    this.#known = byDelta ?? (await this.#fetchAll(signal));
    this.#fetchedAt = Date.now();
    return { instances: [...this.#known.values()], byDelta: byDelta !== undefined, afterOutage };
  }

  #fetchAll(signal: AbortSignal): Promise<Map<string, Instance>> {
    return this.#servers.request({ method: 'GET', path: 'apps/', signal }, ({ text }) =>
      applied(new Map(), parseRegistryDocument(text, this.#maxDepth)),
    );
  }

  /** Undefined if the server gives no deltas, or the result is not what the server holds. */
  #fetchDelta(signal: AbortSignal): Promise<Map<string, Instance> | undefined> {
    return this.#servers.request({ method: 'GET', path: 'apps/delta', alsoAccept: [403, 404], signal }, ({ status, text }) => {
      if (status !== 200) return undefined;
      const delta = parseRegistryDocument(text, this.#maxDepth);
      const next = applied(this.#known, delta);
      return registryHash(next.values()) === delta.hash ? next : undefined;
    });
  }
}

export async function fetchOnce(settings: EurekaSettings, signal: AbortSignal): Promise<ServiceRegistry> {
  return registryOf(
    (await new RegistryFetcher(new EurekaServers(settings), false, settings.limits.maxDepth).fetch(signal)).instances,
    settings.onlyUp,
  );
}
