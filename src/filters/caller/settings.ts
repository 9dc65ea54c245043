import { messageOf } from '../../common/errors.js';
import { type WholeTest, wholeJavaRegex } from '../../common/java-regex/java-regex.js';
import { ConfigError } from '../../config/config-error.js';
import type { Environment, Found } from '../../config/environment.js';
import { boolean, oneOf, text } from '../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';

export const forwardHeaderSettings = new SettingsGroup('', {
  strategy: optional(
    'server.forward-headers-strategy',
    oneOf('native', 'framework', 'none'),
    "`native` takes the caller's address, scheme, host and port from the X-Forwarded headers of a " +
      'proxy on a private network. `framework` takes the last three from any peer. ' +
      'If unset, it is `native` on a cloud platform, and else `none`.',
  ),
  olderSwitch: optional(
    'server.use-forward-headers',
    boolean,
    'The older key: true is `native`, and false is `none`.',
  ),
  platform: optional(
    'spring.main.cloud-platform',
    text,
    'The cloud platform, or `none`. ' +
      'If unset, Kubernetes, Cloud Foundry, Heroku and SAP are known by their environment variables.',
  ),
});

export const remoteIpSettings = new SettingsGroup('server.tomcat.remoteip', {
  internalProxies: optional(
    'internal-proxies',
    text,
    'Under `native`: a regular expression for the addresses of proxies; all private and loopback ones ' +
      'if unset. Each key of this group may also be written without `remoteip.`.',
  ),
  trustedProxies: optional('trusted-proxies', text, 'A regular expression for further proxies.'),
  addressHeader: optional(
    'remote-ip-header',
    text,
    "The header with the caller's address; X-Forwarded-For if unset. Setting it turns `native` on.",
  ),
  schemeHeader: optional(
    'protocol-header',
    text,
    'The header with the scheme; X-Forwarded-Proto if unset. Setting it turns `native` on.',
  ),
  httpsValue: setting(
    'protocol-header-https-value',
    text,
    'https',
    'The value of that header which means https.',
  ),
  hostHeader: setting('host-header', text, 'X-Forwarded-Host', 'The header with the host.'),
  portHeader: setting('port-header', text, 'X-Forwarded-Port', 'The header with the port.'),
});

/** The lower-case names of the headers in which a proxy describes its caller. */
export interface ProxyHeaders {
  readonly address: string;
  readonly scheme: string;
  readonly httpsValue: string;
  readonly host: string;
  readonly port: string;
}

export interface ForwardHeaders {
  readonly strategy: 'native' | 'framework' | 'none';
  readonly headers: ProxyHeaders;
  /** Under `native`: the addresses of proxies. Undefined stands for the private ranges. */
  readonly internalProxies: WholeTest | undefined;
  readonly trustedProxies: WholeTest | undefined;
}

export function isOnCloudPlatform(environment: Environment): boolean {
  const { platform } = forwardHeaderSettings.bind(environment);
  const has = (variable: string): boolean => environment.find(variable) !== undefined;
  if (platform) return platform.toLowerCase() !== 'none';
  return (
    (has('KUBERNETES_SERVICE_HOST') && has('KUBERNETES_SERVICE_PORT')) ||
    ['VCAP_APPLICATION', 'VCAP_SERVICES', 'DYNO', 'HC_LANDSCAPE'].some(has)
  );
}

/** What Spring Boot on Tomcat would believe of forwarded headers under this configuration. */
export function bindForwardHeaders(environment: Environment): ForwardHeaders {
  const find = (key: string): Found | undefined =>
    environment.find(`server.tomcat.remoteip.${key}`) ?? environment.find(`server.tomcat.${key}`);
  const expression = (key: string, pattern: string | undefined): WholeTest | undefined => {
    try {
      return pattern === undefined ? undefined : wholeJavaRegex(pattern);
    } catch (error) {
      throw new ConfigError(find(key)![0], messageOf(error));
    }
  };

  const { strategy, olderSwitch } = forwardHeaderSettings.bind(environment);
  const remoteIp = remoteIpSettings.bind(environment, find);
  const unwritten = (olderSwitch ?? isOnCloudPlatform(environment)) ? 'native' : 'none';
  return {
    strategy: remoteIp.addressHeader || remoteIp.schemeHeader ? 'native' : (strategy ?? unwritten),
    headers: {
      address: (remoteIp.addressHeader || 'x-forwarded-for').toLowerCase(),
      scheme: (remoteIp.schemeHeader || 'x-forwarded-proto').toLowerCase(),
      httpsValue: remoteIp.httpsValue.toLowerCase(),
      host: remoteIp.hostHeader.toLowerCase(),
      port: remoteIp.portHeader.toLowerCase(),
    },
    internalProxies: expression('internal-proxies', remoteIp.internalProxies),
    trustedProxies: expression('trusted-proxies', remoteIp.trustedProxies),
  };
}
