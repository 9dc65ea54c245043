import type { AuthenticatedUser } from '../../api/filter.js';
import { ExactNumber, isObject } from '../../common/json.js';
import { memoized } from '../../common/memo.js';
import type { User } from '../exchange.js';

/** A whole number that JavaScript would round stays text: rounded, it would be another user's id. */
function frozenCopy(value: unknown): unknown {
  if (value instanceof ExactNumber) return /^-?\d{16,}$/.test(value.text) ? value.text : value.toJSON();
  if (Array.isArray(value)) return Object.freeze(value.map(frozenCopy));
  if (!isObject(value)) return value;
  return Object.freeze(
    Object.fromEntries(Object.entries(value).map(([key, each]) => [key, frozenCopy(each)])),
  );
}

/** A user as filters see it. It is frozen, since all calls with the same credentials share it. */
export const publicUserOf = memoized(({ name, roles, scopes, claims }: User): AuthenticatedUser =>
  Object.freeze({
    name,
    roles: Object.freeze([...new Set(roles.map((role) => role.replace(/^ROLE_/, '')))]),
    scopes: Object.freeze([...scopes]),
    claims: frozenCopy(claims) as User['claims'],
  }),
);
