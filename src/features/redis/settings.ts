import { unescape } from 'node:querystring';
import { ConfigError, type Place } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { boolean, integer, listOf, port, text, textThat } from '../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../config/settings-group.js';
import { type ClientTls, bindClientTls } from '../../config/tls/client-tls.js';

const redisUrl = textThat(
  'a redis:// or rediss:// URL',
  (url) => url === '' || (/^rediss?:\/\//.test(url) && URL.canParse(url)),
);
const hostAndPort = textThat('host:port', (node) => /^.+:\d+$/.test(node));

export const redisSettings = new SettingsGroup('spring.redis', {
  host: setting(
    'host',
    text,
    'localhost',
    'For the `redis` store, and for shared rate limits. These keys may also be below `spring.data.redis`.',
  ),
  port: setting('port', port, 6379, 'Its port.'),
  database: setting('database', integer(0), 0, 'The number of the database.'),
  username: optional('username', text, 'An ACL user.'),
  password: optional('password', text, 'Its password.'),
  ssl: setting('ssl', boolean, false, 'Connect with TLS, to Sentinels too, under `vinz.tls`.'),
  sslEnabled: setting('ssl.enabled', boolean, false, 'The same, as Boot 3 spells it.'),
  url: optional('url', redisUrl, '`redis://user:password@host:port/database`, in place of the keys above.'),
  master: optional('sentinel.master', text, 'The name of a Sentinel group, in place of a host.'),
  sentinels: setting('sentinel.nodes', listOf(hostAndPort), [], "That group's Sentinels."),
  sentinelUsername: optional('sentinel.username', text, 'Their ACL user.'),
  sentinelPassword: optional('sentinel.password', text, 'Their password.'),
});

/** Boot 2's, and Boot 3's. */
const PREFIXES = ['spring.redis', 'spring.data.redis'] as const;
const SERVER_KEYS = ['host', 'url', 'sentinel.master', 'cluster.nodes'];

export interface SentinelGroup {
  readonly name: string;
  readonly sentinels: { host: string; port: number }[];
  readonly sentinelUsername: string | undefined;
  readonly sentinelPassword: string | undefined;
}

export interface RedisServer {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username: string | undefined;
  /**
   * Boot 2.3 ignores the user in `spring.redis.url`, so such a URL may have one that the server does not
   * know.
   */
  readonly mayBeDummyUser: boolean;
  readonly password: string | undefined;
  readonly secure: boolean;
  readonly tls: ClientTls | undefined;
  readonly group?: SentinelGroup;
}

function addressOf(node: string): { host: string; port: number } {
  const colon = node.lastIndexOf(':');
  return { host: node.slice(0, colon).replaceAll(/[[\]]/g, ''), port: Number(node.slice(colon + 1)) };
}

function fromUrl({
  protocol,
  hostname,
  port: written,
  pathname,
  username,
  password,
}: URL): Partial<RedisServer> {
  return {
    ...addressOf(`${hostname}:${written || 6379}`),
    ...(/^\/\d+$/.test(pathname) && { db: Number(pathname.slice(1)) }),
    // As in Boot, a lone word before the @ is the password.
    ...((password || username) && {
      username: password ? unescape(username) : undefined,
      password: unescape(password || username),
    }),
    ...(protocol === 'rediss:' && { secure: true }),
  };
}

/** Keys of the two prefixes are never mixed: one server's password must not go to another. */
function prefixInUse(environment: Environment): string {
  const keys = Array.from(redisSettings.settings.values(), ({ key }) => key);
  const holderOf = (wanted: readonly string[]): string | undefined =>
    PREFIXES.find((prefix) => wanted.some((key) => environment.find(`${prefix}.${key}`) !== undefined));
  const prefix = holderOf(SERVER_KEYS) ?? holderOf(keys) ?? PREFIXES[0];
  const other = PREFIXES.find((each) => each !== prefix)!;
  const textOf = (key: string): string | undefined =>
    environment
      .find(key)
      ?.map((property) => environment.resolve(property).text)
      .join();
  for (const key of [...keys, 'cluster.nodes']) {
    const [unused] = environment.find(`${other}.${key}`) ?? [];
    if (
      unused !== undefined &&
      !key.startsWith('ssl') &&
      textOf(`${other}.${key}`) !== textOf(`${prefix}.${key}`)
    )
      environment.warn(unused, `is not used, since the keys below ${prefix} describe the Redis server`);
  }
  return prefix;
}

/** Whether any key asks for TLS, below either prefix. */
function asksForTls(environment: Environment): boolean {
  return PREFIXES.map((prefix) => {
    const find = redisSettings.below(environment, prefix);
    const [bundle] = find('ssl.bundle') ?? [];
    if (bundle?.value)
      throw new ConfigError(
        bundle,
        `is not supported; set ${prefix}.ssl.enabled, and name the files below vinz.tls`,
      );
    const { ssl, sslEnabled } = redisSettings.bind(environment, (key) =>
      key.startsWith('ssl') ? find(key) : undefined,
    );
    return ssl || sslEnabled;
  }).includes(true);
}

/** Undefined if no key describes a server. */
export function firstRedisKey(environment: Environment): Place | undefined {
  const keys = [...SERVER_KEYS, 'port', 'database', 'password'];
  return keys.flatMap((key) => PREFIXES.flatMap((prefix) => environment.find(`${prefix}.${key}`) ?? []))[0];
}

/** Undefined if the keys describe a Redis Cluster. */
export function bindRedis(environment: Environment): RedisServer | undefined {
  const prefix = prefixInUse(environment);
  const find = redisSettings.below(environment, prefix);
  if (find('cluster.nodes') !== undefined) return undefined;
  const values = redisSettings.bind(environment, find);
  const { master, sentinels, sentinelUsername, sentinelPassword } = values;
  if (master && sentinels.length === 0)
    throw new ConfigError(find('sentinel.master')![0], `needs ${prefix}.sentinel.nodes`);
  if (!master && sentinels.length > 0)
    environment.warn(find('sentinel.nodes')![0], `is not used without ${prefix}.sentinel.master`);
  const url = values.url ? fromUrl(new URL(values.url)) : {};
  return {
    host: values.host,
    port: values.port,
    db: values.database,
    username: values.username,
    mayBeDummyUser: prefix === PREFIXES[0] && Boolean(url.username),
    password: values.password,
    secure: asksForTls(environment),
    tls: bindClientTls(environment),
    ...url,
    ...(master && {
      group: { name: master, sentinels: sentinels.map(addressOf), sentinelUsername, sentinelPassword },
    }),
  };
}
