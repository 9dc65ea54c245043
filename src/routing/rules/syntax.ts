import { createRequire } from 'node:module';
import type * as Acorn from 'acorn';
import { messageOf } from '../../common/errors.js';

export const MAX_RULE_LENGTH = 2000;

/** Why a rule is refused. */
export class RuleError extends Error {
  /** Of the first character at fault, counted from 1. */
  readonly position: number;

  constructor(reason: string, offset: number) {
    super(`${reason}, at position ${offset + 1}`);
    this.position = offset + 1;
  }
}

function parseProgram(source: string): Acorn.Program {
  // Loaded here, so that a gateway without rules never pays for it.
  const acorn = createRequire(import.meta.url)('acorn') as typeof Acorn;
  try {
    return acorn.parse(source, { ecmaVersion: 2022 });
  } catch (error) {
    throw new RuleError(messageOf(error).replace(/ \(\d+:\d+\)$/, ''), (error as { pos?: number }).pos ?? 0);
  }
}

/** One expression, which a semicolon may follow. */
export function parseRule(source: string): Acorn.Expression {
  if (source.length > MAX_RULE_LENGTH) throw new RuleError(`A rule may have ${MAX_RULE_LENGTH} characters`, MAX_RULE_LENGTH);
  const [first, second] = parseProgram(source).body.filter(({ type }) => type !== 'EmptyStatement');
  if (first?.type !== 'ExpressionStatement') throw new RuleError('A rule must be an expression', first?.start ?? 0);
  if (second !== undefined) throw new RuleError('A rule must be one expression', second.start);
  return first.expression;
}
