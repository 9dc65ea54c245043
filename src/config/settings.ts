import type { TlsOptions } from 'node:tls';
import type { Environment } from './environment.js';
import type { ValuesOf } from './settings-group.js';
import { ClientCatalog } from './settings/clients.js';
import { configSwitches } from './settings/config-client.js';
import { type EurekaSettings, type InstanceSettings, bindEureka, bindInstance } from './settings/eureka.js';
import { type ExtensionSettings, extensionSettings } from './settings/extensions.js';
import { type ListenerSettings, listenerSettings } from './settings/limits.js';
import { type ManagementSettings, managementSettings } from './settings/management.js';
import { PolicyCatalog } from './settings/policies.js';
import { type RouteDefinition, bindRoutes } from './settings/routes.js';
import { type ServerSettings, serverSettings } from './settings/server.js';
import { applicationSettings } from './settings/spring.js';
import { type StoreSettings, adminSettings, bindStores } from './settings/stores.js';
import { bindServerTls } from './settings/tls.js';
import { type ZuulSettings, zuulSettings } from './settings/zuul.js';

export interface Settings {
  readonly application: ValuesOf<typeof applicationSettings>;
  readonly server: ServerSettings;
  readonly listener: ListenerSettings;
  /** Undefined for a port without TLS. */
  readonly tls: Record<'main' | 'management', TlsOptions | undefined>;
  readonly management: ManagementSettings;
  readonly zuul: ZuulSettings;
  readonly extensions: ExtensionSettings;
  readonly routes: readonly RouteDefinition[];
  readonly policies: PolicyCatalog;
  readonly stores: StoreSettings;
  /** Undefined while the admin API is off. */
  readonly adminToken: string | undefined;
  readonly clients: ClientCatalog;
  /** Undefined when Eureka is off. */
  readonly eureka: EurekaSettings | undefined;
  /** Undefined when the gateway does not register. */
  readonly instance: InstanceSettings | undefined;
  readonly pollIntervalMs: number;
}

/** Throws a ConfigError at the first value that does not fit. */
export function bindSettings(environment: Environment): Settings {
  const zuul = zuulSettings.bind(environment);
  const extensions = extensionSettings.bind(environment);
  const eureka = extensions.mode === 'server' ? undefined : bindEureka(environment);
  const clients = new ClientCatalog(environment, zuul.maxSemaphores, eureka?.zones);
  for (const name of ['default', ...clients.configuredNames()]) clients.service(name);
  const tls = bindServerTls(environment, 'server.ssl');
  const adminToken = adminSettings.bind(environment).token || undefined;
  return {
    application: applicationSettings.bind(environment),
    server: serverSettings.bind(environment),
    listener: listenerSettings.bind(environment),
    // As in Boot, the actuator's own port has the main one's TLS unless it has keys of its own.
    tls: {
      main: tls,
      management: environment.childNames('management.server.ssl').length > 0 ? bindServerTls(environment, 'management.server.ssl') : tls,
    },
    management: managementSettings.bind(environment),
    zuul,
    extensions,
    routes: bindRoutes(environment),
    policies: new PolicyCatalog(environment),
    stores: bindStores(environment, adminToken !== undefined),
    adminToken,
    clients,
    eureka,
    instance: eureka?.register && eureka.autoRegister ? bindInstance(environment) : undefined,
    pollIntervalMs: configSwitches.bind(environment).pollIntervalMs,
  };
}
