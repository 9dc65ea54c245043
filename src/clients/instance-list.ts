import type { ServiceInstance } from '../api/extensions.js';
import type { DnsRecord, SrvRecord } from '../discovery/dns/answers.js';
import type { DnsQuery, ServiceDns } from '../discovery/dns/settings.js';
import { type Instance, type ServiceRegistry, originOf } from '../discovery/registry.js';
import type { ServiceSettings } from './settings/catalog.js';
import { type RibbonSettings, parseServerEntry } from './settings/ribbon.js';

export interface ListedInstance extends ServiceInstance {
  /** Undefined for one that does not come from the registry. */
  readonly zone?: string;
  readonly srv?: SrvRecord;
  /** Under https: the name in its certificate, if that is not the host of its URL. */
  readonly tlsName?: string;
}

function registered(name: string, settings: ServiceSettings, registry: ServiceRegistry): ListedInstance[] {
  const { ribbon, registry: ofRegistry } = settings;
  const usesRegistry = ofRegistry?.listsInstances ?? ribbon.eurekaEnabled;
  if (!usesRegistry || ribbon.serverListClass?.endsWith('ConfigurationBasedServerList')) return [];
  const lists = (ribbon.vipAddresses.length > 0 ? ribbon.vipAddresses : [name]).map((vip) =>
    registry.instancesOf(vip, ribbon.secure),
  );
  const instances = ribbon.firstVipOnly
    ? (lists.find((found) => found.length > 0) ?? [])
    : [...new Set(lists.flat())];
  return callable(instances, settings);
}

function callable(instances: readonly Instance[], { ribbon, zones }: ServiceSettings): ListedInstance[] {
  return instances.flatMap((instance) => {
    const zone = instance.zone ?? instance.metadata.get('zone')?.toLowerCase() ?? zones.unstated;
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

function inDns(
  records: readonly DnsRecord[],
  dns: ServiceDns,
  { secure, securePorts }: RibbonSettings,
): ListedInstance[] {
  const byUrl = new Map<string, ListedInstance>();
  for (const { address, srv } of records) {
    const port = srv?.port ?? dns.port;
    const https = secure ?? securePorts.includes(port);
    const url = originOf(address, port, https);
    // Several targets may share an address and a port. The one that is preferred counts.
    if (url === undefined || (byUrl.get(url)?.srv?.priority ?? Infinity) <= (srv?.priority ?? 0)) continue;
    byUrl.set(url, { url, metadata: new Map(), srv, tlsName: https ? dns.tlsName : undefined });
  }
  return [...byUrl.values()];
}

/**
 * The instances of a service: those in the registry, or else in DNS, or else those that keys list. A DNS name
 * of the service's own takes the registry's place, and one for all services gives way to a list.
 */
export function instanceList(
  name: string,
  settings: ServiceSettings,
  registry: ServiceRegistry,
  recordsOf: (query: DnsQuery) => readonly DnsRecord[],
): ListedInstance[] {
  const { dns, ribbon } = settings;
  const found = dns?.isOwn ? [] : registered(name, settings, registry);
  if (found.length > 0) return found;
  const inKeys = settings.listed?.length ? callable(settings.listed, settings) : listed(ribbon);
  const resolved = dns && (dns.isOwn || inKeys.length === 0) ? inDns(recordsOf(dns), dns, ribbon) : [];
  return resolved.length > 0 ? resolved : inKeys;
}
