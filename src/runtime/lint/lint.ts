import { distance } from 'fastest-levenshtein';
import type { Sliced } from '../../common/slices.js';
import { type Finding, describeFinding } from '../../config/finding.js';
import { relax } from '../../config/property-name.js';
import { eurekaZoneSettings } from '../../discovery/eureka/settings.js';
import { builtInFilters } from '../../filters/built-in.js';
import type { Snapshot } from '../../filters/snapshot.js';
import type { Configuration } from '../configuration.js';
import { lintActuatorAccess, lintEndpoints } from './actuator.js';
import { lintClients } from './clients.js';
import { lintImports } from './foreign-sources.js';
import { lintGuards } from './guards.js';
import { lintKeys } from './keys.js';
import { lintPolicies } from './policies.js';
import { lintRoutes } from './routes.js';

function lintHttp2({ environment, settings }: Configuration): Finding[] {
  const isIdle = settings.server.http2 && settings.tls.main === undefined;
  return isIdle
    ? [
        {
          level: 'warning',
          place: environment.find('server.http2.enabled')?.[0],
          text: 'has no effect without server.ssl: HTTP/2 is offered over TLS only',
        },
      ]
    : [];
}

function lintZones({ environment, settings: { eureka } }: Configuration): Finding[] {
  if (eureka === undefined) return [];
  const { zones } = eurekaZoneSettings.bind(environment, (key) =>
    key.endsWith('<region>') ? environment.find(`eureka.client.availability-zones[${eureka.region}]`) : undefined,
  );
  const used = new Set(['defaultZone', ...zones].map(relax));
  return environment
    .below('eureka.client.service-url')
    .filter(({ rest, source, property }) => !used.has(relax(rest[0]!)) && source.dottedKey(property) === property.key)
    .map(({ property, rest }) => ({
      level: 'warning',
      place: property,
      text:
        distance(relax(rest[0]!), 'defaultzone') <= 4
          ? 'has no effect; did you mean eureka.client.serviceUrl.defaultZone?'
          : `has no effect: eureka.client.availability-zones.${eureka.region} does not list this zone`,
    }));
}

function lintFilterKeys({ environment, filters }: Snapshot, knowsAllCode: boolean): Finding[] {
  const all = [...filters.entries.map(({ filter }) => filter), ...builtInFilters({ mode: 'proxy', rewriteLocation: true })];
  return environment.sources
    .flatMap((source) => [...source.properties()])
    .flatMap((place): Finding[] => {
      const [, name, type] = /^zuul\.([^.]+)\.([^.]+)\.disable$/.exec(place.key) ?? [];
      const named = all.filter((filter) => filter.name === name);
      if (name === undefined || name === 'routes' || named.some((filter) => filter.type === type)) return [];
      if (named.length > 0)
        return [{ level: 'warning', place, text: `has no effect; did you mean zuul.${name}.${named[0]!.type}.disable?` }];
      return knowsAllCode ? [{ level: 'note', place, text: `has no effect: there is no filter named ${name}` }] : [];
    });
}

/** The add-on chose its store by which jar was there, so its keys alone turn none on. */
function lintStoreKeys({ environment, settings }: Configuration): Finding[] {
  const isUsed = (...names: string[]): boolean => settings.stores.specs.some(({ name }) => names.includes(name));
  return environment.below('spring.zuul.route').flatMap(({ property, rest: [first = ''] }): Finding[] => {
    const stores = first === 'db' ? ['db', 'sqlite'] : first === 'redis' || first === 'zk' ? [first] : ['db', 'redis', 'zk', 'sqlite'];
    return isUsed(...stores)
      ? []
      : [{ level: 'warning', place: property, text: `has no effect unless vinz.stores lists ${stores.join(' or ')}` }];
  });
}

interface Knowledge {
  /** false if the user has code that was not loaded. */
  readonly knowsAllCode: boolean;
  /** Keys that were taken out of the configuration for their bad values. */
  readonly leftOut?: readonly string[];
}

/** All that is worth saying of a configuration. */
export function* lint(configuration: Configuration, snapshot: Snapshot, { knowsAllCode, leftOut = [] }: Knowledge): Sliced<Finding[]> {
  const { environment } = configuration;
  const findings: Finding[] = [
    ...lintGuards(configuration, leftOut),
    ...lintHttp2(configuration),
    ...(yield* lintKeys(environment)),
    ...lintZones(configuration),
    ...lintStoreKeys(configuration),
    ...lintImports(environment),
    ...lintEndpoints(configuration),
    ...lintActuatorAccess(configuration, snapshot),
    ...lintFilterKeys(snapshot, knowsAllCode),
    ...(yield* lintRoutes(configuration, snapshot.routes)),
    ...lintPolicies(configuration, snapshot),
    ...(yield* lintClients(snapshot, knowsAllCode)),
    ...Array.from(environment.warnings.values(), (warning) => ({ level: 'warning' as const, ...warning })),
  ];
  return [...new Map(findings.map((finding) => [describeFinding(finding), finding])).values()];
}
