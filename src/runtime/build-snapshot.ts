import { type Logger, pino } from 'pino';
import { ClientFactory } from '../clients/client-factory.js';
import { type Sliced, atOnce } from '../common/slices.js';
import { ThrottledLog } from '../common/throttled-log.js';
import { ConfigError } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import type { DnsAnswers } from '../discovery/dns/answers.js';
import { type ServiceRegistry, registryOf } from '../discovery/registry.js';
import type { UserCode } from '../extensions/user-code.js';
import { builtInFilters } from '../filters/built-in.js';
import { Callers } from '../filters/caller/callers.js';
import { FilterChain } from '../filters/filter-chain.js';
import { routeRuleFilter } from '../filters/pre/route-rules.js';
import type { LocalEndpoints, Snapshot } from '../filters/snapshot.js';
import { adaptFilter } from '../filters/users-filter.js';
import type { RouteDefinition } from '../routing/route-definition.js';
import { type Route, droppedHeaders } from '../routing/route.js';
import type { Configuration } from './configuration.js';
import { type RunningFeatures, checkPolicy, collect, startFeatures, stepCompilerOf } from './feature-set.js';
import { buildRouteTable } from './route-table.js';
import { SharedParts } from './shared-parts.js';

interface SnapshotParts {
  readonly configuration: Configuration;
  readonly features: RunningFeatures;
  readonly log: Logger;
  readonly registry?: ServiceRegistry;
  readonly dnsAnswers?: DnsAnswers;
  readonly code?: UserCode;
  readonly stored?: readonly RouteDefinition[];
  readonly local?: LocalEndpoints;
  readonly previous?: Snapshot;
}

/** For a snapshot that is only looked at. */
const NO_ENDPOINTS: LocalEndpoints = {
  app: (_request, response) => response.end(),
  middleware: (_request, _response, next) => next(),
};

/**
 * Makes the route's clients now, so that its first call is as quick as the second. False if the route must be
 * left out.
 */
function prepareRoute(
  route: Route,
  clients: ClientFactory,
  features: RunningFeatures,
  environment: Environment,
): boolean {
  checkPolicy(route.policy);
  try {
    for (const { kind, id, target, definition } of route.branches.length === 0
      ? [route]
      : route.branches.map((branch) => branch.route)) {
      if (kind === 'service') clients.service(target, definition.client);
      if (kind === 'url') clients.url(id, target, definition.client);
    }
    for (const service of collect(features, (feature) => feature.serviceFor?.(route)))
      clients.service(service);
    return true;
  } catch (error) {
    // A service that has just registered must not hold up the routes of all others.
    if (!(error instanceof ConfigError) || route.definition.place !== undefined) throw error;
    environment.warn(error.place, `${error.reason}; ${route.target} gets no route`);
    return false;
  }
}

/** Throws a ConfigError if the configuration does not make one. Nothing changes until it is put to use. */
export function* buildSnapshot({
  configuration,
  features,
  log,
  registry = registryOf([]),
  dnsAnswers = new Map(),
  code: loadedCode,
  stored = [],
  local = NO_ENDPOINTS,
  previous,
}: SnapshotParts): Sliced<Snapshot> {
  const { settings, waitingFor, environment } = configuration;
  const code = loadedCode ?? { extensions: {}, routes: [] };
  const { extensions } = code;
  const factories = loadedCode && [...(extensions.routeFactories ?? []), ...(code.folder?.factories ?? [])];
  const { decodeUrl, removeSemicolonContent } = settings.zuul;
  const clients = new ClientFactory(
    { catalog: settings.clients, registry, dnsAnswers, extensions, log },
    previous?.clients,
  );
  for (const name of [...settings.clients.standaloneClients, ...settings.dnsServices]) clients.service(name);
  const routes = yield* buildRouteTable(
    configuration,
    { registry, code, factories, features, stored },
    (route) => prepareRoute(route, clients, features, environment),
  );
  const hasStoredFilters = stored.some(({ steps }) => steps?.filters.length);
  const stepFilters = hasStoredFilters ? (stepCompilerOf(features)?.filters ?? []) : [];
  const filters = [
    ...builtInFilters(settings.extensions),
    ...new Set([...collect(features, (feature) => feature.filters), ...stepFilters]),
    ...(routes.routes.some(({ branches }) => branches.length > 0) ? [routeRuleFilter] : []),
    ...(extensions.filters ?? []).map(adaptFilter),
    ...(code.folder?.filters ?? []),
  ];
  return {
    settings,
    environment,
    properties: new Map(),
    waitingFor,
    actuatorOnMainPort: configuration.actuatorPlace === 'main',
    targetOptions: {
      decodeUrl,
      removeSemicolonContent,
      allowEncodedSlash: settings.server.allowEncodedSlash,
    },
    callers: new Callers(settings.server.trustedProxies, settings.forwardHeaders),
    routes,
    routesNoted: new Set(routes.routes.map(({ id }) => id).filter((id) => previous?.routesNoted.has(id))),
    droppedHeaders: droppedHeaders(settings.zuul),
    filters: new FilterChain(filters, environment, previous?.filters),
    clients,
    registry,
    extensions,
    routeFactories: factories ?? [],
    local,
    log,
    requestLog: previous?.requestLog ?? new ThrottledLog(log),
  };
}

/** A configuration made ready to serve. */
export interface Built {
  readonly configuration: Configuration;
  readonly features: RunningFeatures;
  readonly snapshot: Snapshot;
}

/** For a configuration that is only looked at: nothing is opened, and nothing logged. */
export function buildUnserved(
  configuration: Configuration,
  registry?: ServiceRegistry,
  dnsAnswers?: DnsAnswers,
): Built {
  const { environment, settings } = configuration;
  const log = pino({ level: 'silent' });
  const shared = new SharedParts({
    log,
    cacheDirectory: () => undefined,
    onRoutesChanged() {},
    async refresh() {},
    routeTable: async () => snapshot.routes,
    stepCompiler: () => undefined,
  });
  const features = startFeatures(configuration.features, {
    environment,
    settings,
    shared: shared.apiOf,
    log,
  });
  const snapshot = atOnce(buildSnapshot({ configuration, features, registry, dnsAnswers, log }));
  return { configuration, features, snapshot };
}
