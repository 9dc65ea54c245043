import type { Logger } from 'pino';
import { ClientFactory } from '../clients/client-factory.js';
import { ConfigError } from '../config/config-error.js';
import { isConfigServer } from '../discovery/config-server-lookup.js';
import type { ServiceRegistry } from '../discovery/registry.js';
import { FilterChain } from '../filters/filter-chain.js';
import type { Filter } from '../filters/filter.js';
import type { Snapshot } from '../filters/snapshot.js';
import { compositeLocator, discoveryLocator, simpleLocator } from '../routing/locators.js';
import { RouteTable } from '../routing/route-table.js';
import { Route, droppedHeaders } from '../routing/route.js';
import type { Configuration } from './configuration.js';

export interface SnapshotParts {
  readonly configuration: Configuration;
  readonly registry: ServiceRegistry;
  readonly filters: readonly Filter[];
  readonly previous: Snapshot | undefined;
  readonly log: Logger;
}

function locateRoutes({ loaded, settings, closed }: Configuration, registry: ServiceRegistry): Route[] {
  if (closed) return [];
  const { zuul, application } = settings;
  const ownHosts = ['hostname', 'ip-address'].map((name) => loaded.environment.find(`spring.cloud.client.${name}`)![0].value.toLowerCase());
  const services = [...registry.services].filter(([, instances]) => !isConfigServer(instances, loaded.remote, ownHosts)).map(([name]) => name);
  // Registered names come in lower case, so that is how the gateway's own is compared.
  const own = zuul.ignoreLocalService ? [(application.name ?? 'unknown').toLowerCase()] : [];
  const locator = compositeLocator([simpleLocator(settings.routes), discoveryLocator(() => services, [...zuul.ignoredServices, ...own])]);
  return locator.routes().map((definition) => new Route(definition, zuul));
}

/** Makes the route's client now, so that its first call is as quick as the second. */
function hasClient(route: Route, clients: ClientFactory, configuration: Configuration): boolean {
  try {
    if (route.kind === 'service') clients.service(route.target);
    if (route.kind === 'url') clients.url(route.id, route.target);
    return true;
  } catch (error) {
    // A service that has just registered must not hold up the routes of all others.
    if (!(error instanceof ConfigError) || route.definition.place !== undefined) throw error;
    configuration.loaded.environment.warn(error.place, `${error.reason}; ${route.target} gets no route`);
    return false;
  }
}

/** Throws a ConfigError if the configuration does not make one. Nothing changes until it is put to use. */
export function buildSnapshot({ configuration, registry, filters, previous, log }: SnapshotParts): Snapshot {
  const { settings, closed, loaded } = configuration;
  const { decodeUrl, removeSemicolonContent } = settings.zuul;
  const clients = new ClientFactory(settings.clients, registry, previous?.clients, log);
  const routes = locateRoutes(configuration, registry).filter((route) => hasClient(route, clients, configuration));
  return {
    settings,
    closed,
    targetOptions: { decodeUrl, removeSemicolonContent, allowEncodedSlash: settings.server.allowEncodedSlash },
    routes: new RouteTable(routes, configuration.ignoredPatterns),
    droppedHeaders: droppedHeaders(settings.zuul),
    filters: new FilterChain(filters, loaded.environment),
    clients,
    local: configuration.mainApp,
  };
}
