import { ClientCatalog } from '../clients/settings/catalog.js';
import type { Sliced } from '../common/slices.js';
import type { Environment } from '../config/environment.js';
import type { ValuesOf } from '../config/settings-group.js';
import { applicationSettings, refreshSettings } from '../config/settings.js';
import { type ResolverSettings, bindResolver, servicesWithDnsKeys } from '../discovery/dns/settings.js';
import type { RegistrySettings } from '../discovery/provider.js';
import { bindForwardHeaders } from '../filters/caller/settings.js';
import { extensionSettings } from '../filters/extension-settings.js';
import { type ServerSettings, serverSettings } from '../filters/settings.js';
import type { RequestSettings } from '../filters/snapshot.js';
import { limitedOnOldPort } from '../management/old-port.js';
import { type ManagementSettings, bindManagement, managementTlsPrefix } from '../management/settings.js';
import { type Dialects, dialectSettings, dialectsOf } from '../routing/dialects.js';
import { PolicyCatalog } from '../routing/policies.js';
import { type RouteDefinition, bindRoutes } from '../routing/route-definition.js';
import { type ZuulSettings, zuulSettings } from '../routing/settings.js';
import type { PortsTls } from '../server/ports.js';
import {
  type ListenerSettings,
  type PortSettings,
  defaultUrlLimit,
  listenerSettings,
  portSettings,
} from '../server/settings.js';
import { bindServerTls, renewalSettings } from '../server/tls.js';
import { registryFor } from './providers.js';
import { bindWorkers } from './workers/settings.js';

/** The settings of all but the features. */
export interface Settings extends RequestSettings {
  readonly server: ServerSettings & PortSettings;
  readonly listener: ListenerSettings;
  readonly tls: PortsTls;
  readonly certificatePollMs: number;
  readonly management: ManagementSettings;
  readonly routes: readonly RouteDefinition[];
  /** Undefined when the registry is off. */
  readonly registry: RegistrySettings | undefined;
  readonly resolver: ResolverSettings;
  /** These are looked up in DNS even if no route names them. */
  readonly dnsServices: readonly string[];
  readonly pollIntervalMs: number;
  readonly workers: number;
}

/** Under `vinz.mode=server` nothing is proxied, so no registry is needed. */
export function usesRegistry(environment: Environment): boolean {
  return extensionSettings.bind(environment).mode !== 'server';
}

/** As in Boot, the actuator's own port has the main one's TLS unless it has keys of its own. */
export function bindPortsTls(environment: Environment): PortsTls {
  const main = bindServerTls(environment, 'server.ssl');
  const prefix = managementTlsPrefix(environment);
  return { main, management: prefix ? bindServerTls(environment, prefix) : main };
}

function bindZuul(environment: Environment, dialects: Dialects): ZuulSettings {
  const zuul = zuulSettings.bind(environment);
  return dialects.zuul ? zuul : { ...zuul, ignoredServices: ['*'], servletPath: '' };
}

/** Without Zuul there was no Tomcat to refuse an escaped slash, and perhaps no servlet context. */
function bindServer(environment: Environment, dialects: Dialects): ValuesOf<typeof serverSettings> {
  const server = serverSettings.bind(environment);
  if (!dialects.isReactive) return server;
  return {
    ...server,
    contextPath: dialectSettings.bind(environment).basePath,
    allowEncodedSlash: server.allowEncodedSlash || !environment.find('vinz.server.allow-encoded-slash'),
  };
}

/** Throws a ConfigError at the first value that does not fit. */
export function* bindSettings(environment: Environment): Sliced<Settings> {
  const dialects = dialectsOf(environment);
  const zuul = bindZuul(environment, dialects);
  const registry = usesRegistry(environment) ? registryFor(environment).configure(environment) : undefined;
  const clients = new ClientCatalog(environment, zuul.maxSemaphores, registry?.zones, registry?.balancing);
  yield* clients.bindConfigured();
  const tls = bindPortsTls(environment);
  const server = bindServer(environment, dialects);
  const listener = listenerSettings.bind(environment);
  const port = portSettings.bind(environment);
  const routes = dialects.zuul ? yield* bindRoutes(environment) : [];
  return {
    application: applicationSettings.bind(environment),
    server: {
      ...server,
      ...port,
      maxUrlLength: server.maxUrlLength ?? defaultUrlLimit(listener),
    },
    listener,
    forwardHeaders: bindForwardHeaders(environment),
    tls,
    certificatePollMs: renewalSettings.bind(environment).pollIntervalMs,
    management: limitedOnOldPort(environment, bindManagement(environment), { server: port, zuul, routes }),
    dialects,
    zuul,
    extensions: extensionSettings.bind(environment),
    routes,
    policies: yield* PolicyCatalog.of(environment),
    clients,
    registry,
    resolver: bindResolver(environment),
    dnsServices: servicesWithDnsKeys(environment),
    pollIntervalMs: refreshSettings.bind(environment).pollIntervalMs,
    workers: bindWorkers(environment),
  };
}
