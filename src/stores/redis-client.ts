import { Redis, type RedisOptions } from 'ioredis';
import type { RedisServer } from '../config/settings/redis.js';

/** Not yet connected. A command fails at once while there is no connection, rather than wait for one. */
export function redisClient(
  { secure, tls, group, ...server }: RedisServer,
  options: Pick<RedisOptions, 'retryStrategy' | 'commandTimeout'>,
): Redis {
  return new Redis({
    ...server,
    ...(group && { ...group, sentinelRetryStrategy: options.retryStrategy ?? undefined, failoverDetector: true }),
    tls: secure ? { secureContext: tls?.secureContext } : undefined,
    // Servers before Redis 6 speak no other.
    protocol: 2,
    lazyConnect: true,
    enableOfflineQueue: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 2000,
    disconnectTimeout: 0,
    ...options,
  });
}
