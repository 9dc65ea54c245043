import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { RateLimiterRedis } from 'rate-limiter-flexible';
import { messageOf } from '../../common/errors.js';
import { withinTime } from '../../common/time-limit.js';
import { redisClient } from '../redis/client.js';
import type { RedisServer } from '../redis/settings.js';
import type { Count, Counters } from './counters.js';

const ANSWER_WITHIN_MS = 1000;
const CONNECT_WITHIN_MS = 3000;
/** A connection that is silent for this long is replaced, and the commands that wait on it are dropped. */
const SILENCE_MS = 5000;
const MAX_WAITING = 10_000;
const RETRY_MS = 500;

/**
 * Counts that all gateways share. This gateway also counts by itself all along, and goes by that while Redis
 * is down.
 */
export class RedisCounters implements Counters {
  readonly server: RedisServer;
  /** Why the counts are not shared just now. */
  fault: string | undefined;
  readonly #local: Counters;
  readonly #log: Logger;
  readonly #client: Redis;
  readonly #limiter: RateLimiterRedis;
  #probe: NodeJS.Timeout | undefined;
  #waiting = 0;
  #closed = false;

  constructor(server: RedisServer, local: Counters, log: Logger) {
    this.server = server;
    this.#local = local;
    this.#log = log;
    const limits = {
      retryStrategy: () => RETRY_MS,
      commandTimeout: ANSWER_WITHIN_MS,
      socketTimeout: SILENCE_MS,
    };
    this.#client = redisClient(server, limits).on('error', (error) => this.#failed(error));
    this.#limiter = new RateLimiterRedis({
      storeClient: this.#client,
      keyPrefix: 'vinz',
      points: 0,
      duration: 1,
    });
  }

  /** Resolves when it has been tried once. */
  connect(): Promise<void> {
    // While no Sentinel answers, the client goes on asking them, and settles nothing.
    const late = (): Error => new Error(`no answer within ${CONNECT_WITHIN_MS} ms`);
    return withinTime(this.#client.connect(), CONNECT_WITHIN_MS, late).catch((error: unknown) =>
      this.#failed(error),
    );
  }

  add(key: string, amount: number, intervalMs: number): Count | Promise<Count> {
    const local = this.#local.add(key, amount, intervalMs);
    if (this.#waiting >= MAX_WAITING) this.#failed(new Error(`${MAX_WAITING} counts are waiting for it`));
    if (this.fault !== undefined) return local;
    return this.#shared(key, amount, intervalMs).catch((error: unknown) => {
      this.#failed(error);
      return local;
    });
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#probe);
    this.#client.disconnect();
  }

  async #shared(key: string, amount: number, intervalMs: number): Promise<Count> {
    this.#waiting++;
    try {
      const { consumedPoints, msBeforeNext } = await this.#limiter.penalty(key, amount, {
        customDuration: Math.ceil(intervalMs / 1000),
      });
      return { total: consumedPoints, resetMs: msBeforeNext };
    } finally {
      this.#waiting--;
    }
  }

  #failed(cause: unknown): void {
    if (this.#closed || this.fault !== undefined) return;
    this.fault = messageOf(cause);
    this.#log.warn(`Rate limits go by this gateway's own counts until Redis answers: ${this.fault}`);
    this.#probeLater();
  }

  /** No call is used as the trial: if Redis hangs, that call would wait. */
  #probeLater(): void {
    if (this.#closed) return;
    const recover = (): void => {
      this.fault = undefined;
      this.#log.info('Rate limits are shared through Redis again');
    };
    this.#probe = setTimeout(
      () => void this.#shared('probe', 0, 1000).then(recover, () => this.#probeLater()),
      RETRY_MS,
    ).unref();
  }
}
