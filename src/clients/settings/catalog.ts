import type { Proxies } from '../../common/outbound/proxies.js';
import { LONGEST_TIMER_MS } from '../../common/repeater.js';
import { type Sliced, gathered } from '../../common/slices.js';
import type { Environment } from '../../config/environment.js';
import { childKey } from '../../config/property-name.js';
import { bindProxies } from '../../config/proxies.js';
import type { Finder, ValuesOf } from '../../config/settings-group.js';
import { type ClientTls, bindClientTls } from '../../config/tls/client-tls.js';
import { type ServiceDns, bindServiceDns } from '../../discovery/dns/settings.js';
import type { RegistryBalancing, Zones } from '../../discovery/provider.js';
import type { Instance } from '../../discovery/registry.js';
import type { AttemptSettings, Limit, PoolSettings } from '../../transport/settings.js';
import {
  type BlackoutSettings,
  type OwnClientSettings,
  blackoutSettings,
  ownClientSettings,
} from './balancing.js';
import { hostLifetimeSettings, lifetimeMs, ribbonLifetimeSettings } from './connection-lifetime.js';
import { type StaticFallback, fallbackSettings } from './fallbacks.js';
import {
  LIMIT_KEY,
  TIMEOUT_KEY,
  commandSettings,
  routeCommandFinder,
  serviceCommandFinder,
} from './hystrix.js';
import { type RibbonSettings, ribbonFinder, ribbonSettings, standaloneSettings } from './ribbon.js';
import { commandIsolation, threadLimit } from './threads.js';
import { hostSettings, routeTimeoutSettings } from './url-routes.js';

export interface BreakerSettings extends Omit<
  ValuesOf<typeof commandSettings>,
  'timeoutMs' | 'timeoutEnabled' | 'maxConcurrent' | 'fallbackEnabled'
> {
  /** `pool` names the Hystrix thread pool, if it shares the limit with that pool's other services. */
  readonly maxConcurrent: Limit & { readonly pool?: string };
  /** Whether its window holds the last `buckets` calls, however old they are. */
  readonly countsCalls?: boolean;
  /** For the Hystrix stream, which reports these under either kind of isolation. */
  readonly semaphoreLimit?: number;
  readonly poolOverride?: string;
}

/** What a service has, and a url route has not: balancing and retries. */
export interface ServiceSettings {
  readonly ribbon: RibbonSettings;
  readonly own: OwnClientSettings;
  readonly blackout: BlackoutSettings;
  readonly dns?: ServiceDns;
  readonly zones: Zones;
  readonly registry?: RegistryBalancing;
  /** Instances that keys list. They go before `listOfServers`. */
  readonly listed?: readonly Instance[];
  /** Whether an instance's share of the calls is the `weight` in its metadata. */
  readonly weighsByMetadata?: boolean;
  /** In place of 503. */
  readonly noInstanceStatus?: number;
  /** Ends a ping sooner than the read timeout does. */
  readonly maxPingMs?: number;
}

/** What a call needs to know, be it to a service or to a URL. */
export interface ClientSettings extends AttemptSettings {
  readonly pool: PoolSettings;
  readonly commandTimeout: Limit;
  readonly breaker: BreakerSettings;
  readonly service?: ServiceSettings;
  readonly fallbackEnabled: boolean;
  /** The one that keys set for this service, or else for all. */
  readonly fallback?: { readonly reply: StaticFallback; readonly isOwn: boolean };
}

/** Gives the clients of some routes other settings than Zuul's. */
export interface ClientProfile {
  /** Under one configuration, profiles with the same key are alike. */
  readonly key: string;
  adjust(settings: ClientSettings, name: string): ClientSettings;
}

/** A key with a service's name in it. */
const NAMING_KEY =
  /^(.+?)[._]ribbon[._]|^hystrix[._]command[._](.+?)[._](?:execution|circuitBreaker|metrics)[._]|^zuul[._]eureka[._](.+?)[._]semaphore[._]/i;

const PLAIN_RIBBON = new Map([
  ['ConnectTimeout', '2000'],
  ['ReadTimeout', '5000'],
]);

const timeout = (value: number, key: string): Limit => ({
  value: Math.min(Math.max(value, 0), LONGEST_TIMER_MS),
  key,
});

function lowest(...limits: { value: number | undefined; key: string }[]): Limit | undefined {
  return limits
    .flatMap(({ value, key }) => (value === undefined ? [] : { value, key }))
    .toSorted((a, b) => a.value - b.value)[0];
}

