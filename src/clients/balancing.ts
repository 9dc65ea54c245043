import type { Origin } from '../transport/origin.js';

/** Picks the instance for a call. Each client has its own. */
export interface BalancingRule {
  /** `candidates` is never empty. For a further attempt it leaves out those already tried. */
  choose(candidates: readonly Origin[], isFurtherAttempt: boolean): Origin;
}

export class RoundRobinRule implements BalancingRule {
  // Further attempts take turns of their own, or each would push the next call back onto the instance that failed.
  #firstAttempts = 0;
  #furtherAttempts = 0;

  choose(candidates: readonly Origin[], isFurtherAttempt: boolean): Origin {
    const turn = isFurtherAttempt ? this.#furtherAttempts++ : this.#firstAttempts++;
    return candidates[turn % candidates.length]!;
  }
}
