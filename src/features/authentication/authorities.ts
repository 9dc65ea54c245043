// Turns the claims of a token into the authorities that access rules ask for.
import { text } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional } from '../../config/settings-group.js';
import type { User } from '../../filters/exchange.js';
import { valuesOf } from './claims.js';

export const authoritySettings = new SettingsGroup('spring.security.oauth2.resourceserver.jwt', {
  claim: optional(
    'authorities-claim-name',
    text,
    'The claim that has the authorities, such as `realm_access.roles`, in place of `authorities` and the scopes.',
  ),
  prefix: optional(
    'authority-prefix',
    text,
    'Put before each value of that claim, or else each scope. It is `SCOPE_` if unset; `hasRole` needs `ROLE_`.',
  ),
  delimiter: optional(
    'authorities-claim-delimiter',
    text,
    'What parts the values, if that claim is one text; a space if unset.',
  ),
});
export type AuthorityMapping = ValuesOf<typeof authoritySettings>;

/**
 * A user with the authorities that its claims give, beside any that it has already. `isPerson` is set for
 * one that a login or `user-info-uri` gave, whom Spring gives ROLE_USER for want of any other authority.
 */
export function withAuthorities(user: User, mapping: AuthorityMapping, isPerson: boolean): User {
  const { claim, prefix = 'SCOPE_', delimiter } = mapping;
  const { claims, scopes, authorities: own = [] } = user;
  const prefixed = (values: readonly string[]): string[] => values.map((value) => prefix + value);
  if (claim) {
    const named = valuesOf(claims, claim, delimiter || ' ');
    return { ...user, roles: named, authorities: [...own, ...prefixed(named)] };
  }
  const listed = valuesOf(claims, 'authorities', /[\s,]+/);
  const implied = isPerson && claims['authorities'] === undefined ? ['ROLE_USER'] : [];
  return { ...user, authorities: [...own, ...listed, ...implied, ...prefixed(scopes)] };
}
