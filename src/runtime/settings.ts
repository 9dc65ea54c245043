import type { TlsOptions } from 'node:tls';
import { ClientCatalog } from '../clients/settings/catalog.js';
import type { Sliced } from '../common/slices.js';
import { configSwitches } from '../config/config-server/settings.js';
import type { Environment } from '../config/environment.js';
import { bindProxiedEureka } from '../config/proxies.js';
import type { ValuesOf } from '../config/settings-group.js';
import { applicationSettings } from '../config/settings.js';
import { bindServerTls } from '../config/tls/client-tls.js';
import { type EurekaSettings, type InstanceSettings, bindInstance } from '../discovery/eureka/settings.js';
import { type SecuritySettings, bindSecurity } from '../features/authentication/settings.js';
import { type RateLimits, bindRateLimits } from '../features/rate-limits/settings.js';
import { type StaticSettings, bindStaticFiles } from '../features/static-files/settings.js';
import { type StoreSettings, adminSettings, bindStores } from '../features/stores/settings.js';
import { type MonitoringSettings, bindMonitoring } from '../features/tracing/settings.js';
import { type MultipartSettings, multipartSettings } from '../features/upload-limits/settings.js';
import { type ForwardHeaders, bindForwardHeaders } from '../filters/caller/settings.js';
import { type ExtensionSettings, extensionSettings } from '../filters/extension-settings.js';
import { type ServerSettings, serverSettings } from '../filters/settings.js';
import { type ManagementSettings, managementSettings } from '../management/settings.js';
import { PolicyCatalog } from '../routing/policies.js';
import { type SheddingSettings, sheddingSettings } from '../routing/policy-settings.js';
import { type RouteDefinition, bindRoutes } from '../routing/route-definition.js';
import { type ZuulSettings, zuulSettings } from '../routing/settings.js';
import { type ListenerSettings, listenerSettings } from '../server/settings.js';
import { bindWorkers } from './workers/settings.js';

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
