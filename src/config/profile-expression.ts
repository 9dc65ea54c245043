/**
 * Whether `prod`, `!dev` or `eu & (prod | stage)` holds for the active profiles. Undefined if it is
 * malformed.
 */
export function matchesProfiles(expression: string, active: readonly string[]): boolean | undefined {
  const tokens = expression
    .split(/([!&|()])/)
    .map((token) => token.trim())
    .filter((token) => token !== '');
  let position = 0;

  function operand(): boolean | undefined {
    const token = tokens[position++];
    if (token === '!') {
      const inner = operand();
      return inner === undefined ? undefined : !inner;
    }
    if (token === '(') {
      const inner = chain();
      return tokens[position++] === ')' ? inner : undefined;
    }
    return token === undefined || '&|)'.includes(token) ? undefined : active.includes(token);
  }

  /** Spring gives & and | no precedence: mixing them needs parentheses. */
  function chain(): boolean | undefined {
    const values = [operand()];
    const operator = tokens[position] === '|' ? '|' : '&';
    while (tokens[position] === operator) {
      position++;
      values.push(operand());
    }
    if (values.includes(undefined)) return undefined;
    return operator === '|' ? values.includes(true) : !values.includes(false);
  }

  const result = chain();
  return position === tokens.length ? result : undefined;
}
