import type { Failure } from '../common/failure.js';
import type { RibbonSettings } from '../config/settings/ribbon.js';
import type { Origin } from '../transport/origin.js';
import type { BalancingRule } from './balancing.js';

export function isSafeToResend(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
}

/** Decides where a call goes after an attempt has failed: first by the failover rule, then by Ribbon's retry keys. */
export class RetryPlan {
  readonly #origins: readonly Origin[];
  readonly #rule: BalancingRule;
  readonly #method: string;
  readonly #tried = new Set<Origin>();
  readonly #unreachable = new Set<Origin>();
  readonly #sameServerRetries: number;
  #sameServerLeft: number;
  #nextServerLeft: number;
  #resent = false;

  /** `retries` is undefined unless Ribbon's keys apply to this call. */
  constructor(origins: readonly Origin[], rule: BalancingRule, method: string, retries: RibbonSettings | undefined) {
    this.#origins = origins;
    this.#rule = rule;
    this.#method = method;
    this.#sameServerRetries = retries?.sameServerRetries ?? 0;
    this.#sameServerLeft = this.#sameServerRetries;
    this.#nextServerLeft = retries?.nextServerRetries ?? 0;
  }

  /** Undefined ends the call. */
  afterFailure(origin: Origin, failure: Failure): Origin | undefined {
    if (failure.side === 'caller' || failure.outcome === 'command-timeout') return undefined;
    this.#tried.add(origin);
    if (!failure.sent) {
      this.#unreachable.add(origin);
      const other = this.#choose(this.#tried) ?? this.#choose(this.#unreachable);
      if (other !== undefined) return other;
    } else if (failure.outcome === 'connection-lost' && isSafeToResend(this.#method) && !this.#resent) {
      this.#resent = true;
      return this.#another(origin);
    }
    return this.retry(origin);
  }

  /** Spends one of Ribbon's retries, if any is left. */
  retry(origin: Origin): Origin | undefined {
    this.#tried.add(origin);
    if (this.#sameServerLeft-- > 0) return origin;
    if (this.#nextServerLeft-- <= 0) return undefined;
    this.#sameServerLeft = this.#sameServerRetries;
    return this.#another(origin);
  }

  #another(origin: Origin): Origin {
    return this.#choose(this.#tried) ?? this.#choose(new Set([origin, ...this.#unreachable])) ?? origin;
  }

  #choose(except: ReadonlySet<Origin>): Origin | undefined {
    const candidates = this.#origins.filter((origin) => !except.has(origin));
    return candidates.length > 0 ? this.#rule.choose(candidates, true) : undefined;
  }
}
