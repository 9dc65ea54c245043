import type { CommandReading } from '../clients/command-stats.js';
import type { NamedClient } from '../clients/named-client.js';

interface InstanceReading {
  readonly url: string;
  readonly zone: string | undefined;
  readonly available: boolean;
  readonly active: number;
}

/** One service or url route at one moment. */
export interface ClientReading {
  readonly name: string;
  readonly kind: 'service' | 'url';
  readonly circuitOpen: boolean;
  readonly active: number;
  readonly instances: readonly InstanceReading[];
  /** Undefined until its first call. */
  readonly calls: CommandReading | undefined;
}

export function readClient(
  { name, settings, breaker, upstreams, usedStats }: NamedClient,
  now: number,
): ClientReading {
  const instances = upstreams.map((upstream) => ({
    url: upstream.url,
    zone: upstream.zone,
    available: upstream.isAvailable(now),
    active: upstream.active,
  }));
  return {
    name,
    kind: settings.service ? 'service' : 'url',
    circuitOpen: breaker.open,
    active: instances.reduce((sum, { active }) => sum + active, 0),
    instances,
    calls: usedStats?.read(now),
  };
}
