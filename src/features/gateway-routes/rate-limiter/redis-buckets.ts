import type { Logger } from 'pino';
import { OptionalRedis } from '../../redis/optional-redis.js';
import type { RedisServer } from '../../redis/settings.js';
import { type Buckets, type Rate, type Withdrawal, keptSeconds } from './buckets.js';

/**
 * What `MemoryBuckets` does, by the clock of Redis, so that the gateways' own need not agree. Before Redis 5,
 * a script that reads the clock has to ask for its writes to be replicated one by one.
 */
const TAKE = `
if redis.replicate_commands then redis.replicate_commands() end
local gain, size, cost, kept = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4])
local second = tonumber(redis.call('TIME')[1])
local bucket = redis.call('HMGET', KEYS[1], 'tokens', 'second')
local tokens = size
if bucket[1] then tokens = math.min(bucket[1] + math.max(second - bucket[2], 0) * gain, size) end
local taken = 0
if tokens >= cost then taken = cost end
redis.call('HMSET', KEYS[1], 'tokens', tokens - taken, 'second', second)
redis.call('EXPIRE', KEYS[1], kept)
return {taken, tokens - taken}`;

const TRIAL: Rate = { replenishRate: 1, burstCapacity: 1, requestedTokens: 1 };

interface Scripts {
  takeTokens(key: string, ...numbers: number[]): Promise<[taken: number, remaining: number]>;
}

/** Buckets that all gateways share. This one also keeps its own all along, for when Redis is down. */
export class RedisBuckets implements Buckets {
  readonly server: RedisServer;
  readonly connection: OptionalRedis;
  readonly #local: Buckets;

  constructor(server: RedisServer, local: Buckets, log: Logger) {
    this.server = server;
    this.connection = new OptionalRedis(server, () => this.#shared('probe', TRIAL), log);
    this.connection.client.defineCommand('takeTokens', { numberOfKeys: 1, lua: TAKE });
    this.#local = local;
  }

  take(key: string, rate: Rate): Withdrawal | Promise<Withdrawal> {
    return this.connection.ask(() => this.#shared(key, rate), this.#local.take(key, rate));
  }

  async #shared(key: string, rate: Rate): Promise<Withdrawal> {
    const [taken, remaining] = await (this.connection.client as unknown as Scripts).takeTokens(
      `vinz:bucket:${key}`,
      rate.replenishRate,
      rate.burstCapacity,
      rate.requestedTokens,
      keptSeconds(rate),
    );
    return { isAllowed: taken > 0, remaining };
  }
}
