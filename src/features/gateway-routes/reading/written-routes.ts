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

/** A list that a stronger source replaces is as meant. One beside the list in use is not, and gets `warning`. */
function listInUse(
  environment: Environment,
  prefixes: readonly string[],
  key: string,
  warning: string,
): Entry[] {
  const [used = [], next] = layersAt(environment, under(prefixes, key));
  const [first, other] = [used[0]?.property, next?.[0]?.property];
  const prefixOf = (written: string): string => lettersOf(written).split(lettersOf(key))[0]!;
  if (first && other && prefixOf(first.key) !== prefixOf(other.key))
    environment.warn(other, `${warning}: as in Spring, the list at ${first.key} replaces them`);
  return used;
}

function routeList(environment: Environment, prefixes: readonly string[], idPrefix: string): RouteKeys[] {
  const used = listInUse(environment, prefixes, 'routes', 'these routes are not served');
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

/** Metadata may have any key, so a list that is indented too far would be lost in silence. */
function warnOfSteps(environment: Environment, metadata: readonly Entry[]): void {
  for (const name of ['predicates', 'filters']) {
    const [first] = entriesBelow(metadata, name);
    if (first !== undefined)
      environment.warn(first.property, `has no effect under metadata; put ${name} beside the route's uri`);
  }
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
  const metadata = entriesBelow(entries, 'metadata');
  warnOfSteps(environment, metadata);
  return {
    id: id || defaultId,
    uri,
    secretUri: environment.resolve(place).secret,
    order,
    predicates: readSteps(environment, entriesBelow(entries, 'predicates')),
    filters: readSteps(environment, entriesBelow(entries, 'filters')),
    metadata,
    place,
  };
}

/** Undefined if the key is not set. */
export function stepsAt(environment: Environment, key: string): Step[] | undefined {
  const entries = listInUse(environment, WEBFLUX_PREFIXES, key, 'these are not applied');
  return entries.length === 0 ? undefined : readSteps(environment, entries);
}
