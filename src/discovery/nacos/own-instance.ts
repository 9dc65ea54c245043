import type { InstanceFacts } from '../provider.js';
import type { NacosInstanceSettings } from './settings.js';

/** The gateway, as it registers. */
export interface OwnInstance extends Pick<
  NacosInstanceSettings,
  'ip' | 'port' | 'cluster' | 'weight' | 'enabled' | 'ephemeral'
> {
  readonly service: string;
  readonly metadata: Readonly<Record<string, string>>;
  readonly beatIntervalMs: number;
}

/** Some write seconds for this key. */
const LEAST_BEAT_INTERVAL_MS = 100;

/** Undefined if the gateway has no name: Spring then registers nothing. */
export function ownInstance(settings: NacosInstanceSettings, facts: InstanceFacts): OwnInstance | undefined {
  const { service = facts.name, ip, cluster, weight, enabled, ephemeral } = settings;
  if (!service) return undefined;
  const hasManagementPort = facts.managementPort !== facts.port;
  const added = Object.entries({
    'preserved.register.source': 'SPRING_CLOUD',
    'preserved.heart.beat.interval': settings.beatIntervalMs,
    'preserved.heart.beat.timeout': settings.beatTimeoutMs,
    'preserved.ip.delete.timeout': settings.deleteTimeoutMs,
    secure: settings.secure,
    'management.port': hasManagementPort && facts.managementPort,
    'management.context-path': hasManagementPort && facts.managementContextPath,
  }).flatMap(([key, value]) => (value ? [[key, String(value)] as const] : []));
  return {
    service,
    ip,
    port: settings.port > 0 ? settings.port : facts.port,
    cluster,
    weight,
    enabled,
    ephemeral,
    metadata: Object.fromEntries([...settings.metadata, ...added]),
    beatIntervalMs: Math.max(settings.beatIntervalMs ?? 5000, LEAST_BEAT_INTERVAL_MS),
  };
}
