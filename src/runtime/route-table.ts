import type { RouteFactory } from '../api/route-factories.js';
import { messageOf } from '../common/errors.js';
import { type Sliced, gathered } from '../common/slices.js';
import { ownHostNames } from '../config/sources/host-source.js';
import { isRemoteSource } from '../discovery/lookup.js';
import type { ServiceRegistry } from '../discovery/registry.js';
import type { UserCode } from '../extensions/user-code.js';
import type { RoutesContext } from '../features/feature.js';
import { isExposed } from '../management/settings.js';
import { AntPattern, segmentsOf } from '../routing/ant-pattern.js';
import {
  compositeLocator,
  discoveryLocator,
  firstOfEachPath,
  patternMapper,
  simpleLocator,
} from '../routing/locators.js';
import type { RouteDefinition } from '../routing/route-definition.js';
import { RouteTable } from '../routing/route-table.js';
import { Route } from '../routing/route.js';
import { patternsAt } from '../routing/settings.js';
import type { Configuration } from './configuration.js';
import { ENDPOINTS, type RunningFeatures, collect, stepCompilerOf } from './feature-set.js';
import { providerOf } from './providers.js';

/** A service that a user's mapper fails on gets no route, and holds up no other. */
function serviceMapper(
  { settings, environment }: Configuration,
  { extensions }: UserCode,
): (service: string) => string | undefined {
  const { servicePattern, routePattern } = settings.extensions;
  const map =
    extensions.serviceRouteMapper ??
    (servicePattern && routePattern
      ? patternMapper(servicePattern, routePattern)
      : (service: string) => service);
  return (service) => {
    try {
      return segmentsOf(map(service)).join('/') || service;
    } catch (error) {
      environment.warn(
        { origin: { source: 'serviceRouteMapper' } },
        `${service} gets no route: ${messageOf(error)}`,
      );
      return undefined;
    }
  };
}

/** Where routes come from, beside the configuration. */
interface RouteSources {
  readonly registry: ServiceRegistry;
  readonly code: UserCode;
  readonly factories: readonly RouteFactory[] | undefined;
  readonly features: RunningFeatures;
  readonly stored: readonly RouteDefinition[];
}

function routableServices(
  { loaded, environment, settings }: Configuration,
  registry: ServiceRegistry,
): RoutesContext['services'] {
  const { zuul, application } = settings;
  const ownHosts = ownHostNames(environment);
  // Through a route to itself, a caller would come from the gateway's own address, and pass lists that its
  // own does not.
  const own = zuul.ignoreLocalService
    ? [application.name ?? 'unknown', settings.registry?.registration?.name ?? ''].map((name) =>
        name.toLowerCase(),
      )
    : [];
  return new Map(
    [...registry.services].filter(
      ([name, instances]) =>
        !own.includes(name.toLowerCase()) && !isRemoteSource(instances, loaded.remote, ownHosts),
    ),
  );
}

function actuatorOf(configuration: Configuration): RoutesContext['actuator'] {
  const { environment, settings, actuatorPlace } = configuration;
  if (actuatorPlace !== 'main') return undefined;
  const exposed = ENDPOINTS.filter((endpoint) => isExposed(environment, settings.management, endpoint));
  return {
    basePath: settings.management.basePath,
    endpointPaths: exposed.map(({ id }) => configuration.endpointPath(id)),
  };
}

/** A route never serves without its predicates and filters. */
function* storedRoutes(
  { environment }: Configuration,
  { features, stored, factories }: RouteSources,
): Sliced<RouteDefinition[]> {
  const compiler = stepCompilerOf(features);
  if (compiler !== undefined) return yield* compiler.compile(stored, factories);
  for (const { id, store } of stored.filter(({ steps }) => steps))
    environment.warn(
      { origin: { source: `store ${store}` } },
      `the route ${id} is skipped: no feature of this build runs its predicates and filters`,
    );
  return stored.filter(({ steps }) => !steps);
}

function* locateRoutes(configuration: Configuration, sources: RouteSources): Sliced<RouteDefinition[]> {
  const { registry, code, factories, features } = sources;
  const stored = yield* storedRoutes(configuration, sources);
  const { settings } = configuration;
  const registryName = providerOf(settings.registry).name;
  const services = routableServices(configuration, registry);
  const discovered = discoveryLocator(
    registryName,
    [...services.keys()],
    settings.zuul.ignoredServices,
    serviceMapper(configuration, code),
  );
  const others = compositeLocator([
    simpleLocator(code.routes),
    simpleLocator(settings.routes),
    discovered,
  ]).routes();
  const all = firstOfEachPath([...stored, ...others]);
  let ofFeatures: readonly RouteDefinition[] = [];
  for (const feature of features.values()) {
    const routes = feature.routes?.({
      registryName,
      services,
      factories,
      actuator: actuatorOf(configuration),
    });
    if (routes !== undefined) ofFeatures = [...ofFeatures, ...(yield* routes)];
  }
  const goFirst = new Set([...stored, ...code.routes.filter(({ path }) => path !== '/**')]);
  return [
    ...all.filter((each) => goFirst.has(each)),
    ...ofFeatures,
    ...all.filter((each) => !goFirst.has(each)),
  ];
}

/** `usable` may leave a route out. */
export function* buildRouteTable(
  configuration: Configuration,
  sources: RouteSources,
  usable: (route: Route) => boolean,
): Sliced<RouteTable> {
  const { settings, environment, waitingFor, actuatorPlace } = configuration;
  // A route that hid a feature's pages would be sent their credentials, and could not be undone there.
  const reserved =
    actuatorPlace === 'own'
      ? []
      : collect(sources.features, ({ pages }) => pages && new AntPattern(`${pages.path}/**`));
  const ignored = [
    ...patternsAt(environment, 'zuul.ignored-patterns', settings.zuul.ignoredPatterns),
    ...reserved,
  ];
  if (waitingFor) return new RouteTable([], []);
  const routes = yield* gathered(yield* locateRoutes(configuration, sources), (each) =>
    [new Route(each, settings.zuul, settings.policies.of(each))].filter(usable),
  );
  const { defaultClient } = settings.clients;
  const localPaths = collect(sources.features, ({ ownPaths }) => ownPaths);
  if (defaultClient === undefined) return new RouteTable(routes, ignored, undefined, localPaths);
  const definition = {
    id: defaultClient,
    path: '/**',
    location: defaultClient,
    stripPrefix: false,
    place: environment.find('zuul.niws.defaultClient')?.[0],
  };
  const route = new Route(definition, { ...settings.zuul, prefix: '' }, settings.policies.of(definition));
  const actuatorPaths =
    settings.management.basePath === ''
      ? ['health', 'info'].map((id) => configuration.endpointPath(id))
      : [settings.management.basePath];
  const except = actuatorPlace === 'main' ? actuatorPaths.map((path) => new AntPattern(`${path}/**`)) : [];
  return new RouteTable(routes, ignored, usable(route) ? { route, except } : undefined, localPaths);
}
