// How Spring Cloud Gateway calls a service: with no timeout, limit or circuit that its keys do not ask for.
import type { ClientProfile, ClientSettings } from '../../clients/settings/catalog.js';
import type { Environment } from '../../config/environment.js';
import { type Format, duration, milliseconds } from '../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import type { RequestSettings } from '../../filters/snapshot.js';
import { GATEWAY_PREFIX } from '../../routing/dialects.js';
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

/** `secure` is set by `lb:https://`. */
export function clientProfileOf(
  environment: Environment,
  { server }: RequestSettings,
  metadata: readonly Entry[],
  secure: true | undefined,
): ClientProfile {
  const global = bindGateway(environment, httpClientSettings);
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

  function adjust({ pool, breaker, service, ...others }: ClientSettings): ClientSettings {
    return {
      ...others,
      pool: { ...pool, connectTimeout, maxConnections: undefined, verifyTls: true },
      readTimeout: { value: server.streamIdleMs, key: 'vinz.server.stream-idle-timeout' },
      replyTimeout,
      commandTimeout: none,
      breaker: { ...breaker, circuitEnabled: false, maxConcurrent: { ...none, value: Infinity } },
      service: service && {
        ...service,
        ribbon: {
          ...service.ribbon,
          ruleName: service.ribbon.ruleName ?? 'RoundRobinRule',
          secure: secure ?? service.ribbon.secure,
        },
        zones: { own: '\0', unstated: '' },
      },
    };
  }
  return { key: JSON.stringify([connectTimeout, replyTimeout, secure]), adjust };
}
