import type { Finding } from '../../config/finding.js';
import { targetAt } from '../../routing/request-target.js';
import type { Feature, FeatureContext, Guard, LintContext } from '../feature.js';
import { lintCallerAddress } from '../findings.js';
import { hiderOf, lastRuleFor, mayGuardPart, reachableRules } from './coverage.js';
import { accessRulesFilter } from './filter.js';
import { AccessRules } from './ruling.js';
import { type AccessRule, RULES_KEY, requestsOf, ruleSettings, rulesOf } from './settings.js';

/** Undefined if there are none. */
export function accessRulesOf({ environment, settings }: FeatureContext): AccessRules | undefined {
  const rules = rulesOf(environment);
  return rules.length > 0 ? new AccessRules(rules, settings.management.basePath) : undefined;
}

function guardOf(rules: readonly AccessRule[]): Guard {
  const reachable = reachableRules(rules);
  return {
    name: 'access rules',
    keys: [RULES_KEY],
    covers: ({ pattern }) => lastRuleFor(rules, pattern)?.isPublic === false,
    coversPart: ({ pattern }) => mayGuardPart(rules, pattern),
    paths: reachable.filter(({ isPublic }) => !isPublic).map(requestsOf),
    publicPaths: reachable.filter(({ isPublic }) => isPublic).map(requestsOf),
  };
}

/** Why a rule does not do what it seems to, if there is a reason. */
function doubtAbout(
  rules: readonly AccessRule[],
  index: number,
  { settings: { server, zuul }, routes }: LintContext,
): string | undefined {
  const rule = rules[index]!;
  const { text, literals } = rule.pattern;
  const hider = hiderOf(rules, index);
  if (hider !== undefined)
    return `never applies to ${requestsOf(rule)}: ${hider.key} comes first, and matches ${requestsOf(hider)}`;
  if (server.contextPath !== '' && `${text}/`.startsWith(`${server.contextPath}/`))
    return `is for ${server.contextPath}${text}, since a rule's path starts after the context path`;
  const ignoring = routes?.ignoring(targetAt(`/${literals.join('/')}`));
  if (ignoring !== undefined && !zuul.ignoredPatterns.includes(ignoring.text))
    return `does not apply to ${ignoring.text}, which vinz.admin.token alone guards`;
  return undefined;
}

function lintRules(context: LintContext, rules: readonly AccessRule[]): Finding[] {
  const doubts = rules.flatMap(({ place }, index): Finding[] => {
    const text = doubtAbout(rules, index, context);
    return text === undefined ? [] : [{ level: 'warning', place, text }];
  });
  return rules.some(({ asksForAddress }) => asksForAddress)
    ? [...doubts, ...lintCallerAddress(context)]
    : doubts;
}

/** Decides by path and method who may pass, as the chain of a Spring Security configuration does. */
export const accessRules: Feature<AccessRules> = {
  keys: [{ title: 'Access rules', groups: [ruleSettings] }],
  configure: accessRulesOf,
  start: (rules) => ({
    filters: [accessRulesFilter(rules)],
    guard: guardOf(rules.all),
    guardsEndpoint: (path) =>
      ['GET', 'POST'].every((method) =>
        rules.endpointRuling(method, targetAt(path)).rules.some(({ isPublic }) => !isPublic),
      ),
  }),
  lint: (context, rules) => (rules ? lintRules(context, rules.all) : []),
};
