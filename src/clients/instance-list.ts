import type { ServiceInstance } from '../api/extensions.js';
import { type ServiceRegistry, originOf } from '../discovery/registry.js';
import type { ServiceSettings } from './settings/catalog.js';
import { type RibbonSettings, parseServerEntry } from './settings/ribbon.js';

export interface ListedInstance extends ServiceInstance {
  /** Undefined for one that does not come from the registry. */
  readonly zone?: string;
}

function registered(
  name: string,
  { ribbon, zones, registry: ofRegistry }: ServiceSettings,
  registry: ServiceRegistry,
): ListedInstance[] {
  const usesRegistry = ofRegistry?.listsInstances ?? ribbon.eurekaEnabled;
  if (!usesRegistry || ribbon.serverListClass?.endsWith('ConfigurationBasedServerList')) return [];
  const lists = (ribbon.vipAddresses.length > 0 ? ribbon.vipAddresses : [name]).map((vip) =>
    registry.instancesOf(vip, ribbon.secure),
  );
  const instances = ribbon.firstVipOnly
    ? (lists.find((found) => found.length > 0) ?? [])
    : [...new Set(lists.flat())];
  return instances.flatMap((instance) => {
    const zone = instance.zone ?? zones.unstated;
    if (ribbon.zoneExclusivity && zone !== zones.own) return [];
    const onSecurePort = instance.securePortEnabled && ribbon.secure !== false;
    const host = ribbon.useIpAddress ? instance.ipAddress : instance.hostName;
    const forcedPort = ribbon.forcePort ? (onSecurePort ? ribbon.securePort : ribbon.port) : undefined;
    const url = originOf(
      host,
      forcedPort ?? (onSecurePort ? instance.securePort : instance.port),
      ribbon.secure ?? onSecurePort,
    );
    return url === undefined ? [] : { url, metadata: instance.metadata, zone };
  });
}

function listed({ listOfServers, secure, securePorts }: RibbonSettings): ServiceInstance[] {
  return listOfServers.flatMap((entry) => {
    const url = parseServerEntry(entry);
    if (url === undefined) return [];
    const port = Number(url.port) || (url.protocol === 'https:' ? 443 : 80);
    const https =
      secure === true ||
      (entry.includes('://') ? url.protocol === 'https:' : (secure ?? securePorts.includes(port)));
    const origin = originOf(url.hostname, port, https);
    return origin === undefined ? [] : { url: origin, metadata: new Map() };
  });
}

/** The instances of a service: those in the registry, or else its `listOfServers`. */
export function instanceList(
  name: string,
  settings: ServiceSettings,
  registry: ServiceRegistry,
): ListedInstance[] {
  const found = registered(name, settings, registry);
  return found.length > 0 ? found : listed(settings.ribbon);
}
