import { boolean, duration, integer, milliseconds } from '../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { protocol } from './balancing.js';

export const hostSettings = new SettingsGroup('zuul', {
  connectTimeoutMs: setting(
    'host.connect-timeout-millis',
    milliseconds,
    2000,
    'Url routes: time to connect.',
  ),
  readTimeoutMs: setting(
    'host.socket-timeout-millis',
    milliseconds,
    10_000,
    'Url routes: how long the origin may stay silent.',
  ),
  poolWaitMs: setting(
    'host.connection-request-timeout-millis',
    milliseconds,
    -1,
    'Url routes: the wait for a connection under a cap; -1 for the two timeouts together.',
  ),
  maxPerOrigin: optional(
    'host.max-per-route-connections',
    integer(1),
    'Url routes: a cap on connections to one origin.',
  ),
  maxTotal: optional(
    'host.max-total-connections',
    integer(1),
    'Url routes: also a cap for one origin; the lower one holds.',
  ),
  verifyTls: setting(
    'ssl-hostname-validation-enabled',
    boolean,
    true,
    "Url routes: false skips all checks of the origin's certificate.",
  ),
});

export const routeTimeoutSettings = new SettingsGroup('vinz.routes.<id>', {
  connectTimeoutMs: optional(
    'connect-timeout',
    duration,
    'For one url route, in place of `zuul.host.connect-timeout-millis`.',
  ),
  readTimeoutMs: optional(
    'read-timeout',
    duration,
    'For one url route, in place of `zuul.host.socket-timeout-millis`.',
  ),
  protocol: setting(
    'protocol',
    protocol,
    'http1',
    '`http2` calls one url route over HTTP/2, with or without TLS.',
  ),
});
