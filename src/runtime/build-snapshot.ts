import type { Logger } from 'pino';
import { ClientFactory } from '../clients/client-factory.js';
import type { Sliced } from '../common/slices.js';
import { ThrottledLog } from '../common/throttled-log.js';
import { ConfigError } from '../config/config-error.js';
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
import { isUrlLocation } from '../routing/settings.js';
import type { Configuration } from './configuration.js';
import { Lasting } from './lasting.js';
import { policyFilters } from './policy-filters.js';
import { buildRouteTable } from './route-table.js';

interface SnapshotParts {
  readonly configuration: Configuration;
  readonly log: Logger;
  readonly registry?: ServiceRegistry;
  readonly code?: UserCode;
  readonly stored?: readonly RouteDefinition[];
  readonly local?: LocalEndpoints;
  readonly lasting?: Lasting;
  readonly previous?: Snapshot;
}

/** For a snapshot that is only looked at. */
const NO_ENDPOINTS: LocalEndpoints = { app: (_request, response) => response.end(), middleware: (_request, _response, next) => next() };

/** Makes the route's client now, so that its first call is as quick as the second. */
function hasClient(route: Route, clients: ClientFactory, { environment }: Configuration): boolean {
  try {
    for (const { kind, id, target } of route.branches.length === 0 ? [route] : route.branches.map((branch) => branch.route)) {
      if (kind === 'service') clients.service(target);
      if (kind === 'url') clients.url(id, target);
    }
    const mirror = route.policy.mirror?.to;
    if (mirror !== undefined && !isUrlLocation(mirror)) clients.service(mirror);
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
  log,
  registry = registryOf([]),
  code = { extensions: {}, routes: [] },
  stored = [],
  local = NO_ENDPOINTS,
  lasting = new Lasting(log),
  previous,
}: SnapshotParts): Sliced<Snapshot> {
  const { settings, closed, environment } = configuration;
  const { extensions } = code;
  const { decodeUrl, removeSemicolonContent } = settings.zuul;
  const clients = new ClientFactory({ catalog: settings.clients, registry, extensions, log }, previous?.clients);
  for (const name of settings.clients.standaloneClients) clients.service(name);
  const routes = yield* buildRouteTable(configuration, { registry, code, stored }, (route) => hasClient(route, clients, configuration));
  const filters = [
    ...builtInFilters(settings.extensions),
    ...policyFilters(configuration, lasting, log),
    ...(routes.routes.some(({ branches }) => branches.length > 0) ? [routeRuleFilter] : []),
    ...(extensions.filters ?? []).map(adaptFilter),
    ...(code.folder?.filters ?? []),
  ];
  return {
    settings,
    environment,
    properties: new Map(),
    closed,
    actuatorOnMainPort: configuration.actuatorPlace === 'main',
    targetOptions: { decodeUrl, removeSemicolonContent, allowEncodedSlash: settings.server.allowEncodedSlash },
    callers: new Callers(settings.server.trustedProxies, settings.forwardHeaders),
    routes,
    routesNoted: new Set(routes.routes.map(({ id }) => id).filter((id) => previous?.routesNoted.has(id))),
    droppedHeaders: droppedHeaders(settings.zuul),
    filters: new FilterChain(filters, environment, previous?.filters),
    clients,
    extensions,
    local,
    log,
    requestLog: previous?.requestLog ?? new ThrottledLog(log),
  };
}
