import type { Logger } from 'pino';
import { RateLimiterRedis } from 'rate-limiter-flexible';
import { OptionalRedis } from '../redis/optional-redis.js';
import type { RedisServer } from '../redis/settings.js';
import type { Count, Counters } from './counters.js';

/**
 * Counts that all gateways share. This gateway also counts by itself all along, and goes by that while Redis
 * is down.
 */
export class RedisCounters implements Counters {
  readonly server: RedisServer;
  readonly connection: OptionalRedis;
  readonly #local: Counters;
  readonly #limiter: RateLimiterRedis;

  constructor(server: RedisServer, local: Counters, log: Logger) {
    this.server = server;
    this.connection = new OptionalRedis(server, () => this.#shared('probe', 0, 1000), log);
    this.#local = local;
    this.#limiter = new RateLimiterRedis({
      storeClient: this.connection.client,
      keyPrefix: 'vinz',
      points: 0,
      duration: 1,
    });
  }

  add(key: string, amount: number, intervalMs: number): Count | Promise<Count> {
    const local = this.#local.add(key, amount, intervalMs);
    return this.connection.ask(() => this.#shared(key, amount, intervalMs), local);
  }

  async #shared(key: string, amount: number, intervalMs: number): Promise<Count> {
    const { consumedPoints, msBeforeNext } = await this.#limiter.penalty(key, amount, {
      customDuration: Math.ceil(intervalMs / 1000),
    });
    return { total: consumedPoints, resetMs: msBeforeNext };
  }
}
