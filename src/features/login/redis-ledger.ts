import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { withinTime } from '../../common/time-limit.js';
import { redisClient } from '../redis/client.js';
import type { RedisServer } from '../redis/settings.js';
import { type Ledger, type LedgerEntry, UNDER_WAY } from './ledger.js';

const ANSWER_WITHIN_MS = 1000;
const CONNECT_WITHIN_MS = 3000;
const RETRY_MS = 500;

const logoutKey = (sessionId: string): string => `vinz:login:ended:${sessionId}`;
const refreshKey = (tokensId: string): string => `vinz:login:refresh:${tokensId}`;
const wholeMs = (ms: number): number => Math.max(Math.ceil(ms), 1);

/** A ledger that all nodes share. The node's own is kept too, and serves alone while Redis is down. */
export class RedisLedger implements Ledger {
  /** Why nothing is shared just now. */
  fault: string | undefined;
  readonly #local: Ledger;
  readonly #log: Logger;
  readonly #client: Redis;

  constructor(server: RedisServer, local: Ledger, log: Logger) {
    this.#local = local;
    this.#log = log;
    // A connection that falls silent is closed, after which calls no longer wait for it.
    const limits = { commandTimeout: ANSWER_WITHIN_MS, socketTimeout: ANSWER_WITHIN_MS };
    this.#client = redisClient(server, { ...limits, retryStrategy: () => RETRY_MS })
      .on('error', (error) => this.#failed(error))
      .on('ready', () => this.#recovered());
  }

  /** Resolves when it has been tried once. */
  connect(): Promise<void> {
    const late = (): Error => new Error(`no answer within ${CONNECT_WITHIN_MS} ms`);
    return withinTime(this.#client.connect(), CONNECT_WITHIN_MS, late).catch((error: unknown) =>
      this.#failed(error),
    );
  }

  async lookUp(sessionId: string, tokensId: string): Promise<LedgerEntry> {
    const [local, [ended, refresh] = []] = await Promise.all([
      this.#local.lookUp(sessionId, tokensId),
      this.#attempt(this.#client.mget(logoutKey(sessionId), refreshKey(tokensId))),
    ]);
    return { hasEnded: local.hasEnded || Boolean(ended), refresh: local.refresh ?? refresh ?? undefined };
  }

  async claim(tokensId: string, forMs: number): Promise<boolean> {
    const answer = await this.#attempt(this.#client.set(refreshKey(tokensId), UNDER_WAY, 'PX', forMs, 'NX'));
    return answer !== null && this.#local.claim(tokensId, forMs);
  }

  async settle(tokensId: string, outcome: string, forMs: number): Promise<void> {
    await this.#local.settle(tokensId, outcome, forMs);
    await this.#attempt(this.#client.set(refreshKey(tokensId), outcome, 'PX', wholeMs(forMs)));
  }

  async end(sessionId: string, forMs: number): Promise<void> {
    await this.#local.end(sessionId, forMs);
    await this.#attempt(this.#client.set(logoutKey(sessionId), '1', 'PX', wholeMs(forMs)));
  }

  close(): void {
    // Calls in flight will find it closed, which is nothing to warn of.
    this.fault = 'closed';
    this.#client.disconnect();
  }

  /** Undefined if Redis gives no answer. */
  async #attempt<Answer>(command: Promise<Answer>): Promise<Answer | undefined> {
    try {
      const answer = await command;
      this.#recovered();
      return answer;
    } catch (error) {
      this.#failed(error);
      return undefined;
    }
  }

  #failed(cause: unknown): void {
    if (this.fault !== undefined) return;
    this.fault = messageOf(cause);
    this.#log.warn(`Other nodes learn of no refresh or logout until Redis answers: ${this.fault}`);
  }

  #recovered(): void {
    if (this.fault !== undefined) this.#log.info('Refreshes and logouts are shared through Redis again');
    this.fault = undefined;
  }
}
