import { createHash } from 'node:crypto';
import { itemsOf } from '../../config/formats.js';
import { patternFault } from '../../routing/ant-pattern.js';
import type { RouteDefinition } from '../../routing/route-definition.js';
import { Rule } from '../../routing/rules/rule.js';
import type { RuleDefinition } from '../../routing/rules/settings.js';
import { location as locationFormat } from '../../routing/settings.js';
import { BLANK_ROUTE, BLANK_RULE, type StoredRoute, type StoredRule, decode } from './records.js';
import { decodeSteps, stepsOf } from './steps.js';
import type { RawRecord } from './store.js';

/** A record, decoded. */
export interface Decoded<T> {
  readonly value: T;
  /** Why it cannot be used. */
  readonly fault: string | undefined;
  /** What is amiss with a record that is used. */
  readonly doubt?: string;
}

/** A route of a store with its rules, and what the gateway serves for it. */
export interface Entry {
  readonly route: Decoded<StoredRoute>;
  /** In the order in which they are tried. */
  readonly rules: readonly Decoded<StoredRule>[];
  /** It changes with the route and with any of its rules. */
  readonly version: string;
  /** Undefined if it is skipped. For a faulty record, the last good one. */
  readonly definition: RouteDefinition | undefined;
}

/**
 * Made from the content, since the add-on's layout has no place for a counter, and other writers would not
 * keep one.
 */
export function versionOf(content: unknown): string {
  return createHash('sha256').update(JSON.stringify(content)).digest('hex').slice(0, 16);
}

export const byId = (a: string, b: string): number => (a < b ? -1 : a > b ? 1 : 0);

function decoded<T extends object>(
  { fields }: RawRecord,
  blank: T,
  identity: Partial<T>,
  check: (value: T) => string | undefined,
): Decoded<T> {
  if (typeof fields === 'string') return { value: { ...blank, ...identity }, fault: `the record ${fields}` };
  let fault: string | undefined;
  const value = {
    ...decode(fields, blank, (field, message) => (fault = `${field} ${message}`)),
    ...identity,
  };
  return { value, fault: fault ?? check(value) };
}

const targetOf = ({ url, serviceId }: StoredRoute): string => url.trim() || serviceId.trim();

function locationFault(field: string, location: string): string | undefined {
  return locationFormat.accepts(location) ? undefined : `${field} must be ${locationFormat.expected}`;
}

function ruleDefinition({
  value: { id, rule, expectedResult, location },
  fault,
}: Decoded<StoredRule>): RuleDefinition {
  // One that cannot be read stays as a rule that never matches. Without it, the route might take every call.
  return fault === undefined
    ? { id, rule, expectedResult, location: location.trim() }
    : { id, rule: '', expectedResult, location: '' };
}

function definitionOf(
  store: string,
  route: StoredRoute,
  rules: readonly RuleDefinition[],
): RouteDefinition | undefined {
  const path = route.path.trim();
  if (!route.enable || path === '' || targetOf(route) === '') return undefined;
  const sensitiveHeaders = itemsOf([route.sensitiveHeaders]);
  return {
    id: route.id,
    path: path.startsWith('/') ? path : `/${path}`,
    location: targetOf(route),
    stripPrefix: route.stripPrefix,
    retryable: route.retryable,
    sensitiveHeaders:
      route.customSensitiveHeaders || sensitiveHeaders.length > 0 ? sensitiveHeaders : undefined,
    rules,
    steps: stepsOf(route),
    store,
  };
}

function routeFault(route: StoredRoute): string | undefined {
  if (!route.enable) return undefined;
  return patternFault(route.path) ?? locationFault(route.url ? 'url' : 'serviceId', targetOf(route));
}

function decodedRoute(record: RawRecord): Decoded<StoredRoute> {
  const plain = decoded(record, BLANK_ROUTE, { id: record.routeId }, () => undefined);
  if (typeof record.fields === 'string') return plain;
  const { value, fault, doubt } = decodeSteps(plain.value, record.fields);
  return { value, fault: plain.fault ?? fault ?? routeFault(value), doubt };
}

/** `records` are those of one route. Undefined if the route's own is not among them. */
export function entryOf(
  store: string,
  records: readonly RawRecord[],
  previous: Entry | undefined,
): Entry | undefined {
  const own = records.find(({ ruleId }) => ruleId === undefined);
  if (own === undefined) return undefined;
  const route = decodedRoute(own);
  const rules = records
    .filter((record) => record !== own)
    .map((record) =>
      decoded(
        record,
        { ...BLANK_RULE, enable: typeof record.fields === 'string' },
        { id: record.ruleId, routeId: own.routeId },
        (value) => locationFault('location', value.location.trim()),
      ),
    )
    .toSorted((a, b) => a.value.sortNum - b.value.sortNum || byId(a.value.id, b.value.id));
  const version = versionOf([
    route.value,
    rules.map(({ value }) => value),
    [route, ...rules].map(({ fault, doubt }) => fault ?? doubt),
  ]);
  if (version === previous?.version) return previous;
  const definitions = new Map(
    rules
      .filter(({ value, fault }) => value.enable || fault?.startsWith('enable'))
      .map((rule) => [rule, ruleDefinition(rule)]),
  );
  return {
    route,
    rules: rules.map((rule) => ({
      ...rule,
      fault: rule.fault ?? (definitions.has(rule) ? Rule.of(definitions.get(rule)!).fault : undefined),
    })),
    version,
    definition:
      route.fault === undefined
        ? definitionOf(store, route.value, [...definitions.values()])
        : previous?.definition,
  };
}

export function groupedByRoute(records: readonly RawRecord[]): Map<string, RawRecord[]> {
  const groups = new Map<string, RawRecord[]>();
  for (const record of records) {
    if (!groups.has(record.routeId)) groups.set(record.routeId, []);
    groups.get(record.routeId)!.push(record);
  }
  return groups;
}

/** What is wrong with an entry, a line for each record. */
export function problemsOf({ route, rules, definition }: Entry): string[] {
  const outcome = definition === undefined ? 'is skipped' : 'keeps its last good version';
  return [
    ...(route.fault === undefined ? [] : [`The route ${route.value.id} ${outcome}: ${route.fault}`]),
    ...(route.doubt === undefined ? [] : [`The route ${route.value.id} is unsafe: ${route.doubt}`]),
    ...rules.flatMap(({ value, fault }) =>
      fault === undefined ? [] : `The rule ${value.id} of ${value.routeId} never matches: ${fault}`,
    ),
  ];
}
