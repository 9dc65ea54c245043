import { boolean, integer, list, milliseconds, parseHttpUrl, text, textThat } from '../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../config/settings-group.js';
import { basePath } from '../filters/settings.js';

export const zuulSettings = new SettingsGroup('zuul', {
  prefix: setting('prefix', text, '', 'Put before every route.'),
  stripPrefix: setting('strip-prefix', boolean, true, 'Remove `zuul.prefix` from the forwarded path.'),
  retryable: setting('retryable', boolean, false, "Whether Ribbon's retry keys apply to a route that does not say."),
  ignoredServices: setting('ignored-services', list, [], 'Services that get no automatic route; `*` matches any text.'),
  ignoreLocalService: setting('ignore-local-service', boolean, true, 'The gateway gets no automatic route to itself.'),
  ignoredPatterns: setting('ignored-patterns', list, [], 'Ant patterns for paths that are never routed, prefix included.'),
  sensitiveHeaders: setting(
    'sensitive-headers',
    list,
    ['Cookie', 'Set-Cookie', 'Authorization'],
    'Dropped both ways, unless the route has its own list.',
  ),
  ignoredHeaders: setting('ignored-headers', list, [], 'Dropped both ways on every route.'),
  addProxyHeaders: setting('add-proxy-headers', boolean, true, 'Add X-Forwarded-For, -Host, -Port, -Proto and -Prefix.'),
  addHostHeader: setting('add-host-header', boolean, false, "Send the caller's Host to the service."),
  decodeUrl: setting('decode-url', boolean, true, 'Match routes against the decoded path.'),
  removeSemicolonContent: setting('remove-semicolon-content', boolean, true, 'Cut `;…` from each path segment.'),
  servletPath: setting('servlet-path', basePath, '/zuul', 'A second entry to the routes.'),
  debugRequest: setting('debug.request', boolean, false, 'Trace every request.'),
  debugParameter: setting('debug.parameter', text, 'debug', 'Trace a request in whose query this parameter is `true`.'),
  includeDebugHeader: setting('include-debug-header', boolean, false, 'Return the trace to the caller in X-Zuul-Debug-Header.'),
  maxSemaphores: setting('semaphore.max-semaphores', integer(0), 100, 'Calls that may wait for one service at once.'),
});

export type ZuulSettings = ValuesOf<typeof zuulSettings>;

export const hostSettings = new SettingsGroup('zuul', {
  connectTimeoutMs: setting('host.connect-timeout-millis', milliseconds, 2000, 'Url routes: time to connect.'),
  readTimeoutMs: setting('host.socket-timeout-millis', milliseconds, 10_000, 'Url routes: how long the origin may stay silent.'),
  poolWaitMs: setting(
    'host.connection-request-timeout-millis',
    milliseconds,
    -1,
    'Url routes: the wait for a connection under a cap; -1 for the two timeouts together.',
  ),
  maxPerOrigin: optional('host.max-per-route-connections', integer(1), 'Url routes: a cap on connections to one origin.'),
  maxTotal: optional('host.max-total-connections', integer(1), 'Url routes: also a cap for one origin; the lower one holds.'),
  verifyTls: setting('ssl-hostname-validation-enabled', boolean, true, "Url routes: false skips all checks of the origin's certificate."),
});

export function isUrlLocation(location: string): boolean {
  return /^https?:/.test(location);
}

export const location = textThat(
  'a service id, an http or https URL, or forward:/path',
  (written) => !isUrlLocation(written) || parseHttpUrl(written) !== undefined,
);

export const routeSettings = new SettingsGroup('zuul.routes.<id>', {
  id: optional('id', text, "The route's id; its key if unset."),
  path: optional('path', text, 'An Ant pattern; `/<id>/**` if unset.'),
  serviceId: optional('service-id', location, 'The service to call; `<id>` if there is no other target.'),
  url: optional('url', location, 'A URL or `forward:/path` to call instead.'),
  location: optional('location', location, 'Either of the two.'),
  stripPrefix: setting('strip-prefix', boolean, true, "Remove the pattern's segments before its first `*` from the forwarded path."),
  retryable: optional('retryable', boolean, 'Overrides `zuul.retryable`.'),
  sensitiveHeaders: optional('sensitive-headers', list, 'Replaces `zuul.sensitive-headers`, even when empty.'),
  customSensitiveHeaders: optional(
    'custom-sensitive-headers',
    boolean,
    "true with no list of the route's own drops nothing; false uses the global list.",
  ),
});

export const filterSettings = new SettingsGroup('zuul.<FilterName>.<type>', {
  disabled: setting('disable', boolean, false, 'Turns one filter off.'),
});
