import type { ServiceInstance } from '../api/extensions.js';
import { type RibbonSettings, parseServerEntry } from '../config/settings/ribbon.js';
import { type ServiceRegistry, originOf } from '../discovery/registry.js';

function registered(name: string, ribbon: RibbonSettings, registry: ServiceRegistry): ServiceInstance[] {
  if (!ribbon.eurekaEnabled || ribbon.serverListClass?.endsWith('ConfigurationBasedServerList')) return [];
  const vips = ribbon.vipAddresses.length > 0 ? ribbon.vipAddresses : [name];
  const instances = vips.map((vip) => registry.instancesOf(vip, ribbon.secure)).find((found) => found.length > 0) ?? [];
  return instances.flatMap((instance) => {
    const onSecurePort = instance.securePortEnabled && ribbon.secure !== false;
    const host = ribbon.useIpAddress ? instance.ipAddress : instance.hostName;
    const forcedPort = ribbon.forcePort ? (onSecurePort ? ribbon.securePort : ribbon.port) : undefined;
    const url = originOf(host, forcedPort ?? (onSecurePort ? instance.securePort : instance.port), ribbon.secure ?? onSecurePort);
    return url === undefined ? [] : { url, metadata: instance.metadata };
  });
}

function listed({ listOfServers, secure, securePorts }: RibbonSettings): ServiceInstance[] {
  return listOfServers.flatMap((entry) => {
    const url = parseServerEntry(entry);
    if (url === undefined) return [];
    const port = Number(url.port) || (url.protocol === 'https:' ? 443 : 80);
    const https = secure === true || (entry.includes('://') ? url.protocol === 'https:' : (secure ?? securePorts.includes(port)));
    const origin = originOf(url.hostname, port, https);
    return origin === undefined ? [] : { url: origin, metadata: new Map() };
  });
}

/** The instances of a service: those in the registry, or else its `listOfServers`. */
export function serverList(name: string, ribbon: RibbonSettings, registry: ServiceRegistry): ServiceInstance[] {
  const found = registered(name, ribbon, registry);
  return found.length > 0 ? found : listed(ribbon);
}
