import { messageOf } from '../../common/errors.js';
import { memoized } from '../../common/memo.js';
import { ConfigError } from '../../config/config-error.js';
import { Expression, type Facts } from './expression.js';
import type { RuleDefinition } from './settings.js';
import { RuleError } from './syntax.js';

/** One try of one rule. */
export interface Verdict {
  readonly matched: boolean;
  readonly result?: string;
  /** Why it gave no result. */
  readonly error?: string;
}

/** One compiled rule of a route. */
export class Rule {
  readonly definition: RuleDefinition;
  /** Why it never matches. */
  readonly fault: string | undefined;
  readonly #expression: Expression | undefined;

  private constructor(definition: RuleDefinition) {
    this.definition = definition;
    try {
      this.#expression = Expression.of(definition.rule);
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      if (definition.place !== undefined) throw new ConfigError(definition.place, error.message);
      this.fault = error.message;
    }
  }

  /** Each definition is parsed once, however many tables it goes into. */
  static readonly of = memoized((definition: RuleDefinition) => new Rule(definition));

  get readsParameters(): boolean {
    return this.#expression?.readsParameters ?? false;
  }

  /** A rule that throws, as `obj.name.length` does without a name, does not match. */
  test(facts: Facts): Verdict {
    if (this.#expression === undefined) return { matched: false, error: this.fault };
    try {
      const result = String(this.#expression.evaluate(facts));
      return { matched: result === this.definition.expectedResult, result };
    } catch (error) {
      return { matched: false, error: messageOf(error) };
    }
  }
}
