import type { Environment } from '../../config/environment.js';
import { boolean, integer, text } from '../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { GATEWAY_PREFIX, findGatewayKey } from '../../routing/dialects.js';

export const order = { ...integer(-(2 ** 31)), expected: 'a whole number' };

export const routeSettings = new SettingsGroup(`${GATEWAY_PREFIX}.routes.<n>`, {
  id: optional('id', text, 'Its name in `vinz.routes.<id>`, logs and metrics; `route-<n>` if unset.'),
  uri: optional(
    'uri',
    text,
    'An `http`, `https`, `ws` or `wss` URL, whose path is ignored; `lb://service`; `forward:/path`; or `no://op`.',
  ),
  order: setting('order', order, 0, 'Lower goes first. Equals keep their order.'),
  enabled: setting('enabled', boolean, true, 'false leaves the route out.'),
});

export const stepSettings = new SettingsGroup(GATEWAY_PREFIX, {
  hostHasPort: setting(
    'predicate.host.include-port',
    boolean,
    true,
    'false matches `Host` without the port.',
  ),
  originalStatusHeader: optional(
    'set-status.original-status-header-name',
    text,
    "`SetStatus` puts the service's own status in this header.",
  ),
});

/** Reads a group of Spring Cloud Gateway's keys, under either of its prefixes. */
export function bindGateway<V extends object>(
  environment: Environment,
  group: SettingsGroup<V>,
): Readonly<V> {
  const below = group.prefix.slice(GATEWAY_PREFIX.length + 1);
  return group.bind(environment, (key) =>
    findGatewayKey(environment, below === '' ? key : `${below}.${key}`),
  );
}
