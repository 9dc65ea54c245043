// The servers that a gateway gets its services and its keys from. The rest of the runtime knows only their
// contracts.
import { configServer } from '../config/config-server/source.js';
import type { Environment } from '../config/environment.js';
import { nacosConfig } from '../config/nacos/source.js';
import type { RemoteSource } from '../config/remote-source.js';
import { eureka } from '../discovery/eureka/provider.js';
import { nacos } from '../discovery/nacos/provider.js';
import type { RegistryProvider, RegistrySettings } from '../discovery/provider.js';

/** The first is the default. */
export const REGISTRIES: readonly [RegistryProvider, ...RegistryProvider[]] = [eureka, nacos];
export const REMOTE_SOURCES: readonly RemoteSource[] = [configServer, nacosConfig];

/** The first that the keys name. */
export function registryFor(environment: Environment): RegistryProvider {
  return REGISTRIES.find((provider) => provider.namedBy(environment)) ?? REGISTRIES[0];
}

export function providerOf(settings: RegistrySettings | undefined): RegistryProvider {
  return REGISTRIES.find(({ name }) => name === settings?.name) ?? REGISTRIES[0];
}
