// The keys that Nacos' configuration and its registry have in common.
import type { Proxies } from '../../common/outbound/proxies.js';
import type { Environment } from '../environment.js';
import { type Format, boolean, duration, listOf, parseHttpUrl, text, textThat } from '../formats.js';
import { bindProxies } from '../proxies.js';
import { type Finder, SettingsGroup, type ValuesOf, optional, setting } from '../settings-group.js';
import type { Property } from '../sources/property-source.js';
import { type ClientTls, bindClientTls } from '../tls/client-tls.js';

export const NACOS = 'spring.cloud.nacos';
export const DEFAULT_GROUP = 'DEFAULT_GROUP';
export const DEFAULT_NAMESPACE = 'public';

export type Part = 'config' | 'discovery';

/** `host`, `host:port` or a URL. Undefined if it is none of them. */
export function parseAddress(written: string): URL | undefined {
  const hasScheme = written.includes('://');
  const url = parseHttpUrl(hasScheme ? written : `http://${written}`);
  if (url === undefined || url.username || url.password || url.search || url.hash) return undefined;
  if (!hasScheme && !/^[^/]*:\d+(\/|$)/.test(written)) url.port = '8848';
  return url;
}

const split = (written: string): string[] => written.split(';').flatMap((each) => each.trim() || []);

const address = textThat('host:port, or an http or https URL without a password', (written) =>
  split(written).every((each) => parseAddress(each) !== undefined),
);

export const connectionSettings = new SettingsGroup(NACOS, {
  enabled: setting('enabled', boolean, true, 'false runs without Nacos.'),
  addresses: setting(
    'server-addr',
    listOf(address),
    ['127.0.0.1:8848'],
    'Nacos servers; the next is tried when one fails.',
  ),
  contextPath: setting('context-path', text, '/nacos', 'The path of their API, unless an address has one.'),
  username: optional('username', text, 'The name to log in with, once a server asks for a login.'),
  password: optional('password', text, 'Its password.'),
});

const pollInterval: Format<number> = {
  ...duration,
  expected: 'a duration of 50ms or more, such as 5s',
  accepts: (value): value is number => duration.accepts(value) && value >= 50,
};

export const pollSettings = new SettingsGroup('vinz.nacos', {
  pollIntervalMs: setting(
    'poll-interval',
    pollInterval,
    5000,
    'How often instances are fetched; and configuration, from a server that cannot report its changes.',
  ),
});

export interface Connection extends Omit<ValuesOf<typeof connectionSettings>, 'enabled'> {
  readonly part: Part;
  readonly tls: ClientTls | undefined;
  readonly proxies: Proxies | undefined;
}

/** Finds the first of these keys that is not empty, as Alibaba's client does. */
export function firstFilled(environment: Environment, ...prefixes: string[]): Finder {
  return (key) =>
    prefixes
      .map((prefix) => environment.find(`${prefix}.${key}`))
      .find((found) => found !== undefined && environment.use(found[0]).text.trim() !== '');
}

export function bindConnection(environment: Environment, part: Part): Connection {
  const { addresses, contextPath, username, password } = connectionSettings.bind(
    environment,
    firstFilled(environment, `${NACOS}.${part}`, NACOS),
  );
  return {
    part,
    addresses: addresses.flatMap(split),
    contextPath,
    username,
    password,
    tls: bindClientTls(environment),
    proxies: bindProxies(environment),
  };
}

/** Reads nothing but the switches, so a part that is off may have any other keys. */
export function isTurnedOff(environment: Environment, part: Part): boolean {
  return [NACOS, `${NACOS}.${part}`].some(
    (prefix) =>
      !connectionSettings.bind(environment, (key) =>
        key === 'enabled' ? environment.find(`${prefix}.${key}`) : undefined,
      ).enabled,
  );
}

/** The keys of one part that ask for it. One that only turns a detail off does not. */
export function keysOf(environment: Environment, part: Part): Property[] {
  return environment
    .below(`${NACOS}.${part}`)
    .filter(({ property, rest }) => property.value !== '' && (rest.length === 1 || rest.at(-1) !== 'enabled'))
    .map(({ property }) => property);
}

/** The address that serves both parts, if it is written. */
export function sharedAddress(environment: Environment): Property | undefined {
  const [property] = environment.find(`${NACOS}.server-addr`) ?? [];
  return property?.value ? property : undefined;
}
