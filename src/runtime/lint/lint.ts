import type { Sliced } from '../../common/slices.js';
import type { Environment } from '../../config/environment.js';
import { type Finding, describeFinding } from '../../config/finding.js';
import type { LintContext } from '../../features/feature.js';
import { lintRouteIds } from '../../features/findings.js';
import { builtInFilters } from '../../filters/built-in.js';
import type { Snapshot } from '../../filters/snapshot.js';
import type { Built } from '../build-snapshot.js';
import { FEATURES, collect } from '../feature-set.js';
import { type Account, accountsOf } from '../porting/accounts.js';
import { lintPorting } from '../porting/findings.js';
import { guardedEndpointPaths, lintActuatorAccess, lintEndpoints } from './actuator.js';
import { lintClients } from './clients.js';
import { lintDns } from './dns.js';
import { lintImports } from './foreign-sources.js';
import { lintGuards } from './guards.js';
import { lintKeys } from './keys.js';
import { lintProject } from './project.js';
import { lintRegistry } from './registry.js';
import { lintRoutes } from './routes.js';

/** Arguments and variables alone can make a gateway, but then they have routes. */
function lintEmptiness({ configuration: { environment, loaded }, snapshot }: Built): Finding[] {
  if (!loaded.isEmpty || snapshot.routes.routes.some(({ definition }) => definition.place)) return [];
  const place = environment.project?.shown ?? environment.directory;
  const text = `No application.*, bootstrap.* or zuul.properties file was found for ${place}`;
  return [{ level: 'error', startsAnyway: true, text }];
}

function lintFilterKeys(
  { environment, filters }: Snapshot,
  accounts: readonly Account[],
  knowsAllCode: boolean,
): Finding[] {
  const all = [
    ...filters.entries.map(({ filter }) => filter),
    ...builtInFilters({ mode: 'proxy', rewriteLocation: true }),
  ];
  return environment.sources
    .flatMap((source) => [...source.properties()])
    .filter((place) => !accounts.some(({ disableKey }) => disableKey === place))
    .flatMap((place): Finding[] => {
      const [, name, type] = /^zuul\.([^.]+)\.([^.]+)\.disable$/.exec(place.key) ?? [];
      const named = all.filter((filter) => filter.name === name);
      if (name === undefined || name === 'routes' || named.some((filter) => filter.type === type)) return [];
      if (named.length > 0)
        return [
          {
            level: 'warning',
            place,
            text: `has no effect; did you mean zuul.${name}.${named[0]!.type}.disable?`,
          },
        ];
      return knowsAllCode
        ? [{ level: 'note', place, text: `has no effect: there is no filter named ${name}` }]
        : [];
    });
}

interface Knowledge {
  /** false if the user has code that was not loaded. */
  readonly knowsAllCode: boolean;
  /** The names of the filters in that code, as far as they can be read from it. */
  readonly filterNames?: readonly string[];
  /** Keys that were taken out of the configuration for their bad values. */
  readonly leftOut?: readonly string[];
}

function lintFeatures(built: Built, filterNames: readonly string[] | undefined): Finding[] {
  const { configuration, features, snapshot } = built;
  const { environment, settings, waitingFor } = configuration;
  const context: LintContext = {
    environment,
    settings,
    routes: waitingFor ? undefined : snapshot.routes,
    routesMayAppear:
      settings.registry?.fetches || collect(features, ({ routeSource }) => routeSource).length > 0,
    endpointPaths: guardedEndpointPaths(built),
    filterNames,
  };
  const ofEach = FEATURES.flatMap(
    (feature) => feature.lint?.(context, configuration.features.get(feature)) ?? [],
  );
  return [...lintRouteIds(context, 'vinz.routes'), ...ofEach];
}

/** What was noticed while keys were read. */
export function warningsOf({ warnings }: Environment): Finding[] {
  return Array.from(warnings.values(), (warning) => ({ level: 'warning', ...warning }));
}

/** All that is worth saying of a configuration. */
export function* lint(
  built: Built,
  { knowsAllCode, filterNames, leftOut = [] }: Knowledge,
): Sliced<Finding[]> {
  const { configuration, snapshot } = built;
  const { environment } = configuration;
  const accounts = accountsOf(built, filterNames);
  const findings: Finding[] = [
    ...lintEmptiness(built),
    ...lintPorting(built, accounts),
    ...lintProject(environment),
    ...lintGuards(built, leftOut),
    ...(yield* lintKeys(environment)),
    ...lintRegistry(configuration),
    ...lintImports(environment),
    ...lintEndpoints(built),
    ...lintActuatorAccess(built),
    ...lintFilterKeys(snapshot, accounts, knowsAllCode),
    ...(yield* lintRoutes(configuration, snapshot.routes)),
    ...lintFeatures(built, filterNames),
    ...(yield* lintClients(built, knowsAllCode)),
    ...lintDns(built),
    ...warningsOf(environment),
  ];
  return [...new Map(findings.map((finding) => [describeFinding(finding), finding])).values()];
}
