// What the rules make of all the paths of a pattern, for findings and for the line on what is guarded.
import { matchesSequence } from '../../common/wildcard.js';
import { AntPattern, isLiteral, segmentsOf } from '../../routing/ant-pattern.js';
import type { AccessRule } from './settings.js';

const MATCHES_ANY_SEGMENT = /^(\*|\{[^:{}]+\})$/;

function includesSegment(outer: string, inner: string): boolean {
  if (inner === '**') return false;
  if (outer === inner || MATCHES_ANY_SEGMENT.test(outer)) return true;
  return !isLiteral(outer) && isLiteral(inner) && new AntPattern(outer).matches(inner);
}

/** Whether `outer` matches every path that `inner` does. Where that is hard to tell, it says no. */
export function includesPattern(outer: AntPattern, inner: AntPattern): boolean {
  const [outerSegments, innerSegments] = [segmentsOf(outer.text), segmentsOf(inner.text)];
  // Only `**` takes no notice of a last slash. `/a/*` also matches `/a/`, which no other ending does.
  const endsAlike = outerSegments.includes('**') || outer.text.endsWith('/') === inner.text.endsWith('/');
  const includes = (segments: string[]): boolean =>
    matchesSequence(outerSegments, segments, '**', includesSegment);
  const takesParent = outerSegments.includes('**')
    ? includes(innerSegments.slice(0, -1))
    : outerSegments.at(-1) === '*';
  const missesParent = innerSegments.at(-1) === '*' && !takesParent;
  return endsAlike && !missesParent && includes(innerSegments);
}

/** The rule that decides all those requests for a pattern which earlier rules leave. */
export function lastRuleFor(rules: readonly AccessRule[], pattern: AntPattern): AccessRule | undefined {
  return rules.find((rule) => rule.methods === undefined && includesPattern(rule.pattern, pattern));
}

/** An earlier rule that takes the requests of the one at `index`, if earlier ones take all of them. */
export function hiderOf(rules: readonly AccessRule[], index: number): AccessRule | undefined {
  const { pattern, methods, key } = rules[index]!;
  const wider = rules
    .slice(0, index)
    .filter((rule) => rule.key !== key && includesPattern(rule.pattern, pattern));
  const isTaken = (method: string): boolean => wider.some((rule) => rule.methods?.includes(method));
  return wider.find((rule) => rule.methods === undefined) ?? (methods?.every(isTaken) ? wider[0] : undefined);
}

/** The rules that can decide a request. */
export function reachableRules(rules: readonly AccessRule[]): AccessRule[] {
  return rules.filter((_rule, index) => hiderOf(rules, index) === undefined);
}

/** Whether a rule may keep callers from some paths of a pattern. Where that is hard to tell, it says yes. */
export function mayGuardPart(rules: readonly AccessRule[], pattern: AntPattern): boolean {
  const last = lastRuleFor(rules, pattern);
  const mayOverlap = ({ literals }: AntPattern): boolean =>
    literals.every((literal, index) => literal === (pattern.literals[index] ?? literal));
  return rules
    .slice(0, last && rules.indexOf(last) + 1)
    .some((rule) => !rule.isPublic && mayOverlap(rule.pattern));
}