/** Long enough for the call ahead to use both its timeouts, and never without end. */
function defaultPoolWait({
  connectTimeoutMs,
  readTimeoutMs,
}: {
  connectTimeoutMs: number;
  readTimeoutMs: number;
}): number {
  return readTimeoutMs > 0
    ? Math.min(Math.max(connectTimeoutMs, 0) + readTimeoutMs, LONGEST_TIMER_MS)
    : 60_000;
}

export function ribbonAttempts({ sameServerRetries, nextServerRetries }: RibbonSettings): number {
  return (sameServerRetries + 1) * (nextServerRetries + 1);
}

/** The longest that all of Ribbon's attempts can take. */
export function ribbonTotalMs(ribbon: RibbonSettings): number {
  return ribbon.readTimeoutMs > 0
    ? (ribbon.readTimeoutMs + Math.max(ribbon.connectTimeoutMs, 0)) * ribbonAttempts(ribbon)
    : 0;
}

/** The settings of each named client, read from one configuration. */
export class ClientCatalog {
  /** The word that stands for `ribbon` in client keys. */
  readonly namespace: string;
  /** The clients that standalone Zuul 1's keys name. */
  readonly standaloneClients: readonly string[];
  readonly defaultClient: string | undefined;
  /** Filled by `bindConfigured`. */
  readonly configured = new Map<string, ClientSettings>();
  readonly #environment: Environment;
  readonly #maxSemaphores: number;
  readonly #zones: Zones;
  readonly #registry: RegistryBalancing | undefined;
  readonly #tls: ClientTls | undefined;
  readonly #proxies: Proxies | undefined;
  readonly #host: ValuesOf<typeof hostSettings>;
  readonly #hostLifetimeMs: number;

  constructor(
    environment: Environment,
    maxSemaphores: number,
    zones: Zones = { own: '', unstated: '' },
    registry?: RegistryBalancing,
  ) {
    this.#registry = registry;
    this.#zones = zones;
    this.#tls = bindClientTls(environment);
    this.#proxies = bindProxies(environment);
    this.#environment = environment;
    this.#maxSemaphores = maxSemaphores;
    this.#host = hostSettings.bind(environment);
    this.#hostLifetimeMs = lifetimeMs(hostLifetimeSettings.bind(environment));
    const { namespace, clientList, defaultClient } = standaloneSettings.bind(environment);
    this.namespace = namespace || 'ribbon';
    this.defaultClient = defaultClient || undefined;
    this.standaloneClients = [...clientList.split('|'), defaultClient ?? '']
      .map((name) => name.trim())
      .filter((name) => name !== '');
  }

