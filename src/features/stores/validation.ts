import { isDeepStrictEqual } from 'node:util';
import { type FieldError, Refusal } from '../../common/errors.js';
import { type JsonObject, isObject, scalarText } from '../../common/json.js';
import type { Sliced } from '../../common/slices.js';
import { isHeaderName, itemsOf, parseHttpUrl } from '../../config/formats.js';
import { patternFault } from '../../routing/ant-pattern.js';
import { Expression } from '../../routing/rules/expression.js';
import { MAX_RULE_LENGTH, RuleError } from '../../routing/rules/syntax.js';
import type { StepCompiler } from '../feature.js';
import type { Entry } from './entry.js';
import { exported } from './export.js';
import { MAX_ID_LENGTH, MAX_ROUTES, MAX_RULES, MAX_STEPS, MAX_TEXT_LENGTH } from './limits.js';
import { BLANK_ROUTE, BLANK_RULE, type StoredRoute, type StoredRule, decode } from './records.js';
import { STEP_LISTS, isTextList, stepFaults, stepsOf, withSteps } from './steps.js';

const MAX_ERRORS = 100;

/** What a reply has beside the record, so that it can be sent back as it came. */
const IGNORED = new Set(['version', 'problem']);

/** A route to be saved. Without `rules`, those that it has stay. */
export interface Draft {
  readonly route: StoredRoute;
  readonly rules: readonly StoredRule[] | undefined;
}

/** What a route's predicates and filters are judged by. */
interface StepCheck {
  readonly compiler: StepCompiler | undefined;
  /** The route that is to be replaced. A list that the new one leaves out stays as it is here. */
  readonly held?: StoredRoute;
}

type Report = (field: string, message: string | undefined, position?: number) => void;

const below =
  (report: Report, prefix: string): Report =>
  (field, ...rest) =>
    report(field ? `${prefix}.${field}` : prefix, ...rest);

function idFault(id: string): string | undefined {
  if (id === '' || id.length > MAX_ID_LENGTH) return `must have 1 to ${MAX_ID_LENGTH} characters`;
  return /[/\\\p{Cc}]|^\s|\s$|^\.+$/u.test(id)
    ? 'may not have a slash or a control character, a space at either end, or only dots'
    : undefined;
}

function urlFault(text: string): string | undefined {
  if (/^forward:\/\S*$/.test(text)) return undefined;
  const url = parseHttpUrl(text);
  if (url === undefined || !text.startsWith('http')) return 'must be an http or https URL, or forward:/path';
  return url.username || url.password || url.search
    ? 'may not have credentials or a query: neither would be sent'
    : undefined;
}

function locationFault(text: string): string | undefined {
  if (text.includes(':')) return urlFault(text);
  return /[\s/]/.test(text) ? 'must be a service id, without spaces or slashes' : undefined;
}

function textFault(text: string, limit: number): string | undefined {
  if (text.length > limit) return `may have ${limit} characters`;
  // No database can store these.
  return /\0|\p{Cs}/u.test(text) ? 'may not have a NUL or half of a surrogate pair' : undefined;
}

/** `identity` is what the URL says, with which the body must agree. */
function recordOf<T extends { id: string }>(
  json: unknown,
  blank: T,
  identity: Partial<T>,
  report: Report,
): T {
  if (!isObject(json)) report('', 'must be a JSON object');
  const fields: JsonObject = isObject(json) ? json : {};
  const record = decode(fields, { ...blank, ...identity }, report);
  const names = [...Object.keys(blank), ...('path' in blank ? [...STEP_LISTS, 'rules'] : [])];
  for (const name of Object.keys(fields))
    if (!names.includes(name) && !IGNORED.has(name)) report(name, `is not one of ${names.join(', ')}`);
  for (const [name, value] of Object.entries<unknown>(record)) {
    const given: unknown = Reflect.get(identity, name);
    const limit = name === 'rule' ? MAX_RULE_LENGTH : MAX_TEXT_LENGTH;
    if (given !== undefined && given !== value) report(name, `must be ${JSON.stringify(given)}, or left out`);
    if (typeof value === 'string') report(name, textFault(value, limit));
  }
  report('id', idFault(record.id));
  return record;
}

function ruleOf(json: unknown, identity: Partial<StoredRule>, report: Report): StoredRule {
  const rule = recordOf<StoredRule>(
    json,
    { ...BLANK_RULE, expectedResult: 'true', enable: true },
    identity,
    report,
  );
  try {
    // One that is disabled is never run, and must be able to stay in a store that came with it.
    if (rule.enable) Expression.of(rule.rule);
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    report('rule', error.message, error.position);
  }
  report('location', locationFault(rule.location));
  if (Math.abs(rule.sortNum) >= 2 ** 31) report('sortNum', 'must fit in 32 bits');
  return rule;
}

function reportRepeats(records: readonly { readonly id: string }[], list: string, report: Report): void {
  const seen = new Set<string>();
  for (const [index, { id }] of records.entries())
    if (seen.size === seen.add(id).size) report(`${list}[${index}].id`, 'is used twice');
}

