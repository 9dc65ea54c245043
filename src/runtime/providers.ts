// The servers that a gateway gets its services and its keys from. The rest of the runtime knows only their
// contracts.
import { configServer } from '../config/config-server/source.js';
import type { RemoteSource } from '../config/remote-source.js';
import { eureka } from '../discovery/eureka/provider.js';
import type { RegistryProvider } from '../discovery/provider.js';

export const REGISTRY: RegistryProvider = eureka;
export const REMOTE_SOURCE: RemoteSource = configServer;
