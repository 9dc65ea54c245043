import type * as Acorn from 'acorn';
import { messageOf } from '../../common/errors.js';
import { onFirstUse } from '../../common/on-first-use.js';

const acorn = onFirstUse<typeof Acorn>('acorn');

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
  try {
    return acorn().parse(source, { ecmaVersion: 2022 });
  } catch (error) {
    throw new RuleError(messageOf(error).replace(/ \(\d+:\d+\)$/, ''), (error as { pos?: number }).pos ?? 0);
  }
}

/** One expression, which a semicolon may follow. */
export function parseRule(source: string): Acorn.Expression {
  if (source.length > MAX_RULE_LENGTH)
    throw new RuleError(`A rule may have ${MAX_RULE_LENGTH} characters`, MAX_RULE_LENGTH);
  const [first, second] = parseProgram(source).body.filter(({ type }) => type !== 'EmptyStatement');
  if (first?.type !== 'ExpressionStatement')
    throw new RuleError('A rule must be an expression', first?.start ?? 0);
  if (second !== undefined) throw new RuleError('A rule must be one expression', second.start);
  return first.expression;
}
