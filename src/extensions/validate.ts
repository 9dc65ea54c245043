import type { Extensions, LocatedRoute } from '../api/extensions.js';
import type { Filter } from '../api/filter.js';
import type { RouteFactory } from '../api/route-factories.js';
import { OperatorError } from '../common/errors.js';
import { isObject } from '../common/json.js';
import { FILTER_TYPES } from '../filters/filter.js';
import { type RouteDefinition, idFromPath } from '../routing/route-definition.js';
import { location } from '../routing/settings.js';
import { UNWRITTEN, UNWRITTEN_REMEDY } from './unwritten.js';

// Users' files are run without a type check, so what they export is checked here. `source` names it in
// messages.

const isFunction = (value: unknown): boolean => typeof value === 'function';
const isListOf = (value: unknown, test: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(test);

export function checkedFilter(value: unknown, source: string): Filter {
  const expect = (holds: boolean, what: string): void => {
    if (!holds) throw new OperatorError(`${source}: a filter must ${what}`);
  };
  expect(
    isObject(value),
    'be an object with name, type, order and run; a file gives it, or a list of them, as its default export',
  );
  const { name, type, order, run, shouldFilter } = value as Record<string, unknown>;
  expect(typeof name === 'string' && name !== '', 'have a name');
  expect(
    FILTER_TYPES.some((each) => each === type),
    `have a type that is one of ${FILTER_TYPES.join(', ')}`,
  );
  expect(Number.isFinite(order), 'have a number as its order');
  expect(isFunction(run), 'have a run function');
  expect(
    shouldFilter === undefined || isFunction(shouldFilter),
    'have a function, if anything, as its shouldFilter',
  );
  if (String(run).includes(UNWRITTEN))
    throw new OperatorError(`${source}: ${String(name)} ${UNWRITTEN_REMEDY}`);
  return value as Filter;
}

export function isRouteFactory(value: unknown): boolean {
  return isObject(value) && (value['type'] === 'gateway-filter' || value['type'] === 'predicate');
}

export function checkedFactory(value: unknown, source: string): RouteFactory {
  const { name, create, shortcut = [] } = value as Record<string, unknown>;
  if (typeof name !== 'string' || name === '' || !isFunction(create))
    throw new OperatorError(
      `${source}: a gateway-filter or predicate must have a name and a create function`,
    );
  if (!isListOf(shortcut, (each) => typeof each === 'string'))
    throw new OperatorError(`${source}: the shortcut of ${name} must be a list of names`);
  if (String(create).includes(UNWRITTEN)) throw new OperatorError(`${source}: ${name} ${UNWRITTEN_REMEDY}`);
  return value as RouteFactory;
}

const EXTENSIONS: Record<keyof Extensions, readonly [string, (value: unknown) => boolean]> = {
  filters: ['a list', Array.isArray],
  routeFactories: [
    'a list of objects whose type is gateway-filter or predicate',
    (value) => isListOf(value, isRouteFactory),
  ],
  fallbackProviders: [
    'a list of objects with a serviceId and a respond function',
    (value) =>
      isListOf(
        value,
        (item) => isObject(item) && typeof item['serviceId'] === 'string' && isFunction(item['respond']),
      ),
  ],
  routeLocators: [
    'a list of objects with a routes function',
    (value) => isListOf(value, (item) => isObject(item) && isFunction(item['routes'])),
  ],
  serviceRouteMapper: ['a function', isFunction],
  requestCustomizers: ['a list of functions', (value) => isListOf(value, isFunction)],
  balancingRules: [
    'an object of functions that each make a rule',
    (value) => isObject(value) && Object.values(value).every(isFunction),
  ],
  localRoutes: ['a function', isFunction],
};

export function checkedExtensions(value: unknown, source: string): Extensions {
  if (!isObject(value))
    throw new OperatorError(`${source}: the default export must be an object of extensions`);
  for (const [name, extension] of Object.entries(value)) {
    if (!Object.hasOwn(EXTENSIONS, name))
      throw new OperatorError(`${source}: ${name} is not one of ${Object.keys(EXTENSIONS).join(', ')}`);
    const [expected, test] = EXTENSIONS[name as keyof Extensions];
    if (extension !== undefined && !test(extension))
      throw new OperatorError(`${source}: ${name} must be ${expected}`);
  }
  for (const filter of (value as Extensions).filters ?? []) checkedFilter(filter, source);
  for (const factory of (value as Extensions).routeFactories ?? []) checkedFactory(factory, source);
  return value;
}

export function checkedRoutes(value: unknown, source: string): RouteDefinition[] {
  if (!Array.isArray(value)) throw new OperatorError(`${source} must give a list of routes`);
  return value.map((route: Partial<LocatedRoute> | null, index) => {
    const { id, path, location: target, stripPrefix, retryable, sensitiveHeaders } = route ?? {};
    const origin = { source: `${source}, route ${index + 1}` };
    if (typeof path !== 'string' || !path.startsWith('/'))
      throw new OperatorError(`${origin.source}: path must start with /`);
    if (!target || !location.accepts(target))
      throw new OperatorError(`${origin.source}: location must be ${location.expected}`);
    if (sensitiveHeaders && !isListOf(sensitiveHeaders, (name) => typeof name === 'string'))
      throw new OperatorError(`${origin.source}: sensitiveHeaders must be a list of names`);
    return {
      id: id ?? idFromPath(path),
      path,
      location: target,
      stripPrefix: stripPrefix ?? true,
      retryable,
      sensitiveHeaders: sensitiveHeaders ?? undefined,
      place: { origin },
    };
  });
}
