import type { ClientProfile } from '../clients/settings/catalog.js';
import { type Sliced, gathered } from '../common/slices.js';
import { ConfigError, type Place } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import { childKey } from '../config/property-name.js';
import type { ShownSetting } from '../config/settings-group.js';
import type { Property } from '../config/sources/property-source.js';
import type { AntPattern } from './ant-pattern.js';
import type { Condition } from './condition.js';
import type { RuleDefinition } from './rules/settings.js';
import { location as locationFormat, routeSettings } from './settings.js';

/** What is done to a request and its reply, in order. The feature that made the route runs them. */
export interface RouteEdits {
  /** For a report. They hold no secret. */
  readonly texts: readonly string[];
  /** Their arguments that are secrets. */
  readonly secrets: readonly string[];
  /** The names of those that users wrote. */
  readonly usersFilters: readonly string[];
  /** The keys of its route's own client, for an explanation. */
  readonly showSettings: () => ShownSetting[];
}

/** A stored route's predicates and filters, in Spring Cloud Gateway's shortcut form. */
export interface WrittenSteps {
  readonly predicates: readonly string[];
  readonly filters: readonly string[];
}

export interface RouteDefinition {
  readonly id: string;
  /**
   * What `vinz.routes.*` may call it besides: its key under `zuul.routes`, or the service of an automatic
   * route.
   */
  readonly alias?: string;
  /** An Ant pattern, without `zuul.prefix`. */
  readonly path: string;
  /** A service id, an http or https URL, `forward:/path`, or `no://op` for none. */
  readonly location: string;
  readonly stripPrefix: boolean;
  readonly retryable?: boolean;
  /** Replaces the global list. */
  readonly sensitiveHeaders?: readonly string[];
  /** A secret went into the location, so it is never shown. */
  readonly secretLocation?: boolean;
  /** Where it was written, if in the configuration. */
  readonly place?: Place;
  /** What its keys start with, if it has the long form. */
  readonly keyPrefix?: string;
  /** The registry whose service it is the automatic route of. */
  readonly registry?: string;
  /** The store that it comes from, and its enabled rules there. */
  readonly store?: string;
  readonly rules?: readonly RuleDefinition[];
  /** It may only serve once a feature has made its `conditions` and `edits` of these. */
  readonly steps?: WrittenSteps;
  /** Takes the place of `path` and `zuul.prefix`. */
  readonly pattern?: AntPattern;
  readonly conditions?: readonly Condition[];
  readonly edits?: RouteEdits;
  /**
   * Whether only its edits change a request and its reply. It then gets no proxy headers of Zuul's, and keeps
   * `;…` in the path, the reply's Server header and its compression. A `forward:` leads to that very path.
   */
  readonly verbatim?: boolean;
  /** false keeps the token of a login from its service, unless its policy says otherwise. */
  readonly relaysLogin?: boolean;
  /** Unset for Zuul's client. */
  readonly client?: ClientProfile;
}

/** The id that Zuul gives a route which has only a path. */
export function idFromPath(path: string): string {
  return path.replace(/^\//, '').replaceAll('/*', '').replaceAll('*', '');
}

/** `users=/u/**`, or `users=/u/**=location`. */
function shortForm(environment: Environment, name: string, property: Property): RouteDefinition {
  const [written = '', target = ''] = environment
    .use(property)
    .text.split(/=(.*)/s)
    .map((part) => part.trim());
  const path = written.startsWith('/') ? written : `/${written}`;
  if (!locationFormat.accepts(target))
    throw new ConfigError(property, `what follows = must be ${locationFormat.expected}`);
  return {
    id: idFromPath(path) || name,
    alias: name,
    path,
    location: target || name,
    stripPrefix: true,
    secretLocation: environment.resolve(property).secret,
    place: property,
  };
}

function longForm(environment: Environment, name: string, prefix: string): RouteDefinition | undefined {
  const find = routeSettings.below(environment, prefix);
  const place = [find('path'), ...Array.from(routeSettings.settings.values(), ({ key }) => find(key))].find(
    (found) => found,
  )?.[0];
  if (place === undefined) return undefined;
  const route = routeSettings.bind(environment, find);
  return {
    id: route.id || name,
    alias: name,
    path: route.path || `/${name}/**`,
    location: route.url || route.serviceId || route.location || name,
    stripPrefix: route.stripPrefix,
    retryable: route.retryable,
    sensitiveHeaders:
      (route.customSensitiveHeaders ?? route.sensitiveHeaders) ? (route.sensitiveHeaders ?? []) : undefined,
    secretLocation: ['url', 'service-id', 'location'].some((key) =>
      find(key)?.some((property) => environment.resolve(property).secret),
    ),
    place,
    keyPrefix: prefix,
  };
}

/** The routes under `zuul.routes`. As in Boot, a short form hides any long-form keys of the same name. */
export function bindRoutes(environment: Environment): Sliced<RouteDefinition[]> {
  return gathered(environment.childNames('zuul.routes'), (name) => {
    const prefix = childKey('zuul.routes', name);
    const [short, second] = environment.find(prefix) ?? [];
    if (second !== undefined) throw new ConfigError(second, 'a route has one path; write a route for each');
    const route = short ? shortForm(environment, name, short) : longForm(environment, name, prefix);
    return route ? [route] : [];
  });
}
