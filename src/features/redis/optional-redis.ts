import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { withinTime } from '../../common/time-limit.js';
import { redisClient } from './client.js';
import type { RedisServer } from './settings.js';

const ANSWER_WITHIN_MS = 1000;
const CONNECT_WITHIN_MS = 3000;
/** A connection that is silent for this long is replaced, and the commands that wait on it are dropped. */
const SILENCE_MS = 5000;
const MAX_WAITING = 10_000;
const RETRY_MS = 500;

/** A connection for counts that all gateways share, and that each can keep by itself while Redis is down. */
export class OptionalRedis {
  readonly client: Redis;
  /** Why the counts are not shared just now. */
  fault: string | undefined;
  readonly #trial: () => Promise<unknown>;
  readonly #log: Logger;
  #probe: NodeJS.Timeout | undefined;
  #waiting = 0;
  #closed = false;

  /** `trial` is a command like those of its user, whose success ends an outage. */
  constructor(server: RedisServer, trial: () => Promise<unknown>, log: Logger) {
    this.#trial = trial;
    this.#log = log;
    const limits = {
      retryStrategy: () => RETRY_MS,
      commandTimeout: ANSWER_WITHIN_MS,
      socketTimeout: SILENCE_MS,
    };
    this.client = redisClient(server, limits).on('error', (error) => this.#failed(error));
  }

  /** Resolves when it has been tried once. */
  connect(): Promise<void> {
    // While no Sentinel answers, the client goes on asking them, and settles nothing.
    const late = (): Error => new Error(`no answer within ${CONNECT_WITHIN_MS} ms`);
    return withinTime(this.client.connect(), CONNECT_WITHIN_MS, late).catch((error: unknown) =>
      this.#failed(error),
    );
  }

  /** Gives the command's answer, or `local` if Redis has none. */
  ask<T>(command: () => Promise<T>, local: T | Promise<T>): T | Promise<T> {
    if (this.#waiting >= MAX_WAITING) this.#failed(new Error(`${MAX_WAITING} counts are waiting for it`));
    if (this.fault !== undefined) return local;
    this.#waiting++;
    return command()
      .finally(() => this.#waiting--)
      .catch((error: unknown) => {
        this.#failed(error);
        return local;
      });
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#probe);
    this.client.disconnect();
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
      () => void this.#trial().then(recover, () => this.#probeLater()),
      RETRY_MS,
    ).unref();
  }
}
