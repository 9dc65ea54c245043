import type { User } from '../../filters/exchange.js';
import type { Expression } from './expression.js';

/** What is known of a caller. A part that is unset could be anything. */
export interface Caller {
  readonly user?: User | 'anonymous';
  readonly address?: string;
}

/** The one authority that Spring gives a caller without credentials. */
const ANONYMOUS_AUTHORITIES = ['ROLE_ANONYMOUS'];

/** `decisive` is the value of one operand that settles the whole: true for `or`, and false for `and`. */
function combine(operands: readonly Expression[], caller: Caller, decisive: boolean): boolean | undefined {
  const values = operands.map((operand) => evaluate(operand, caller));
  if (values.includes(decisive)) return decisive;
  return values.includes(undefined) ? undefined : !decisive;
}

/**
 * Undefined if the answer depends on what is not known of the caller. That stays so under `not`, which
 * therefore cannot let in a caller whose address is unknown.
 */
export function evaluate(expression: Expression, caller: Caller): boolean | undefined {
  const { user, address } = caller;
  switch (expression.kind) {
    case 'constant':
      return expression.value;
    case 'authenticated':
      return user && user !== 'anonymous';
    case 'authority': {
      if (user === undefined) return undefined;
      const held = user === 'anonymous' ? ANONYMOUS_AUTHORITIES : (user.authorities ?? []);
      return expression.anyOf.some((authority) => held.includes(authority));
    }
    case 'scope':
      return user && user !== 'anonymous' && user.scopes.includes(expression.scope);
    case 'address':
      return address === undefined ? undefined : expression.includes(address);
    case 'not': {
      const value = evaluate(expression.operand, caller);
      return value === undefined ? undefined : !value;
    }
    default:
      return combine(expression.operands, caller, expression.kind === 'or');
  }
}
