// Nacos calls its record of an instance a host.
import { isObject, scalarText } from '../../common/json.js';
import { type Instance, originOf } from '../registry.js';

/** As in Alibaba's client, an instance without weight takes no calls, whatever the balancing. */
function statusOf(enabled: unknown, healthy: unknown, weight: number): string {
  if (enabled === false || !(weight > 0)) return 'OUT_OF_SERVICE';
  return healthy === true ? 'UP' : 'DOWN';
}

/** Undefined unless the host has an address and a port. */
export function instanceOf(service: string, host: unknown): Instance | undefined {
  if (!isObject(host)) return undefined;
  const { ip, port, enabled, healthy, ephemeral, instanceId } = host;
  if (typeof ip !== 'string' || typeof port !== 'number' || port < 1 || !originOf(ip, port, false))
    return undefined;
  const stated = Number(scalarText(host['weight']) ?? 1);
  const weight = Number.isFinite(stated) ? stated : 0;
  const cluster = scalarText(host['clusterName']) || 'DEFAULT';
  const written = Object.entries(isObject(host['metadata']) ? host['metadata'] : {});
  const id = `${ip}#${port}#${cluster}`;
  const metadata = new Map([
    ...written.map(([key, value]) => [key, scalarText(value) ?? ''] as const),
    ['nacos.instanceId', scalarText(instanceId) ?? id],
    ['nacos.weight', Number.isInteger(weight) ? weight.toFixed(1) : String(weight)],
    ['nacos.healthy', String(healthy === true)],
    ['nacos.cluster', cluster],
    ['nacos.ephemeral', String(ephemeral !== false)],
  ]);
  return {
    id,
    app: service,
    keepsCase: true,
    status: statusOf(enabled, healthy, weight),
    hostName: ip,
    ipAddress: ip,
    port,
    securePort: port,
    securePortEnabled: metadata.get('secure')?.toLowerCase() === 'true',
    vips: [service],
    secureVips: [service],
    zone: undefined,
    metadata,
  };
}

/** What `instanceOf` turns back into this instance, for the saved copy. */
export function hostOf({ app, ipAddress, port, status, metadata }: Instance): object {
  return {
    service: app,
    ip: ipAddress,
    port,
    enabled: status !== 'OUT_OF_SERVICE',
    healthy: metadata.get('nacos.healthy') === 'true',
    weight: Number(metadata.get('nacos.weight')),
    clusterName: metadata.get('nacos.cluster'),
    instanceId: metadata.get('nacos.instanceId'),
    ephemeral: metadata.get('nacos.ephemeral') === 'true',
    metadata: Object.fromEntries(metadata),
  };
}

export function readSavedHosts(content: unknown): Instance[] {
  if (!Array.isArray(content)) throw new Error('it is not a list of instances');
  return content.flatMap((host: unknown) =>
    isObject(host) && typeof host['service'] === 'string' ? (instanceOf(host['service'], host) ?? []) : [],
  );
}

/** Each once, and in an order that does not depend on the server's. */
export function instancesOf(service: string, hosts: readonly unknown[]): Instance[] {
  const byId = new Map(
    hosts.flatMap((host) => instanceOf(service, host) ?? []).map((instance) => [instance.id, instance]),
  );
  return [...byId.keys()].toSorted().map((id) => byId.get(id)!);
}
