import { memoized } from '../../common/memo.js';
import { boolean, listOf, oneOf, textThat } from '../../config/formats.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import { type HeaderValue, POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';

export const accessSettings = new SettingsGroup(POLICY_PREFIX, {
  auth: optional('auth', oneOf('required', 'none'), '`none` lets calls in without credentials.'),
  scopes: setting(
    'scopes',
    listOf(textThat('a scope, without spaces or quotes', (scope) => /^[!#-[\]-~]+$/.test(scope))),
    [],
    'A token must have all of these.',
  ),
  tokenRelay: optional(
    'token-relay',
    boolean,
    "Pass a checked token on, or a login's. If unset it is, " +
      "unless the route's own `sensitive-headers` or `zuul.ignored-headers` names Authorization.",
  ),
});

/** What a route asks of its callers, and tells its service about them. */
interface AccessPolicy extends ValuesOf<typeof accessSettings> {
  /** The value is the name of a claim. */
  readonly claimHeaders: readonly HeaderValue[];
}

export const accessOf = memoized((policy: RoutePolicy): AccessPolicy => {
  const access = { ...policy.bind(accessSettings), claimHeaders: policy.headers('claim-headers') };
  if (access.auth !== 'none' || access.scopes.length === 0) return access;
  if (policy.rankOf('scopes') === policy.rankOf('auth'))
    throw policy.error('scopes', 'cannot be checked beside auth=none');
  // A route that names scopes means them, even if `vinz.defaults.auth` is none.
  return policy.rankOf('scopes') < policy.rankOf('auth') ? { ...access, auth: 'required' } : access;
});

/** `byDefault` holds where the policy does not say. */
export function asksForCredentials(policy: RoutePolicy, byDefault: boolean): boolean {
  const { auth, scopes } = accessOf(policy);
  return auth === undefined ? byDefault || scopes.length > 0 : auth === 'required';
}

export const NEEDS_CHECKS =
  'needs a way to check callers, such as spring.security.oauth2.resourceserver.jwt.issuer-uri';

/** For a gateway that checks no credentials: throws if the policy needs them. */
export function refuseDemands(policy: RoutePolicy): void {
  const { scopes, claimHeaders } = accessOf(policy);
  if (policy.bind(accessSettings).auth === 'required') throw policy.error('auth', NEEDS_CHECKS);
  if (scopes.length > 0) throw policy.error('scopes', NEEDS_CHECKS);
  if (claimHeaders.length > 0) throw policy.error('claim-headers', NEEDS_CHECKS);
}
