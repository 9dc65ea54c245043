import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { Redis, type RedisOptions, SentinelConnector } from 'ioredis';
import { messageOf } from '../../common/errors.js';
import { isObject } from '../../common/json.js';
import type { RedisServer, SentinelGroup } from './settings.js';

const SENTINEL_ANSWER_MS = 1000;

interface SentinelClient {
  on(event: 'error', listener: (error: Error) => void): this;
  flushQueue(error: Error): void;
}

/** The private method of ioredis's connector that opens a connection to one Sentinel. */
interface SentinelOpener {
  connectToSentinel(endpoint: { host: string }, options?: RedisOptions): SentinelClient;
}

/** ioredis sends no server name (SNI) by itself. An IP address may not be sent as one. */
const serverNameOf = (host: string): string | undefined => (isIP(host) === 0 ? host : undefined);

function tlsTo(host: string, { tls }: RedisServer): ConnectionOptions {
  return { secureContext: tls?.secureContext, servername: serverNameOf(host) };
}

/** TLS to the Sentinels and to the master that they name, each under its own server name. */
function sentinelTls(server: RedisServer): RedisOptions {
  class Connector extends SentinelConnector {
    constructor(options: unknown) {
      super(options as ConstructorParameters<typeof SentinelConnector>[0]);
      const opener = this as unknown as SentinelOpener;
      const open = opener.connectToSentinel.bind(this);
      opener.connectToSentinel = (endpoint, more) => {
        const sentinel = open(endpoint, { ...more, tls: tlsTo(endpoint.host, server) });
        // A bad certificate would otherwise be reported as "Connection is closed".
        return sentinel.on('error', (error) => sentinel.flushQueue(error));
      };
    }
  }
  return {
    Connector,
    enableTLSForSentinelMode: true,
    tls: { secureContext: server.tls?.secureContext },
    // What this gives for the master's address goes to tls.connect as it is.
    natMap: (address) => {
      const colon = address.lastIndexOf(':');
      const host = address.slice(0, colon);
      return { host, port: Number(address.slice(colon + 1)), servername: serverNameOf(host) };
    },
  };
}

function sentinelOptions(
  server: RedisServer,
  group: SentinelGroup,
  retry: RedisOptions['retryStrategy'],
): RedisOptions {
  return {
    ...group,
    sentinelRetryStrategy: retry ?? undefined,
    sentinelCommandTimeout: SENTINEL_ANSWER_MS,
    failoverDetector: true,
    ...(server.secure && sentinelTls(server)),
  };
}

async function signIn(
  client: Redis,
  { username, password = '', mayBeDummyUser }: RedisServer,
): Promise<unknown> {
  if (!username) return client.call('auth', password);
  try {
    return await client.call('auth', username, password);
  } catch (error) {
    // The second is the answer of a server before Redis 6, which has no users.
    if (!mayBeDummyUser || !/WRONGPASS|wrong number of arguments/.test(messageOf(error))) throw error;
    return client.call('auth', password).catch(() => Promise.reject(error));
  }
}

/**
 * Replaces the two steps of ioredis's handshake, which it takes at once, since signing in may need a second
 * try.
 */
function signInBeforeSelect(client: Redis, server: RedisServer): void {
  let signedIn: Promise<unknown> = Promise.resolve();
  Object.assign(client, {
    auth: () => (signedIn = signIn(client, server)),
    select: (db: number) => signedIn.catch(() => {}).then(() => client.call('select', db)),
  });
}

const isFailedSelect = (error: unknown): boolean =>
  isObject(error) && isObject(error['command']) && error['command']['name'] === 'select';

/**
 * Not yet connected. A command fails at once while there is no connection, and is never sent again on a later
 * one.
 */
export function redisClient(
  server: RedisServer,
  options: Pick<RedisOptions, 'retryStrategy' | 'commandTimeout' | 'socketTimeout'>,
): Redis {
  const { host, port, db, username, password, secure, group } = server;
  const client = new Redis({
    host,
    port,
    db,
    username,
    password,
    ...(group
      ? sentinelOptions(server, group, options.retryStrategy)
      : secure && { tls: tlsTo(host, server) }),
    // Servers before Redis 6 speak no other.
    protocol: 2,
    replyMapping: 'legacy',
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 2000,
    disconnectTimeout: 0,
    ...options,
  });
  signInBeforeSelect(client, server);
  // ioredis would go on in database 0.
  return client.on('error', (error) => isFailedSelect(error) && client.disconnect(true));
}
