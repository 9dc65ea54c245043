// How a store keeps a route's predicates and filters. A program that knows nothing of them must not serve the
// route without them. So they go into one field, together with the path, and the record's own path is empty:
// the add-on, and the first release of Vinz, skip such a record, and leave the field as it is.
import { type JsonObject, isObject, parseJson } from '../../common/json.js';
import type { RouteDefinition, WrittenSteps } from '../../routing/route-definition.js';
import type { StepCompiler, StepFault } from '../feature.js';
import type { Decoded } from './entry.js';
import type { StoredRoute } from './records.js';

export const STEPS_FIELD = 'vinzSteps';
export const STEP_LISTS = ['predicates', 'filters'] as const;

const UNREADABLE = `${STEPS_FIELD} must be a JSON object with only a path, and lists of predicates and filters`;
const EXPOSED =
  'its record has a path of its own, so a gateway of the first release serves it without its predicates ' +
  'and filters; save it again';
const MISPLACED = `the predicates and filters of its record have no effect outside ${STEPS_FIELD}`;
const NO_COMPILER = 'this build of Vinz lacks the feature gateway-routes, which runs predicates and filters';

export const isTextList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string');

/** Undefined if it has none. */
export function stepsOf({ predicates = [], filters = [] }: StoredRoute): WrittenSteps | undefined {
  return predicates.length + filters.length > 0 ? { predicates, filters } : undefined;
}

/** An empty list is left out, so that a plain route has the same version and export in every release. */
export function withSteps(route: StoredRoute, { predicates, filters }: WrittenSteps): StoredRoute {
  return { ...route, ...(predicates.length > 0 && { predicates }), ...(filters.length > 0 && { filters }) };
}

/** The fields of a route's record. */
export function recordFields(route: StoredRoute): JsonObject {
  const { predicates: _predicates, filters: _filters, ...fields } = route;
  const steps = stepsOf(route);
  return steps === undefined
    ? { ...fields, [STEPS_FIELD]: undefined }
    : { ...fields, path: '', [STEPS_FIELD]: { path: route.path, ...steps } };
}

/** Adds to a route what its record has beside the add-on's fields. */
export function decodeSteps(route: StoredRoute, fields: JsonObject): Decoded<StoredRoute> {
  const kept = fields[STEPS_FIELD] ?? '';
  if (kept === '') {
    const hasList = (name: string): boolean => Array.isArray(fields[name]) && fields[name].length > 0;
    return { value: route, fault: undefined, doubt: STEP_LISTS.some(hasList) ? MISPLACED : undefined };
  }
  const json = typeof kept === 'string' ? parseJson(kept) : kept;
  const { path = '', predicates = [], filters = [], ...unknown } = isObject(json) ? json : { json };
  const fits = typeof path === 'string' && isTextList(predicates) && isTextList(filters);
  if (!fits || Object.keys(unknown).length > 0) return { value: { ...route, path: '' }, fault: UNREADABLE };
  const hasOwnPath = route.path.trim() !== '';
  const value = withSteps({ ...route, path: hasOwnPath ? route.path : path }, { predicates, filters });
  return { value, fault: undefined, doubt: hasOwnPath && stepsOf(value) ? EXPOSED : undefined };
}

export function stepFaults(
  compiler: StepCompiler | undefined,
  route: Pick<RouteDefinition, 'id' | 'path' | 'steps'> | undefined,
): readonly StepFault[] {
  if (route?.steps === undefined) return [];
  const field = route.steps.predicates.length > 0 ? 'predicates' : 'filters';
  return compiler?.faultsOf(route) ?? [{ field, message: NO_COMPILER }];
}

/** For a log: a filter may set a header to a secret. */
export function withShownSteps(route: StoredRoute, compiler: StepCompiler | undefined): StoredRoute {
  const shown = (texts: readonly string[] = []): string[] =>
    texts.map((text) => compiler?.shown(text) ?? text.split('=')[0]!);
  return withSteps(route, { predicates: shown(route.predicates), filters: shown(route.filters) });
}
