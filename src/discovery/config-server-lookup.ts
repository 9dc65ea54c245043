import { messageOf } from '../common/errors.js';
import { ConfigServerError } from '../config/config-server/client.js';
import type { Environment } from '../config/environment.js';
import type { LoadedConfig } from '../config/loader.js';
import { bindProxiedEureka } from '../config/proxies.js';
import { fetchOnce } from './eureka/registry-fetcher.js';
import { type Instance, type ServiceRegistry, originOf } from './registry.js';

function addressOf({ hostName, port, securePort, securePortEnabled, metadata }: Instance): URL[] {
  const origin = originOf(hostName, securePortEnabled ? securePort : port, securePortEnabled);
  if (origin === undefined) return [];
  const url = new URL(origin);
  url.pathname = metadata.get('configPath') ?? '/';
  if (metadata.has('password')) {
    url.username = encodeURIComponent(metadata.get('user') ?? 'user');
    url.password = encodeURIComponent(metadata.get('password')!);
  }
  return [url];
}

async function fetchRegistry(bootstrap: Environment, signal: AbortSignal): Promise<ServiceRegistry> {
  const settings = bindProxiedEureka(bootstrap);
  if (settings === undefined) throw new ConfigServerError('spring.cloud.config.discovery.enabled needs Eureka, which is turned off');
  try {
    return await fetchOnce(settings, signal);
  } catch (error) {
    throw new ConfigServerError(`cannot ask Eureka for the Config Server: ${messageOf(error)}`);
  }
}

/** The Config Server's addresses: from the registry at hand, or else from one fetch. */
export async function locateConfigServer(
  known: ServiceRegistry,
  bootstrap: Environment,
  serviceId: string,
  signal: AbortSignal,
): Promise<URL[]> {
  const registry = known.instancesOf(serviceId).length > 0 ? known : await fetchRegistry(bootstrap, signal);
  const addresses = registry.instancesOf(serviceId).flatMap(addressOf);
  if (addresses.length === 0)
    throw new ConfigServerError(`Eureka lists no instance of ${serviceId} (spring.cloud.config.discovery.service-id)`);
  return addresses;
}

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

/** Whether a registered service is the Config Server in use. `ownHosts` are the names of this machine. */
export function isConfigServer(instances: readonly Instance[], remote: LoadedConfig['remote'], ownHosts: readonly string[]): boolean {
  if (remote === undefined) return false;
  const serviceId = remote.serviceId?.toLowerCase();
  if (serviceId !== undefined && instances.some(({ vips }) => vips.includes(serviceId))) return true;
  return remote.addresses.some(({ hostname, port, protocol }) => {
    const isSameHost = (host: string): boolean =>
      host === hostname || (LOOPBACK.test(hostname) && (LOOPBACK.test(host) || ownHosts.includes(host)));
    const wanted = Number(port) || (protocol === 'https:' ? 443 : 80);
    return instances.some((instance) => {
      const hosts = [instance.hostName.toLowerCase(), instance.ipAddress];
      // In Compose and Kubernetes a service is reached by its own name, and registers under a container's.
      return (
        (protocol === 'https:' ? instance.securePort : instance.port) === wanted &&
        (hosts.some(isSameHost) || hostname.split('.')[0] === instance.app)
      );
    });
  });
}
