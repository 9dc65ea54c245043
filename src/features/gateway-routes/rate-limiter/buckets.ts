import { ExpiringMap } from '../../../common/expiring-map.js';

const MAX_BUCKETS = 200_000;

export interface Rate {
  /** The tokens that a bucket gains as each second begins. */
  readonly replenishRate: number;
  readonly burstCapacity: number;
  /** What one request costs. */
  readonly requestedTokens: number;
}

export interface Withdrawal {
  readonly isAllowed: boolean;
  readonly remaining: number;
}

/** Token buckets, each of which is full at its first use. */
export interface Buckets {
  take(key: string, rate: Rate): Withdrawal | Promise<Withdrawal>;
}

/** As in Spring, a bucket is kept for twice the time that it takes to fill, in whole seconds. */
export function keptSeconds({ burstCapacity, replenishRate }: Rate): number {
  return Math.floor((2 * burstCapacity) / replenishRate);
}

interface Bucket {
  readonly tokens: number;
  /** The second of its last use. */
  readonly second: number;
  readonly expiresAt: number;
}

export class MemoryBuckets implements Buckets {
  readonly #buckets = new ExpiringMap<Bucket>(MAX_BUCKETS);

  take(key: string, rate: Rate, now = performance.now()): Withdrawal {
    const { replenishRate, burstCapacity, requestedTokens } = rate;
    const second = Math.floor(now / 1000);
    const last = this.#buckets.get(key, now) ?? { tokens: burstCapacity, second };
    const held = Math.min(last.tokens + (second - last.second) * replenishRate, burstCapacity);
    const isAllowed = held >= requestedTokens;
    const tokens = isAllowed ? held - requestedTokens : held;
    this.#buckets.set(key, { tokens, second, expiresAt: now + keptSeconds(rate) * 1000 });
    return { isAllowed, remaining: tokens };
  }
}
