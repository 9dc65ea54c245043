import { basicAuthorization } from '../common/http-request.js';
import type { HttpProxy, Proxies } from '../common/outbound/proxies.js';
import type { Environment } from './environment.js';
import { integer, text, textThat } from './formats.js';
import { jvmFinder } from './jvm-options.js';
import { type Finder, SettingsGroup, optional } from './settings-group.js';

export const proxyHost = textThat('a host name or address, with no scheme or port', (written) =>
  /^([\w.-]*|\[?[\da-f]*:[\da-f]*:[\da-f:.]*\]?)$/i.test(written),
);

/** The keys of one proxy. */
export interface ProxyGroup extends SettingsGroup<{
  host: string | undefined;
  port: number | undefined;
  user: string | undefined;
  password: string | undefined;
}> {
  readonly hostKey: string;
  readonly defaultPort: number;
}

/** All keys of the group are spelt as `userKey` is: with dashes, or in camel case. */
export function proxyGroup(
  prefix: string,
  userKey: string,
  purpose: string,
  defaultPort: number,
): ProxyGroup {
  const spelt = (word: string): string =>
    userKey.includes('-') ? `proxy-${word.toLowerCase()}` : `proxy${word}`;
  const group = new SettingsGroup(prefix, {
    host: optional(spelt('Host'), proxyHost, `The HTTP proxy for ${purpose}.`),
    port: optional(spelt('Port'), integer(1, 65_535), `Its port; ${defaultPort} if unset.`),
    user: optional(userKey, text, 'A name for Basic authentication there.'),
    password: optional(spelt('Password'), text, 'Its password.'),
  });
  return Object.assign(group, { hostKey: `${prefix}.${spelt('Host')}`, defaultPort });
}

export const httpProxySettings = proxyGroup(
  'http',
  'proxyUser',
  'calls to `http:` URLs, but for those to Eureka',
  80,
);
export const httpsProxySettings = proxyGroup(
  'https',
  'proxyUser',
  'calls to `https:` URLs, but for those to Eureka',
  443,
);

export const directHostSettings = new SettingsGroup('', {
  patterns: optional(
    'http.nonProxyHosts',
    text,
    'Hosts to call directly under either scheme, with a vertical bar between two and `*` at either end ' +
      'of one. Loopback is too, unless this is set and empty.',
  ),
});

const LOOPBACK = ['localhost', '127.*', '[::1]', '0.0.0.0', '[::]'];

export function bindProxy(
  environment: Environment,
  group: ProxyGroup,
  findKey: Finder,
): HttpProxy | undefined {
  // Without a host the rest is not read: Kubernetes sets HTTP_PROXY_PORT to a URL for a service named
  // http-proxy.
  if (findKey(group.hostKey) === undefined) return undefined;
  const {
    host,
    port = group.defaultPort,
    user,
    password = '',
  } = group.bind(environment, (key) => findKey(`${group.prefix}.${key}`));
  if (!host) return undefined;
  return {
    host: host.replaceAll(/^\[|\]$/g, ''),
    port,
    key: group.hostKey,
    authorization: user ? basicAuthorization(user, password) : undefined,
  };
}

/** Names the JVM's other ways to a proxy, which Vinz does not take. */
function warnOfOtherProxies(environment: Environment, find: Finder): void {
  for (const key of ['socksProxyHost', 'proxyHost', 'java.net.useSystemProxies']) {
    const [property] = find(key) ?? [];
    // PROXY_HOST is a common name for a variable, and means nothing to a JVM.
    if (
      property === undefined ||
      (key === 'proxyHost' && property.key !== key) ||
      /^(false)?$/.test(property.value)
    )
      continue;
    environment.warn(
      property,
      'is not supported, so calls do not use that proxy; ' +
        'name an HTTP proxy with http.proxyHost and https.proxyHost',
    );
  }
}

/** The JVM's proxies, with its defaults. Undefined if there is none. */
export function bindProxies(environment: Environment): Proxies | undefined {
  const find = jvmFinder(environment);
  warnOfOtherProxies(environment, find);
  const http = bindProxy(environment, httpProxySettings, find);
  const https = bindProxy(environment, httpsProxySettings, find);
  if (http === undefined && https === undefined) return undefined;
  const { patterns } = directHostSettings.bind(environment, find);
  const listed = patterns?.toLowerCase().match(/[^|\s"]+/g) ?? [];
  return { http, https, directHosts: patterns === '' ? [] : [...listed, ...LOOPBACK] };
}