  ribbonFinder(name: string): Finder {
    const find = ribbonFinder(this.#environment, name, this.namespace);
    if (!this.standaloneClients.includes(name)) return find;
    return (key) =>
      find(key) ??
      (PLAIN_RIBBON.has(key)
        ? [{ key, value: PLAIN_RIBBON.get(key)!, origin: { source: "plain Ribbon's default" } }]
        : undefined);
  }

  /**
   * The settings of `default` and of each name that has keys. A bad value among those is refused now, not
   * when the service first appears.
   */
  *bindConfigured(): Sliced<void> {
    for (const name of ['default', ...(yield* this.#configuredNames())]) {
      if (!this.configured.has(name)) this.configured.set(name, this.#bindService(name));
      yield;
    }
  }

  service(name: string): ClientSettings {
    return this.configured.get(name) ?? this.#bindService(name);
  }

  #bindService(name: string): ClientSettings {
    const ribbon = ribbonSettings.bind(this.#environment, this.ribbonFinder(name));
    const limit = { value: this.#maxSemaphores, key: 'zuul.semaphore.max-semaphores' };
    const environment = this.#environment;
    const command = this.#command(serviceCommandFinder(environment, name), ribbonTotalMs(ribbon), limit);
    const own = ownClientSettings.bind(
      environment,
      (key) =>
        environment.find(`${childKey('vinz.clients', name)}.${key}`) ??
        environment.find(`vinz.clients.default.${key}`),
    );
    const blackout = blackoutSettings.bind(environment, (key) =>
      environment.find(`niws.loadbalancer.${name}.${key}`, true),
    );
    return {
      ...command,
      breaker: {
        ...command.breaker,
        maxConcurrent: threadLimit(environment, name) ?? command.breaker.maxConcurrent,
        semaphoreLimit: command.breaker.maxConcurrent.value,
        poolOverride: commandIsolation(environment, name).poolName,
      },
      pool: {
        connectTimeout: timeout(ribbon.connectTimeoutMs, 'ribbon.ConnectTimeout'),
        maxConnections: lowest(
          { value: ribbon.maxPerOrigin, key: 'ribbon.MaxConnectionsPerHost' },
          { value: ribbon.maxTotal, key: 'ribbon.MaxTotalConnections' },
        ),
        lifetimeMs: lifetimeMs(ribbonLifetimeSettings.bind(environment, this.ribbonFinder(name))),
        http2: own.protocol === 'http2',
        verifyTls: true,
        tls: this.#tls,
        proxies: this.#proxies,
      },
      poolWaitMs: defaultPoolWait(ribbon),
      readTimeout: timeout(ribbon.readTimeoutMs, 'ribbon.ReadTimeout'),
      service: {
        ribbon,
        own,
        blackout,
        dns: bindServiceDns(environment, name),
        zones: this.#zones,
        registry: this.#registry,
      },
      fallback: this.#fallback(name, true) ?? this.#fallback('default', false),
    };
  }

  urlRoute(routeId: string): ClientSettings {
    const prefix = childKey('vinz.routes', routeId);
    const own = routeTimeoutSettings.bind(
      this.#environment,
      routeTimeoutSettings.below(this.#environment, prefix),
    );
    const host = {
      ...this.#host,
      connectTimeoutMs: own.connectTimeoutMs ?? this.#host.connectTimeoutMs,
      readTimeoutMs: own.readTimeoutMs ?? this.#host.readTimeoutMs,
    };
    return {
      ...this.#command(routeCommandFinder(this.#environment, routeId), 0, {
        value: Infinity,
        key: LIMIT_KEY,
      }),
      pool: {
        connectTimeout: timeout(
          host.connectTimeoutMs,
          own.connectTimeoutMs === undefined
            ? 'zuul.host.connect-timeout-millis'
            : `${prefix}.connect-timeout`,
        ),
        maxConnections: lowest(
          { value: host.maxPerOrigin, key: 'zuul.host.max-per-route-connections' },
          { value: host.maxTotal, key: 'zuul.host.max-total-connections' },
        ),
        lifetimeMs: this.#hostLifetimeMs,
        http2: own.protocol === 'http2',
        verifyTls: host.verifyTls,
        tls: this.#tls,
        proxies: this.#proxies,
      },
      poolWaitMs: host.poolWaitMs > 0 ? host.poolWaitMs : defaultPoolWait(host),
      readTimeout: timeout(
        host.readTimeoutMs,
        own.readTimeoutMs === undefined ? 'zuul.host.socket-timeout-millis' : `${prefix}.read-timeout`,
      ),
    };
  }

  *#configuredNames(): Sliced<string[]> {
    const names = yield* gathered(
      this.#environment.sources.flatMap((source) => [...source.properties()]),
      ({ key }) => {
        const [, ...groups] =
          (/^zuul[._]ribbon[._]/i.test(key)
            ? null
            : NAMING_KEY.exec(key.replace(`.${this.namespace}.`, '.ribbon.'))) ?? [];
        return groups.filter(Boolean);
      },
    );
    const children = ['vinz.fallbacks', 'vinz.clients', 'niws.loadbalancer'].flatMap((prefix) =>
      this.#environment.childNames(prefix),
    );
    return [...names, ...this.standaloneClients, ...children];
  }

  #fallback(name: string, isOwn: boolean): ClientSettings['fallback'] {
    const find = fallbackSettings.below(this.#environment, childKey('vinz.fallbacks', name));
    return [...fallbackSettings.settings.values()].some(({ key }) => find(key))
      ? { reply: fallbackSettings.bind(this.#environment, find), isOwn }
      : undefined;
  }

  #command(
    find: Finder,
    defaultTimeoutMs: number,
    defaultLimit: Limit,
  ): Pick<ClientSettings, 'commandTimeout' | 'breaker' | 'fallbackEnabled'> {
    const {
      timeoutMs = 0,
      timeoutEnabled,
      maxConcurrent,
      fallbackEnabled,
      ...circuit
    } = commandSettings.bind(this.#environment, find);
    const written = timeoutMs > 0 ? timeout(timeoutMs, find(TIMEOUT_KEY)![0].key) : undefined;
    const derived = timeout(timeoutEnabled ? defaultTimeoutMs : 0, `hystrix.command.default.${TIMEOUT_KEY}`);
    return {
      fallbackEnabled,
      commandTimeout: timeoutEnabled && written ? written : derived,
      breaker: {
        ...circuit,
        maxConcurrent:
          maxConcurrent === undefined ? defaultLimit : { value: maxConcurrent, key: find(LIMIT_KEY)![0].key },
      },
    };
  }
}
