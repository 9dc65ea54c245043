import { ConfigError } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import { basePath, boolean, integer, list, parseHttpUrl, text, textThat } from '../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../config/settings-group.js';
import { AntPattern, patternFault } from './ant-pattern.js';

export const zuulSettings = new SettingsGroup('zuul', {
  prefix: setting('prefix', text, '', 'Put before every route.'),
  stripPrefix: setting('strip-prefix', boolean, true, 'Remove `zuul.prefix` from the forwarded path.'),
  retryable: setting(
    'retryable',
    boolean,
    false,
    "Whether Ribbon's retry keys apply to a route that does not say.",
  ),
  ignoredServices: setting(
    'ignored-services',
    list,
    [],
    'Services that get no automatic route; `*` matches any text.',
  ),
  ignoreLocalService: setting(
    'ignore-local-service',
    boolean,
    true,
    'The gateway gets no automatic route to itself.',
  ),
  ignoredPatterns: setting(
    'ignored-patterns',
    list,
    [],
    'Ant patterns for paths that are never routed, prefix included.',
  ),
  sensitiveHeaders: setting(
    'sensitive-headers',
    list,
    ['Cookie', 'Set-Cookie', 'Authorization'],
    'Dropped both ways, unless the route has its own list.',
  ),
  ignoredHeaders: setting('ignored-headers', list, [], 'Dropped both ways on every route.'),
  addProxyHeaders: setting(
    'add-proxy-headers',
    boolean,
    true,
    'Add X-Forwarded-For, -Host, -Port, -Proto and -Prefix.',
  ),
  addHostHeader: setting('add-host-header', boolean, false, "Send the caller's Host to the service."),
  decodeUrl: setting('decode-url', boolean, true, 'Match routes against the decoded path.'),
  removeSemicolonContent: setting(
    'remove-semicolon-content',
    boolean,
    true,
    'Cut `;…` from each path segment.',
  ),
  servletPath: setting('servlet-path', basePath, '/zuul', 'A second entry to the routes.'),
  debugRequest: setting('debug.request', boolean, false, 'Trace every request.'),
  debugParameter: setting(
    'debug.parameter',
    text,
    'debug',
    'Trace a request in whose query this parameter is `true`.',
  ),
  includeDebugHeader: setting(
    'include-debug-header',
    boolean,
    false,
    'Return the trace to the caller in X-Zuul-Debug-Header.',
  ),
  maxSemaphores: setting(
    'semaphore.max-semaphores',
    integer(0),
    100,
    'Calls that may wait for one service at once.',
  ),
});

export type ZuulSettings = ValuesOf<typeof zuulSettings>;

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
  stripPrefix: setting(
    'strip-prefix',
    boolean,
    true,
    "Remove the pattern's segments before its first `*` from the forwarded path.",
  ),
  retryable: optional('retryable', boolean, 'Overrides `zuul.retryable`.'),
  sensitiveHeaders: optional(
    'sensitive-headers',
    list,
    'Replaces `zuul.sensitive-headers`, even when empty.',
  ),
  customSensitiveHeaders: optional(
    'custom-sensitive-headers',
    boolean,
    "true with no list of the route's own drops nothing; false uses the global list.",
  ),
});

/** The Ant patterns that were read from a key. */
export function patternsAt(environment: Environment, key: string, texts: readonly string[]): AntPattern[] {
  const fault = texts.map(patternFault).find(Boolean);
  if (fault !== undefined) throw new ConfigError(environment.find(key)![0], fault);
  return texts.map((each) => new AntPattern(each));
}
