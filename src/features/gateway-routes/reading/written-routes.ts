import { ConfigError, type Place } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { lettersOf } from '../../../config/property-name.js';
import { WEBFLUX_PREFIXES, WEBMVC_PREFIXES } from '../../../routing/dialects.js';
import { routeSettings } from '../settings.js';
import { type Entry, entriesBelow, finderIn, itemsIn, layersAt, listAt, valueAt } from './key-lists.js';
import { type Step, readSteps } from './step.js';

/** A route as its keys give it, or as the discovery locator makes it. */
export interface WrittenRoute {
  readonly id: string;
  readonly uri: string;
  readonly secretUri: boolean;
  readonly order: number;
  readonly predicates: readonly Step[];
  readonly filters: readonly Step[];
  readonly metadata: readonly Entry[];
  readonly place: Place;
}

/** The keys of one route, and the id that it has if they give none. */
export interface RouteKeys {
  readonly defaultId: string;
  readonly entries: readonly Entry[];
}

const FIELDS = new Set(['id', 'uri', 'order', 'enabled', 'predicates', 'filters', 'metadata']);

const under = (prefixes: readonly string[], key: string): string[] =>
  prefixes.map((prefix) => `${prefix}.${key}`);

/** A list that a stronger source replaces is as meant. One beside the list in use is not. */
function routeList(environment: Environment, prefixes: readonly string[], idPrefix: string): RouteKeys[] {
  const [used = [], next] = layersAt(environment, under(prefixes, 'routes'));
  const [first, other] = [used[0]?.property, next?.[0]?.property];
  const prefixOf = (key: string): string => lettersOf(key).split('routes')[0]!;
  if (first && other && prefixOf(first.key) !== prefixOf(other.key))
    environment.warn(
      other,
      `these routes are not served: as in Spring, the list at ${first.key} replaces them`,
    );
  const single = valueAt(used);
  if (single !== undefined && single.value.trim() !== '')
    throw new ConfigError(single, 'must be a list of routes');
  return itemsIn(used).map(([index, entries]) => {
    if (!/^\d+$/.test(index))
      throw new ConfigError(entries[0]!.property, 'must be an item of a list; is a dash missing?');
    return { defaultId: `${idPrefix}-${index}`, entries };
  });
}

export function routeKeysOf(environment: Environment): RouteKeys[] {
  const named = itemsIn(listAt(environment, under(WEBMVC_PREFIXES, 'routes-map')));
  return [
    ...routeList(environment, WEBFLUX_PREFIXES, 'route'),
    ...routeList(environment, WEBMVC_PREFIXES, 'mvc-route'),
    ...named.map(([defaultId, entries]) => ({ defaultId, entries })),
  ];
}

/** Undefined if it is not enabled. */
export function readRoute(
  environment: Environment,
  { defaultId, entries }: RouteKeys,
): WrittenRoute | undefined {
  // A misspelt `filters` would leave the route unguarded.
  const stray = entries.find(({ rest }) => !FIELDS.has(lettersOf(rest[0] ?? '')));
  if (stray !== undefined)
    throw new ConfigError(stray.property, `is no key of a route, which has ${[...FIELDS].join(', ')}`);
  const { id, uri, order, enabled } = routeSettings.bind(environment, finderIn(entries));
  if (!enabled) return undefined;
  const place = valueAt(entries, 'uri') ?? entries[0]!.property;
  if (!uri) throw new ConfigError(place, 'this route needs a uri');
  return {
    id: id || defaultId,
    uri,
    secretUri: environment.resolve(place).secret,
    order,
    predicates: readSteps(environment, entriesBelow(entries, 'predicates')),
    filters: readSteps(environment, entriesBelow(entries, 'filters')),
    metadata: entriesBelow(entries, 'metadata'),
    place,
  };
}

/** Undefined if the key is not set. */
export function stepsAt(environment: Environment, key: string): Step[] | undefined {
  const entries = listAt(environment, under(WEBFLUX_PREFIXES, key));
  return entries.length === 0 ? undefined : readSteps(environment, entries);
}
