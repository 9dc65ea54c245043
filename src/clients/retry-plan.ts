import type { Failure } from '../common/failure.js';
import type { Upstream } from './upstream.js';
import type { RibbonSettings } from './settings/ribbon.js';

export function isSafeToResend(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
}

/** A service that refuses a stream, as it does when it renews a connection, may well take the next. */
const MAX_TRIES_AFTER_REFUSAL = 2;

/** Asks the balancing rule for an instance other than these. */
type Chooser = (except: ReadonlySet<Upstream>) => Upstream | undefined;

/**
 * Decides where a call goes after an attempt has failed: first by the failover rule, then by Ribbon's retry
 * keys.
 */
export class RetryPlan {
  readonly #choose: Chooser;
  /**
   * Takes one from the retry budget. Failover from a request that was never sent adds no load, and is free.
   */
  readonly #withdraw: () => boolean;
  readonly #method: string;
  readonly #tried = new Set<Upstream>();
  readonly #unreachable = new Set<Upstream>();
  readonly #sameServerRetries: number;
  #sameServerLeft: number;
  #nextServerLeft: number;
  #resent = false;
  #triesAfterRefusal = 0;

  /** `retries` is undefined unless Ribbon's keys apply to this call. */
  constructor(choose: Chooser, withdraw: () => boolean, method: string, retries: RibbonSettings | undefined) {
    this.#choose = choose;
    this.#withdraw = withdraw;
    this.#method = method;
    this.#sameServerRetries = retries?.sameServerRetries ?? 0;
    this.#sameServerLeft = this.#sameServerRetries;
    this.#nextServerLeft = retries?.nextServerRetries ?? 0;
  }

  /** Undefined ends the call. */
  afterFailure(upstream: Upstream, failure: Failure): Upstream | undefined {
    if (failure.side === 'caller' || failure.outcome === 'command-timeout') return undefined;
    this.#tried.add(upstream);
    if (!failure.sent) {
      this.#unreachable.add(upstream);
      const other = this.#choose(this.#tried) ?? this.#choose(this.#unreachable);
      if (other !== undefined) return other;
      const wasRefused = failure.outcome === 'connection-lost';
      if (wasRefused && this.#triesAfterRefusal++ < MAX_TRIES_AFTER_REFUSAL) return upstream;
    } else if (failure.outcome === 'connection-lost' && isSafeToResend(this.#method) && !this.#resent) {
      this.#resent = true;
      return this.#withdraw() ? this.#another(upstream) : undefined;
    }
    return this.retry(upstream);
  }

  /** Spends one of Ribbon's retries, if any is left. */
  retry(upstream: Upstream): Upstream | undefined {
    this.#tried.add(upstream);
    if (this.#sameServerLeft + this.#nextServerLeft === 0 || !this.#withdraw()) return undefined;
    if (this.#sameServerLeft > 0) {
      this.#sameServerLeft--;
      return upstream;
    }
    this.#nextServerLeft--;
    this.#sameServerLeft = this.#sameServerRetries;
    return this.#another(upstream);
  }

  #another(upstream: Upstream): Upstream {
    return this.#choose(this.#tried) ?? this.#choose(new Set([upstream, ...this.#unreachable])) ?? upstream;
  }
}
