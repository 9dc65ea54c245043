import type { TlsOptions } from 'node:tls';
import type { Sliced } from '../common/slices.js';
import type { Environment } from './environment.js';
import type { ValuesOf } from './settings-group.js';
import { ClientCatalog } from './settings/clients.js';
import { configSwitches } from './settings/config-client.js';
import { type EurekaSettings, type InstanceSettings, bindInstance } from './settings/eureka.js';
import { type ExtensionSettings, extensionSettings } from './settings/extensions.js';
import { type ForwardHeaders, bindForwardHeaders } from './settings/forward-headers.js';
import { type ListenerSettings, listenerSettings } from './settings/limits.js';
import { type ManagementSettings, managementSettings } from './settings/management.js';
import { type MonitoringSettings, bindMonitoring } from './settings/monitoring.js';
import { type MultipartSettings, multipartSettings } from './settings/multipart.js';
import { type SheddingSettings, sheddingSettings } from './settings/policies.js';
import { PolicyCatalog } from './settings/policy-catalog.js';
import { bindProxiedEureka } from './settings/proxies.js';
import { type RateLimits, bindRateLimits } from './settings/rate-limits.js';
import { type RouteDefinition, bindRoutes } from './settings/routes.js';
import { type SecuritySettings, bindSecurity } from './settings/security.js';
import { type ServerSettings, serverSettings } from './settings/server.js';
import { applicationSettings } from './settings/spring.js';
import { type StaticSettings, bindStaticFiles } from './settings/static-files.js';
import { type StoreSettings, adminSettings, bindStores } from './settings/stores.js';
import { bindServerTls } from './settings/tls.js';
import { bindWorkers } from './settings/workers.js';
import { type ZuulSettings, zuulSettings } from './settings/zuul.js';

export interface Settings {
  readonly application: ValuesOf<typeof applicationSettings>;
  readonly server: ServerSettings;
  readonly listener: ListenerSettings;
  readonly forwardHeaders: ForwardHeaders;
  /** Undefined for a port without TLS. */
  readonly tls: Record<'main' | 'management', TlsOptions | undefined>;
  readonly management: ManagementSettings;
  readonly zuul: ZuulSettings;
  readonly extensions: ExtensionSettings;
  readonly routes: readonly RouteDefinition[];
  readonly policies: PolicyCatalog;
  /** Undefined if no key guards the gateway. */
  readonly security: SecuritySettings | undefined;
  readonly rateLimits: RateLimits | undefined;
  readonly multipart: MultipartSettings;
  readonly shedding: SheddingSettings;
  readonly staticFiles: StaticSettings;
  readonly monitoring: MonitoringSettings;
  readonly stores: StoreSettings;
  /** Undefined while the admin API is off. */
  readonly adminToken: string | undefined;
  readonly clients: ClientCatalog;
  /** Undefined when Eureka is off. */
  readonly eureka: EurekaSettings | undefined;
  /** Undefined when the gateway does not register. */
  readonly instance: InstanceSettings | undefined;
  readonly pollIntervalMs: number;
  readonly workers: number;
}

/** Throws a ConfigError at the first value that does not fit. */
export function* bindSettings(environment: Environment): Sliced<Settings> {
  const zuul = zuulSettings.bind(environment);
  const extensions = extensionSettings.bind(environment);
  const eureka = extensions.mode === 'server' ? undefined : bindProxiedEureka(environment);
  const clients = new ClientCatalog(environment, zuul.maxSemaphores, eureka?.zones);
  yield* clients.bindConfigured();
  const tls = bindServerTls(environment, 'server.ssl');
  const adminToken = adminSettings.bind(environment).token || undefined;
  const application = applicationSettings.bind(environment);
  const server = serverSettings.bind(environment);
  const management = managementSettings.bind(environment);
  const security = bindSecurity(environment);
  const forwardHeaders = bindForwardHeaders(environment);
  return {
    application,
    server,
    listener: listenerSettings.bind(environment),
    forwardHeaders,
    // As in Boot, the actuator's own port has the main one's TLS unless it has keys of its own.
    tls: {
      main: tls,
      management: environment.childNames('management.server.ssl').length > 0 ? bindServerTls(environment, 'management.server.ssl') : tls,
    },
    management,
    zuul,
    extensions,
    routes: yield* bindRoutes(environment),
    policies: yield* PolicyCatalog.of(environment, security !== undefined),
    security,
    rateLimits: bindRateLimits(environment, application.name, server.trustedProxies !== undefined || forwardHeaders.strategy === 'native'),
    multipart: multipartSettings.bind(environment),
    shedding: sheddingSettings.bind(environment),
    staticFiles: bindStaticFiles(environment),
    monitoring: bindMonitoring(environment, management, application.name),
    stores: bindStores(environment, adminToken !== undefined),
    adminToken,
    clients,
    eureka,
    instance: eureka?.register && eureka.autoRegister ? bindInstance(environment) : undefined,
    pollIntervalMs: configSwitches.bind(environment).pollIntervalMs,
    workers: bindWorkers(environment),
  };
}
