import type { Logger } from 'pino';
import type { Extensions } from '../api/extensions.js';
import { parseHttpUrl } from '../config/formats.js';
import { type DnsAnswers, labelOf } from '../discovery/dns/answers.js';
import type { DnsQuery } from '../discovery/dns/settings.js';
import type { ServiceRegistry } from '../discovery/registry.js';
import type { Permits } from './circuit.js';
import { NamedClient } from './named-client.js';
import { instanceList } from './instance-list.js';
import type { ClientCatalog, ClientProfile, ClientSettings } from './settings/catalog.js';

/** Filters may choose a target from what a caller sent, so the clients made for them are bounded. */
const MAX_UNROUTED_CLIENTS = 1000;

interface ClientSources {
  readonly catalog: ClientCatalog;
  readonly registry: ServiceRegistry;
  readonly dnsAnswers: DnsAnswers;
  readonly extensions: Extensions;
  readonly log: Logger;
}

function adjusted(
  settings: ClientSettings,
  name: string,
  profile: ClientProfile | undefined,
): ClientSettings {
  return profile === undefined ? settings : profile.adjust(settings, name);
}

/** Makes and holds the clients for one configuration and one state of the registry. */
export class ClientFactory {
  readonly dnsAnswers: DnsAnswers;
  /** What to ask DNS, by service. No name is here that a caller could have chosen. */
  readonly dnsQueries = new Map<string, DnsQuery>();
  readonly #catalog: ClientCatalog;
  readonly #registry: ServiceRegistry;
  readonly #extensions: Extensions;
  readonly #log: Logger;
  readonly #clients = new Map<string, NamedClient>();
  /** The keys of the clients that no route names, oldest first. */
  readonly #unrouted = new Set<string>();
  readonly #routedServices = new Set<string>();
  /** The predecessor's clients, whose pools and breakers live on. */
  readonly #inherited: Map<string, NamedClient>;
  /** The calls in flight that services under THREAD isolation count together, by pool. */
  readonly #threadPools = new Map<string, Permits>();
  readonly #sameCatalog: boolean;
  #inService = false;

  constructor(
    { catalog, registry, dnsAnswers, extensions, log }: ClientSources,
    previous: ClientFactory | undefined,
  ) {
    this.#extensions = extensions;
    this.#catalog = catalog;
    this.#registry = registry;
    this.dnsAnswers = dnsAnswers;
    this.#log = log;
    this.#inherited = new Map(previous ? previous.#clients : []);
    for (const { breaker } of this.#inherited.values())
      if (breaker.settings.maxConcurrent.pool)
        this.#threadPools.set(breaker.settings.maxConcurrent.pool, breaker.permits);
    this.#sameCatalog = previous !== undefined && previous.#catalog === catalog;
  }

  get clients(): NamedClient[] {
    return [...this.#clients.values()];
  }

  /** Those that routes name. The others' names may come from callers. */
  get routed(): NamedClient[] {
    return [...this.#clients].flatMap(([key, client]) => (this.#unrouted.has(key) ? [] : client));
  }

  isRouted(service: string): boolean {
    return this.#routedServices.has(service);
  }

  service(name: string, profile?: ClientProfile): NamedClient {
    const key = profile === undefined ? name : `${name}\0${profile.key}`;
    const known = this.#clients.get(key);
    if (known !== undefined) return known;
    const previous = this.#inherited.get(key);
    const settings =
      previous && this.#sameCatalog
        ? previous.settings
        : adjusted(this.#catalog.service(name), name, profile);
    const instances = instanceList(name, settings.service!, this.#registry, (query) => {
      if (!this.#inService) this.dnsQueries.set(name, query);
      return this.dnsAnswers.get(labelOf(query)) ?? [];
    });
    if (!this.#inService) this.#routedServices.add(name);
    const { pool } = settings.breaker.maxConcurrent;
    if (pool !== undefined && !this.#threadPools.has(pool)) this.#threadPools.set(pool, { active: 0 });
    const sharedPermits = pool === undefined ? undefined : this.#threadPools.get(pool);
    return this.#keep(
      key,
      new NamedClient(
        { name, settings, instances, basePath: '', extensions: this.#extensions, sharedPermits },
        previous,
        this.#log,
      ),
    );
  }

  url(routeId: string, location: string, profile?: ClientProfile): NamedClient {
    const key = `${routeId}\n${location}\0${profile?.key ?? ''}`;
    const known = this.#clients.get(key);
    if (known !== undefined) return known;
    const previous = this.#inherited.get(key);
    const settings =
      previous && this.#sameCatalog
        ? previous.settings
        : adjusted(this.#catalog.urlRoute(routeId), routeId, profile);
    const url = parseHttpUrl(location);
    const spec = {
      name: routeId,
      settings,
      instances: url ? [{ url: url.origin, metadata: new Map() }] : [],
      extensions: {},
      basePath: url?.pathname.replaceAll(/\/+/g, '/') ?? '',
    };
    return this.#keep(key, new NamedClient(spec, previous, this.#log));
  }

  /**
   * Called once the routes' clients are made and the snapshot is in use: closes the pools that were not taken
   * over.
   */
  takeOver(previous: ClientFactory | undefined): void {
    this.#inService = true;
    const inUse = new Set(this.clients.flatMap(({ upstreams }) => upstreams));
    for (const [key, client] of this.#inherited) {
      // A filter may ask for this one again.
      if (previous && previous.#unrouted.has(key) && !this.#clients.has(key)) continue;
      this.#inherited.delete(key);
      for (const upstream of client.upstreams) if (!inUse.has(upstream)) upstream.pool.close();
    }
  }

  close(): void {
    for (const client of [...this.#clients.values(), ...this.#inherited.values()])
      for (const { pool } of client.upstreams) pool.close();
  }

  #keep(key: string, client: NamedClient): NamedClient {
    this.#clients.set(key, client);
    if (this.#inService) this.#unrouted.add(key);
    if (this.#unrouted.size > MAX_UNROUTED_CLIENTS) {
      const [oldest = key] = this.#unrouted;
      for (const { pool } of this.#clients.get(oldest)!.upstreams) pool.close();
      this.#unrouted.delete(oldest);
      this.#clients.delete(oldest);
    }
    return client;
  }
}
