import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { Environment } from '../../../config/environment.js';
import { type ComponentHealth, healthOf } from '../../../management/readings.js';
import { type RedisServer, bindRedis, firstRedisKey } from '../../redis/settings.js';
import type { Buckets, Rate, Withdrawal } from './buckets.js';
import type { RedisBuckets } from './redis-buckets.js';

/** Where the buckets of one configuration are: in Redis if it has keys, and otherwise in memory. */
export class BucketStore {
  readonly #environment: Environment;
  readonly #inMemory: Buckets;
  readonly #log: Logger;
  /** Shared with its predecessors, whose requests may still be in flight, and with its successors. */
  readonly #open: { redis?: RedisBuckets };
  /** Set once a route has a rate limiter. Until then, the keys of Redis may be meant for something else. */
  #wanted: { readonly server: RedisServer | undefined } | undefined;

  constructor(environment: Environment, inMemory: Buckets, log: Logger, previous: BucketStore | undefined) {
    this.#environment = environment;
    this.#inMemory = inMemory;
    this.#log = log;
    this.#open = previous ? previous.#open : {};
  }

  get health(): Record<string, ComponentHealth> {
    const { redis } = this.#open;
    return redis ? { requestRateLimiterRedis: healthOf(redis.connection.fault) } : {};
  }

  /** For each filter that is made. It throws a ConfigError for a bad key of Redis. */
  use(): Buckets {
    this.#wanted ??= { server: this.#bindServer() };
    return {
      take: (key: string, rate: Rate): Withdrawal | Promise<Withdrawal> =>
        (this.#open.redis ?? this.#inMemory).take(key, rate),
    };
  }

  async activate(): Promise<void> {
    const server = this.#wanted?.server;
    if (isDeepStrictEqual(server, this.#open.redis?.server)) return;
    let next: RedisBuckets | undefined;
    if (server !== undefined) {
      const loaded = await import('./redis-buckets.js');
      next = new loaded.RedisBuckets(server, this.#inMemory, this.#log);
      await next.connection.connect();
    }
    this.close();
    this.#open.redis = next;
  }

  close(): void {
    this.#open.redis?.connection.close();
  }

  #bindServer(): RedisServer | undefined {
    const place = firstRedisKey(this.#environment);
    if (place === undefined) return undefined;
    const server = bindRedis(this.#environment);
    if (server === undefined)
      this.#environment.warn(
        place,
        'Vinz does not speak to a Redis Cluster, so each gateway keeps its own buckets for RequestRateLimiter',
      );
    return server;
  }
}
