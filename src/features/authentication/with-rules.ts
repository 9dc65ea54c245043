// Where access rules meet the other keys of authentication. A rule goes before the default, and before what
// is public; what a route's own keys ask for holds beside it.
import { ConfigError } from '../../config/config-error.js';
import type { Finding } from '../../config/finding.js';
import type { RoutePolicy } from '../../routing/policies.js';
import type { Route } from '../../routing/route.js';
import { includesPattern, lastRuleFor, reachableRules } from '../access-rules/coverage.js';
import { evaluate } from '../access-rules/evaluate.js';
import { checksOf } from '../access-rules/expression.js';
import type { AccessRule } from '../access-rules/settings.js';
import type { LintContext } from '../feature.js';
import { authoritySettings } from './authorities.js';
import { NEEDS_CHECKS, accessOf, asksForCredentials } from './policy.js';
import type { SecuritySettings } from './settings.js';

/** For a gateway that checks no credentials: throws if a rule asks who the caller is. */
export function refuseRulesOnUsers(rules: readonly AccessRule[]): void {
  const rule = rules.find(({ asksForUser }) => asksForUser);
  if (rule !== undefined) throw new ConfigError(rule.place, NEEDS_CHECKS);
}

/** Whether its own keys ask for them, whatever the default. */
const demandsCredentials = (policy: RoutePolicy): boolean => asksForCredentials(policy, false);

/** Whether a rule for a whole route lets some callers in without credentials. */
export function isOpenedByRule(rules: readonly AccessRule[], { pattern, policy }: Route): boolean {
  const rule = lastRuleFor(rules, pattern);
  if (rule === undefined || demandsCredentials(policy)) return false;
  return evaluate(rule.expression, { user: 'anonymous' }) !== false;
}

const warning = (place: Finding['place'], text: string): Finding => ({ level: 'warning', place, text });

function lintRoute(rules: readonly AccessRule[], { id, pattern, policy }: Route): Finding[] {
  if (demandsCredentials(policy))
    return rules
      .filter((rule) => rule.isPublic && includesPattern(pattern, rule.pattern))
      .map(({ place }) => warning(place, `does not lift the scopes or auth=required of the route ${id}`));
  const rule = lastRuleFor(rules, pattern);
  // `vinz.defaults.auth=none` is how to leave open what no rule matches.
  if (rule === undefined || rule.isPublic || accessOf(policy).auth !== 'none') return [];
  if (policy.find('auth')![0] === policy.environment.find('vinz.defaults.auth')?.[0]) return [];
  return [warning(policy.find('auth')![0], `does not open the route ${id}, since ${rule.key} matches it`)];
}

function lintRolePrefix(
  { environment }: LintContext,
  rules: readonly AccessRule[],
  security: SecuritySettings,
): Finding[] {
  const { claim, prefix } = security.authorities;
  const asksForRole = rules
    .flatMap(({ expression }) => checksOf(expression))
    .some((check) => check.kind === 'authority' && check.anyOf.some((name) => name.startsWith('ROLE_')));
  if (!claim || prefix !== undefined || !asksForRole) return [];
  const text =
    'gives authorities that start with SCOPE_, which hasRole never finds; ' +
    "set authority-prefix beside it to ROLE_, or to '' if the values have that already";
  return [warning(environment.find(`${authoritySettings.prefix}.authorities-claim-name`)?.[0], text)];
}

/** Finds paths that seem to be open and are not, and roles that no token can have. */
export function lintBesideRules(
  context: LintContext,
  rules: readonly AccessRule[],
  security: SecuritySettings,
): Finding[] {
  if (rules.length === 0) return [];
  const reachable = reachableRules(rules);
  const place = context.environment.find('vinz.security.public-paths')?.[0];
  const closedPaths = security.publicPaths.flatMap((pattern) => {
    const rule = lastRuleFor(rules, pattern);
    // Beside a permitAll for some methods, it has bad credentials ignored.
    const isPermitted = reachable.some((each) => each.isPublic && includesPattern(each.pattern, pattern));
    if (rule === undefined || isPermitted) return [];
    if (place === undefined)
      return warning(
        rule.place,
        `closes ${pattern.text}, which Boot 1 left open; put a permitAll rule first`,
      );
    return warning(
      place,
      `does not open ${pattern.text}, since ${rule.key} matches it; put a permitAll rule first`,
    );
  });
  return [
    ...closedPaths,
    ...(context.routes?.routes ?? []).flatMap((route) => lintRoute(reachable, route)),
    ...lintRolePrefix(context, rules, security),
  ];
}
