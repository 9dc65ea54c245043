import { unescape } from 'node:querystring';
import type { Environment } from '../environment.js';
import { boolean, integer, listOf, port, text, textThat } from '../formats.js';
import { SettingsGroup, optional, setting } from '../settings-group.js';
import { type ClientTls, bindClientTls } from './tls.js';

const redisUrl = textThat('a redis:// or rediss:// URL', (url) => url === '' || (/^rediss?:\/\//.test(url) && URL.canParse(url)));
const hostAndPort = textThat('host:port', (node) => /^.+:\d+$/.test(node));

export const redisSettings = new SettingsGroup('spring.redis', {
  host: setting('host', text, 'localhost', 'For the `redis` store, and for shared rate limits.'),
  port: setting('port', port, 6379, 'Its port.'),
  database: setting('database', integer(0), 0, 'The number of the database.'),
  username: optional('username', text, 'An ACL user.'),
  password: optional('password', text, 'Its password.'),
  ssl: setting('ssl', boolean, false, 'Connect with TLS, under `vinz.tls`.'),
  url: optional('url', redisUrl, '`redis://user:password@host:port/database`, in place of the keys above.'),
  master: optional('sentinel.master', text, 'The name of a Sentinel group, in place of a host.'),
  sentinels: setting('sentinel.nodes', listOf(hostAndPort), [], "That group's Sentinels."),
  sentinelPassword: optional('sentinel.password', text, 'Their password.'),
});

export interface RedisServer {
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly secure: boolean;
  readonly tls: ClientTls | undefined;
  readonly group?: { readonly name: string; readonly sentinels: { host: string; port: number }[]; readonly sentinelPassword?: string };
}

function addressOf(node: string): { host: string; port: number } {
  const colon = node.lastIndexOf(':');
  return { host: node.slice(0, colon).replaceAll(/[[\]]/g, ''), port: Number(node.slice(colon + 1)) };
}

function fromUrl({ protocol, hostname, port: written, pathname, username, password }: URL): Partial<RedisServer> {
  return {
    ...addressOf(`${hostname}:${written || 6379}`),
    ...(/^\/\d+$/.test(pathname) && { db: Number(pathname.slice(1)) }),
    // As in Boot, a lone word before the @ is the password.
    ...((password || username) && { username: password ? unescape(username) : undefined, password: unescape(password || username) }),
    ...(protocol === 'rediss:' && { secure: true }),
  };
}

/** Undefined if the keys describe a Redis Cluster. */
export function bindRedis(environment: Environment): RedisServer | undefined {
  if (environment.find('spring.redis.cluster.nodes') !== undefined) return undefined;
  const {
    host,
    port: given,
    database,
    username,
    password,
    ssl,
    url,
    master,
    sentinels,
    sentinelPassword,
  } = redisSettings.bind(environment);
  return {
    host,
    port: given,
    db: database,
    username,
    password,
    secure: ssl,
    tls: bindClientTls(environment),
    ...(url && URL.canParse(url) && fromUrl(new URL(url))),
    ...(master && { group: { name: master, sentinels: sentinels.map(addressOf), sentinelPassword } }),
  };
}
