import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';

export type Verdict = Omit<Finding, 'place'>;

/** What becomes of some keys that Vinz does not read. The first rule that fits a key decides. */
export interface KeyRule {
  /**
   * `<x>` stands for one element of a key, and `**` for any further ones. `key=value` fits only that value.
   */
  readonly keys: readonly string[];
  /** The rule applies only if all of these keys are false. */
  readonly ifOff?: readonly string[];
  /** The rule applies only to a configuration that passes this. */
  readonly when?: (environment: Environment) => boolean;
  /** In place of `verdict`, where that depends on other keys. It is given the elements of the key. */
  readonly judge?: (environment: Environment, written: readonly string[]) => Verdict | undefined;
  /** Without one, the keys are harmless, and nothing is said of them. */
  readonly verdict?: Verdict;
}

/** The keys below a prefix, from a list with white space between them. */
export function under(prefix: string, keys: string): string[] {
  return keys
    .trim()
    .split(/\s+/)
    .map((key) => `${prefix}.${key}`);
}

export const harmless = (keys: readonly string[], ...ifOff: string[]): KeyRule => ({ keys, ifOff });

/** For keys that change nothing that a caller sees. */
export const note = (text: string, keys: readonly string[]): KeyRule => ({
  keys,
  verdict: { level: 'note', text },
});

export const warning = (text: string, keys: readonly string[]): KeyRule => ({
  keys,
  verdict: { level: 'warning', text },
});

/** For keys without which the gateway would be up, and not do its job. */
export const failsCheck = (text: string, keys: readonly string[]): KeyRule => ({
  keys,
  verdict: { level: 'error', startsAnyway: true, text },
});
