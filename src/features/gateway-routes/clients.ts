// How Spring Cloud Gateway calls a service: with no timeout, limit or circuit that its keys do not ask for.
import type { ClientProfile, ClientSettings } from '../../clients/settings/catalog.js';
import type { Environment } from '../../config/environment.js';
import { type Format, duration, milliseconds } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import type { RequestSettings } from '../../filters/snapshot.js';
import { GATEWAY_PREFIX } from '../../routing/dialects.js';
import type { PoolSettings } from '../../transport/settings.js';
import { type Balancing, bindBalancing } from './client-keys/load-balancer.js';
import { type Pooling, bindPooling } from './client-keys/pool.js';
import { bindGatewayProxy } from './client-keys/proxy.js';
import { bindGatewayTls } from './client-keys/tls.js';
import { type Entry, finderIn } from './reading/key-lists.js';
import { bindGateway } from './settings.js';

const durationOrNone: Format<number> = {
  ...duration,
  parse: (written) => (written.startsWith('-') ? 0 : duration.parse(written)),
};

export const httpClientSettings = new SettingsGroup(`${GATEWAY_PREFIX}.httpclient`, {
  connectTimeoutMs: setting('connect-timeout', milliseconds, 30_000, 'Time to connect.'),
  replyTimeoutMs: optional(
    'response-timeout',
    durationOrNone,
    "Time for each attempt, up to the reply's headers. If unset, only `vinz.server.stream-idle-timeout` ends a silence.",
  ),
});

export const metadataSettings = new SettingsGroup(`${GATEWAY_PREFIX}.routes.<n>.metadata`, {
  connectTimeoutMs: optional(
    'connect-timeout',
    durationOrNone,
    'For this route, in place of the global key.',
  ),
  replyTimeoutMs: optional('response-timeout', durationOrNone, 'For this route; -1 lifts the global limit.'),
});

/** What holds for the clients of all routes. */
interface ClientKeys {
  readonly global: ValuesOf<typeof httpClientSettings>;
  readonly pooling: Pooling;
  readonly proxies: PoolSettings['proxies'];
  readonly security: Pick<PoolSettings, 'tls' | 'verifyTls'>;
  readonly balancing: Balancing;
}

const bound = new WeakMap<RequestSettings, ClientKeys>();

/** Reads them once for a configuration. It throws a ConfigError for a bad value. */
export function bindClientKeys(environment: Environment, settings: RequestSettings): ClientKeys {
  if (!bound.has(settings))
    bound.set(settings, {
      global: bindGateway(environment, httpClientSettings),
      pooling: bindPooling(environment),
      proxies: bindGatewayProxy(environment),
      security: bindGatewayTls(environment),
      balancing: bindBalancing(environment),
    });
  return bound.get(settings)!;
}

/** `secure` is set by `lb:https://`. */
export function clientProfileOf(
  environment: Environment,
  settings: RequestSettings,
  metadata: readonly Entry[],
  secure: true | undefined,
): ClientProfile {
  const { global, pooling, proxies, security, balancing } = bindClientKeys(environment, settings);
  const own = metadataSettings.bind(environment, finderIn(metadata));
  const keyOf = (ownValue: number | undefined, key: string): string =>
    ownValue === undefined ? `${httpClientSettings.prefix}.${key}` : `the route's metadata.${key}`;
  const connectTimeout = {
    value: Math.max(own.connectTimeoutMs ?? global.connectTimeoutMs, 0),
    key: keyOf(own.connectTimeoutMs, 'connect-timeout'),
  };
  const replyMs = own.replyTimeoutMs ?? global.replyTimeoutMs;
  const replyTimeout = replyMs
    ? { value: replyMs, key: keyOf(own.replyTimeoutMs, 'response-timeout') }
    : undefined;
  const none = { value: 0, key: '' };

  function adjust({ pool, breaker, service, ...others }: ClientSettings, name: string): ClientSettings {
    const { waitMs, lifetimeMs = pool.lifetimeMs, ...limits } = pooling;
    const balanced = service && balancing(service, name);
    return {
      ...others,
      pool: { ...limits, ...security, connectTimeout, lifetimeMs, proxies, http2: pool.http2 },
      poolWaitMs: waitMs,
      readTimeout: { value: settings.server.streamIdleMs, key: 'vinz.server.stream-idle-timeout' },
      replyTimeout,
      commandTimeout: none,
      breaker: { ...breaker, circuitEnabled: false, maxConcurrent: { ...none, value: Infinity } },
      service: balanced && {
        ...balanced,
        ribbon: { ...balanced.ribbon, secure: secure ?? balanced.ribbon.secure },
      },
    };
  }
  return { key: JSON.stringify([connectTimeout, replyTimeout, secure]), adjust };
}
