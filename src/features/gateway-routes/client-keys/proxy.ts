import { messageOf } from '../../../common/errors.js';
import { basicAuthorization } from '../../../common/http-request.js';
import { JavaPattern } from '../../../common/java-regex/pattern.js';
import type { Proxies } from '../../../common/outbound/proxies.js';
import { ConfigError } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { integer, oneOf, text } from '../../../config/formats.js';
import { proxyHost } from '../../../config/proxies.js';
import { SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import { GATEWAY_PREFIX, findGatewayKey } from '../../../routing/dialects.js';
import { bindGateway } from '../settings.js';

export const proxySettings = new SettingsGroup(`${GATEWAY_PREFIX}.httpclient.proxy`, {
  host: optional('host', proxyHost, 'The HTTP proxy for these routes. They do not use `http.proxyHost`.'),
  port: setting('port', integer(1, 65_535), 3128, 'Its port.'),
  type: setting('type', oneOf('http', 'socks4', 'socks5'), 'http', 'Any other stops the start.'),
  username: optional('username', text, 'A name for Basic authentication there.'),
  password: optional('password', text, 'Its password.'),
  directHosts: optional(
    'non-proxy-hosts-pattern',
    text,
    'A Java regular expression for the hosts to call directly.',
  ),
});

/** Undefined if the routes have no proxy. */
export function bindGatewayProxy(environment: Environment): Proxies | undefined {
  const { host, port, type, username, password = '', directHosts } = bindGateway(environment, proxySettings);
  if (!host) return undefined;
  const errorAt = (key: string, reason: string): ConfigError =>
    new ConfigError(findGatewayKey(environment, `httpclient.proxy.${key}`)![0], reason);
  if (type !== 'http') throw errorAt('type', 'is not supported: Vinz calls through HTTP proxies only');
  const proxy = {
    host: host.replaceAll(/^\[|\]$/g, ''),
    port,
    key: `${proxySettings.prefix}.host`,
    authorization: username ? basicAuthorization(username, password) : undefined,
  };
  try {
    const directPattern = directHosts ? new JavaPattern(`(?i)${directHosts}`) : undefined;
    return { http: proxy, https: proxy, directHosts: [], directPattern };
  } catch (error) {
    throw errorAt('non-proxy-hosts-pattern', messageOf(error));
  }
}