function stepList(json: unknown, name: string, report: Report): readonly string[] {
  if (!isTextList(json) || json.length > MAX_STEPS) {
    report(name, `must be a list of at most ${MAX_STEPS} texts, each of the form Name=arguments`);
    return [];
  }
  for (const [index, text] of json.entries()) {
    report(`${name}[${index}]`, textFault(text, MAX_TEXT_LENGTH));
    if (!/^\s*[\w$]+\s*(=[^\n\r]*)?$/.test(text))
      report(`${name}[${index}]`, 'must be one line of the form Name=arguments');
  }
  return json.map((text) => text.slice(0, MAX_TEXT_LENGTH));
}

function withCheckedSteps(
  plain: StoredRoute,
  json: unknown,
  { compiler, held }: StepCheck,
  report: Report,
): StoredRoute {
  const listOf = (name: (typeof STEP_LISTS)[number]): readonly string[] => {
    const given = isObject(json) ? json[name] : undefined;
    return given === undefined ? (held?.[name] ?? []) : stepList(given, name, report);
  };
  const route = withSteps(plain, { predicates: listOf('predicates'), filters: listOf('filters') });
  const steps = stepsOf(route);
  // One that has come to be faulty can still be disabled.
  if (route.enable || !isDeepStrictEqual(steps, held && stepsOf(held)))
    for (const { field, message } of stepFaults(compiler, { ...route, steps })) report(field, message);
  return route;
}

function draftOf(json: unknown, identity: Partial<StoredRoute>, check: StepCheck, report: Report): Draft {
  const plain = recordOf<StoredRoute>(
    json,
    { ...BLANK_ROUTE, stripPrefix: true, enable: true },
    identity,
    report,
  );
  const route = withCheckedSteps(plain, json, check, report);
  if (route.enable || route.path !== '')
    report('path', route.path.startsWith('/') ? patternFault(route.path) : 'must start with /');
  if (route.enable && route.serviceId === '' && route.url === '')
    report('serviceId', 'is needed, unless there is a URL');
  report('serviceId', locationFault(route.serviceId));
  if (route.url !== '') report('url', urlFault(route.url));
  if (!itemsOf([route.sensitiveHeaders]).every(isHeaderName))
    report('sensitiveHeaders', 'must be header names, separated by commas');
  const given = isObject(json) ? json['rules'] : undefined;
  if (given === undefined) return { route, rules: undefined };
  if (!Array.isArray(given) || given.length > MAX_RULES)
    report('rules', `must be a list of at most ${MAX_RULES}`);
  const rules = (Array.isArray(given) ? given : [])
    .slice(0, MAX_RULES)
    .map((rule, index) => ruleOf(rule, { routeId: route.id }, below(report, `rules[${index}]`)));
  reportRepeats(rules, 'rules', report);
  return { route, rules };
}

/** Collects the first fault of each field. */
class Faults {
  readonly #errors = new Map<string, FieldError>();

  get isFull(): boolean {
    return this.#errors.size >= MAX_ERRORS;
  }

  readonly report: Report = (field, message, position) => {
    if (message !== undefined && !this.#errors.has(field) && !this.isFull)
      this.#errors.set(field, { field, message, position });
  };

  /** Throws a Refusal if there are any. */
  expectNone(): void {
    const [first, ...others] = this.#errors.values();
    if (first === undefined) return;
    const more = others.length > 0 ? ` (and ${others.length} more)` : '';
    throw new Refusal(400, `${first.field || 'The body'}: ${first.message}${more}`, [first, ...others]);
  }
}

function checked<T>(read: (report: Report) => T): T {
  const faults = new Faults();
  const value = read(faults.report);
  faults.expectNone();
  return value;
}

export function checkedRoute(json: unknown, id: string, check: StepCheck): Draft {
  return checked((report) => draftOf(json, { id }, check, report));
}

export function checkedRule(json: unknown, routeId: string, id: string): StoredRule {
  return checked((report) => ruleOf(json, { id, routeId }, report));
}

/**
 * A route that is just as this store exports it needs no check: another program may have written what the API
 * would refuse.
 */
function unchangedDraft(json: unknown, held: ReadonlyMap<string, Entry>): Draft | undefined {
  const entry = isObject(json) && typeof json['id'] === 'string' ? held.get(json['id']) : undefined;
  if (entry === undefined || !isDeepStrictEqual(json, exported(entry))) return undefined;
  return { route: entry.route.value, rules: entry.rules.map(({ value }) => value) };
}

/** An export, or a plain list of routes. `held` is what the store has. */
export function* checkedImport(
  json: unknown,
  held: ReadonlyMap<string, Entry>,
  compiler: StepCompiler | undefined,
): Sliced<Draft[]> {
  const faults = new Faults();
  const routes = isObject(json) ? json['routes'] : json;
  if (isObject(json) && Number(scalarText(json['format'] ?? 1)) !== 1)
    faults.report('format', 'must be 1; this file is from a later release');
  if (!Array.isArray(routes)) faults.report('routes', 'must be a list');
  else if (routes.length > MAX_ROUTES) faults.report('routes', `must be a list of at most ${MAX_ROUTES}`);
  faults.expectNone();
  const drafts: Draft[] = [];
  for (const [index, route] of (routes as unknown[]).entries()) {
    if (faults.isFull) break;
    drafts.push(
      unchangedDraft(route, held) ??
        draftOf(route, {}, { compiler }, below(faults.report, `routes[${index}]`)),
    );
    yield;
  }
  reportRepeats(
    drafts.map(({ route }) => route),
    'routes',
    faults.report,
  );
  faults.expectNone();
  return drafts;
}
