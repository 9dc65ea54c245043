import type { Environment } from '../config/environment.js';
import type { FoundInstance, RemoteOrigin, ServiceLookup } from '../config/remote-source.js';
import type { RegistryProvider } from './provider.js';
import { type Instance, type ServiceRegistry, originOf } from './registry.js';

function found({ hostName, port, securePort, securePortEnabled, metadata }: Instance): FoundInstance[] {
  const origin = originOf(hostName, securePortEnabled ? securePort : port, securePortEnabled);
  return origin === undefined ? [] : [{ origin, metadata }];
}

/** Lets a remote source of configuration find its server: in the registry at hand, or else by one fetch. */
export function lookupIn(
  providerFor: (environment: Environment) => RegistryProvider,
  known: () => ServiceRegistry,
): ServiceLookup {
  return {
    registryName: (bootstrap) => providerFor(bootstrap).name,
    async find(bootstrap, serviceId, signal) {
      let registry = known();
      if (registry.instancesOf(serviceId).length === 0) {
        const provider = providerFor(bootstrap);
        const settings = provider.configure(bootstrap);
        if (settings === undefined) return undefined;
        registry = await provider.fetchOnce(settings, signal);
      }
      return registry.instancesOf(serviceId).flatMap(found);
    },
  };
}

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

/**
 * Whether a registered service is the remote source of the configuration. `ownHosts` are the names of this
 * machine.
 */
export function isRemoteSource(
  instances: readonly Instance[],
  remote: RemoteOrigin | undefined,
  ownHosts: readonly string[],
): boolean {
  if (remote === undefined) return false;
  const serviceId = remote.serviceId?.toLowerCase();
  if (instances.some(({ vips }) => vips.some((vip) => vip.toLowerCase() === serviceId))) return true;
  return remote.addresses.some(({ hostname, port, protocol }) => {
    const isSameHost = (host: string): boolean =>
      host === hostname || (LOOPBACK.test(hostname) && (LOOPBACK.test(host) || ownHosts.includes(host)));
    const wanted = Number(port) || (protocol === 'https:' ? 443 : 80);
    return instances.some((instance) => {
      const hosts = [instance.hostName.toLowerCase(), instance.ipAddress];
      // In Compose and Kubernetes a service is reached by its own name, and registers under a container's.
      return (
        (protocol === 'https:' ? instance.securePort : instance.port) === wanted &&
        (hosts.some(isSameHost) || hostname.split('.')[0] === instance.app.toLowerCase())
      );
    });
  });
}
