import { type Sliced, gathered } from '../../common/slices.js';
import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { childKey, relax } from '../../config/property-name.js';
import type { RouteDefinition } from '../../routing/route-definition.js';
import type { RouteTable } from '../../routing/route-table.js';
import type { Route } from '../../routing/route.js';
import { routeSettings, zuulSettings } from '../../routing/settings.js';
import type { Configuration } from '../configuration.js';

const warning = (place: Finding['place'], text: string): Finding => ({ level: 'warning', place, text });
const routeFor = (table: RouteTable, path: string): Route | undefined =>
  table.find({ path, rawPath: path, plainPath: path, query: '' });

function lintHeaderList(environment: Environment, key: string): Finding[] {
  const [property] = environment.find(key) ?? [];
  return property && /^(true|false)$/.test(property.value)
    ? [
        warning(
          property,
          `takes header names, so this drops only a header named "${property.value}"; ` +
            'leave it empty to drop nothing',
        ),
      ]
    : [];
}

function lintKeysOfRoute(environment: Environment, name: string): Finding[] {
  const prefix = childKey('zuul.routes', name);
  const find = routeSettings.below(environment, prefix);
  const [short] = environment.find(prefix) ?? [];
  if (short !== undefined) {
    const global = [...zuulSettings.settings.values()].find(({ key }) => relax(key) === relax(name));
    const own = [...routeSettings.settings.values()].find(({ key }) => relax(key) === relax(name));
    if (
      (global && !short.value.startsWith('/')) ||
      own?.key === 'path' ||
      (own && !short.value.startsWith('/'))
    ) {
      const meant = global ? `zuul.${global.key}` : `zuul.routes.<id>.${own!.key}`;
      return [
        warning(short, `stands where a route's id belongs, and so makes a route; did you mean ${meant}?`),
      ];
    }
    if (short.value === '')
      return [
        warning(
          short,
          'is empty, which makes a route for the path / alone; give it a path, or indent its keys below it',
        ),
      ];
    return [...routeSettings.settings.values()]
      .flatMap(({ key }) => find(key)?.[0] ?? [])
      .map((property) =>
        warning(property, `has no effect beside the short form; write that as ${prefix}.path`),
      );
  }
  const [url, serviceId] = [find('url')?.[0], find('service-id')?.[0]];
  return [
    ...lintHeaderList(environment, `${prefix}.sensitive-headers`),
    ...(url?.value && serviceId?.value
      ? [warning(serviceId, 'has no effect: the route also has a url')]
      : []),
  ];
}

/** Only what is certain: an earlier route takes all below a prefix, or the one path of this route. */
function hiderOf(route: Route, table: RouteTable): Route | undefined {
  const { literals, text } = route.pattern;
  const isOnePath = !/[*?{]/.test(text);
  const winner = routeFor(table, isOnePath ? text : `/${[...literals, '\0'].join('/')}`);
  if (winner === undefined || winner === route || !(isOnePath || winner.pattern.isPrefix)) return undefined;
  return table.routes.indexOf(winner) < table.routes.indexOf(route) ? winner : undefined;
}

function lintPath(definition: RouteDefinition, inTable: Route | undefined, table: RouteTable): Finding[] {
  const { path, place } = definition;
  if (!path.startsWith('/'))
    return [
      warning(place, `has no leading slash, so the route never matches as meant; did you mean /${path}?`),
    ];
  if (inTable === undefined) return [];
  if (inTable.definition !== definition)
    return [
      warning(place, `this route is never used: the route ${inTable.id} has the same path, and replaces it`),
    ];
  const hider = hiderOf(inTable, table);
  return hider
    ? [
        warning(
          place,
          `this route is never used: the earlier route ${hider.id} (${hider.pattern.text}) takes all ` +
            'its requests; move it above that one',
        ),
      ]
    : [];
}

/** A route of Spring Cloud Gateway stands in the table once for each of its patterns. */
function lintPattern(route: Route, table: RouteTable): Finding[] {
  const { pattern, place } = route.definition;
  const hider = pattern && place && hiderOf(route, table);
  if (hider === undefined || hider.definition.place === place) return [];
  return [
    warning(
      place,
      `no request for ${route.pattern.text} reaches this route or its filters: the earlier route ${hider.id} ` +
        `(${hider.pattern.text}) takes them all; move it above that one`,
    ),
  ];
}

function lintWholeTable(configuration: Configuration, table: RouteTable): Finding[] {
  const { environment, settings, actuatorPlace } = configuration;
  const { prefix } = settings.zuul;
  const hiding = actuatorPlace === 'main' ? routeFor(table, configuration.endpointPath('health')) : undefined;
  return [
    ...(prefix === '' || prefix.startsWith('/')
      ? []
      : [
          warning(
            environment.find('zuul.prefix')?.[0],
            `has no leading slash, so no route matches; did you mean /${prefix}?`,
          ),
        ]),
    ...(hiding
      ? [
          warning(
            hiding.definition.place,
            `The route ${hiding.pattern.text} hides the actuator; ` +
              'set management.server.port, or list its path in zuul.ignored-patterns',
          ),
        ]
      : []),
  ];
}

/** Finds routes that cannot do what they seem to say. */
export function* lintRoutes(configuration: Configuration, table: RouteTable): Sliced<Finding[]> {
  const { environment, settings } = configuration;
  const byPath = new Map(table.routes.map((route) => [route.definition.path, route]));
  return [
    ...lintHeaderList(environment, 'zuul.sensitive-headers'),
    ...(yield* gathered(environment.childNames('zuul.routes'), (name) => lintKeysOfRoute(environment, name))),
    ...(yield* gathered(settings.routes, (definition) =>
      lintPath(definition, byPath.get(definition.path), table),
    )),
    ...(yield* gathered(table.routes, (route) => lintPattern(route, table))),
    ...lintWholeTable(configuration, table),
  ];
}
