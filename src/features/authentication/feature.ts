import { isDeepStrictEqual } from 'node:util';
import type { Finding } from '../../config/finding.js';
import type { Environment } from '../../config/environment.js';
import { withoutIdleGuards } from '../../config/idle-guards.js';
import { fullKey } from '../../config/property-name.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';
import { includesPattern, lastRuleFor } from '../access-rules/coverage.js';
import { accessRulesOf } from '../access-rules/feature.js';
import { type AccessRule, rulesOf } from '../access-rules/settings.js';
import type { Feature, Guard, LintContext } from '../feature.js';
import { lintAutomaticRoutes } from '../findings.js';
import { authoritySettings } from './authorities.js';
import { USERS_KEY, userSettings } from './basic-users.js';
import { BearerTokens } from './bearer-tokens.js';
import { BOOT_1_GUARD_KEYS } from './boot1.js';
import { AuthenticationFilter, type Checkers, opensActuator } from './filter.js';
import { HashedPasswords } from './hashed-passwords.js';
import { accessOf, accessSettings, asksForCredentials, refuseDemands } from './policy.js';
import {
  type SecuritySettings,
  basicSettings,
  bindSecurity,
  guardSettings,
  olderOAuthSettings,
  resourceServerSettings,
} from './settings.js';
import { isOpenedByRule, lintBesideRules, refuseRulesOnUsers } from './with-rules.js';

const others = {
  [`${POLICY_PREFIX}.claim-headers.<header>`]:
    'A claim of the token to send in this header, such as `sub` or `realm_access.roles`.',
};

function enforcedKeys({ accounts, bearer, loginKeys }: SecuritySettings): string[] {
  const groups = [
    ...(accounts.some(({ isSprings }) => isSprings) ? [basicSettings] : []),
    ...(bearer || loginKeys.length > 0 ? [authoritySettings] : []),
    ...(bearer ? [resourceServerSettings, olderOAuthSettings] : []),
  ];
  return groups.flatMap(({ prefix, settings }) =>
    Array.from(settings.values(), ({ key }) => fullKey(prefix, key)),
  );
}

function guardOf(security: SecuritySettings, environment: Environment, rules: readonly AccessRule[]): Guard {
  const turnsItOn = /(password|uri|location|key-value)$/;
  const boot1Paths = security.bearer ? undefined : security.boot1Basic?.paths;
  const keys = enforcedKeys(security).flatMap(
    (key) => (turnsItOn.test(key) && environment.find(key)?.[0].key) || [],
  );
  if (security.accounts.some(({ isSprings }) => !isSprings)) keys.push(USERS_KEY);
  const ways = [keys.length > 0 && 'credentials', security.loginKeys.length > 0 && 'login'];
  return {
    name: ways.filter(Boolean).join(' or ') || 'credentials',
    keys: [...keys, ...security.loginKeys],
    covers: (route) =>
      asksForCredentials(
        route.policy,
        boot1Paths?.some((each) => includesPattern(each, route.pattern)) ?? true,
      ) &&
      !security.publicPaths.some(({ text }) => text === '/**' || text === route.pattern.text) &&
      !isOpenedByRule(rules, route),
    publicPaths: security.publicPaths
      .filter((pattern) => lastRuleFor(rules, pattern)?.isPublic !== false)
      .map(({ text }) => text),
    checksCredentials: boot1Paths?.length !== 0 || rules.some(({ asksForUser }) => asksForUser),
  };
}

function scopesOf(policy: RoutePolicy): readonly string[] | undefined {
  const { scopes } = accessOf(policy);
  return scopes.length > 0 ? scopes : undefined;
}

/** Finds paths that seem to be public, and are not. */
function lintPublicPaths(
  { environment, settings, endpointPaths }: LintContext,
  { publicPaths, bearer, boot1Basic }: SecuritySettings,
): Finding[] {
  const findings: Finding[] = [];
  const stillGuarded = [...endpointPaths].filter(([, path]) => {
    const matching = publicPaths.filter((pattern) => pattern.matches(path));
    return (
      matching.length > 0 && !matching.some((pattern) => opensActuator(pattern, settings.management.basePath))
    );
  });
  if (stillGuarded.length > 0 && (bearer || !boot1Basic)) {
    const ids = stillGuarded.map(([id]) => id).join(', ');
    const text =
      `does not open the actuator's ${ids}; ` +
      `to open one, list its whole path, such as ${stillGuarded[0]![1]}`;
    findings.push({ level: 'warning', place: environment.find('vinz.security.public-paths')?.[0], text });
  }
  const [place] = environment.find('security.ignored') ?? [];
  if (place && !settings.management.boot1)
    findings.push({
      level: 'warning',
      place,
      text: 'has no effect; list these paths in vinz.security.public-paths',
    });
  return findings;
}

/** Checks tokens and passwords. Its state remembers those that have passed. */
export const authentication: Feature<SecuritySettings, Checkers> = {
  keys: [
    {
      title: 'Authentication',
      groups: [
        resourceServerSettings,
        authoritySettings,
        olderOAuthSettings,
        basicSettings,
        userSettings,
        guardSettings,
        accessSettings,
      ],
      others,
    },
  ],
  readPolicy: accessOf,

  configure({ environment, settings, loginKeys }) {
    const security = bindSecurity(
      withoutIdleGuards(environment),
      settings.management.boot1?.roles,
      loginKeys,
    );
    if (security !== undefined) return security;
    for (const policy of settings.policies.all) refuseDemands(policy);
    refuseRulesOnUsers(rulesOf(environment));
    return undefined;
  },

  start(security, context) {
    const { state, settings, environment } = context;
    const { bearer } = security;
    const isSame = isDeepStrictEqual(bearer, state?.tokens?.settings);
    const tokens = isSame ? state?.tokens : bearer && new BearerTokens(bearer);
    const checkers = { tokens, hashes: state?.hashes ?? new HashedPasswords() };
    const filter = new AuthenticationFilter(security, checkers, accessRulesOf(context), settings);
    return {
      state: checkers,
      filters: [filter],
      guard: guardOf(security, withoutIdleGuards(environment), rulesOf(environment)),
      enforcedKeys: [...enforcedKeys(security), ...(settings.management.boot1 ? BOOT_1_GUARD_KEYS : [])],
      guardsEndpoint: (path) => filter.guardsEndpoint(path),
      activate: async () => {
        await tokens?.prepare();
      },
    };
  },

  lint: (context, security) =>
    security
      ? [
          ...lintPublicPaths(context, security),
          ...lintBesideRules(context, rulesOf(context.environment), security),
          ...lintAutomaticRoutes(context, scopesOf),
        ]
      : [],
};
