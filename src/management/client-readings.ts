import type { CommandReading } from '../clients/command-stats.js';
import type { NamedClient } from '../clients/named-client.js';
import { added, joined } from './sums.js';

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

/** Readings with the same key are of one service, or of one target of a url route. */
export function clientKey({ kind, name, instances }: ClientReading): string {
  return `${name} ${kind === 'url' ? instances[0]?.url : ''}`;
}

/** A circuit that is open in either counts as open, and an instance that either has ejected as ejected. */
export function addedClients(a: ClientReading, b: ClientReading): ClientReading {
  const calls =
    a.calls && b.calls
      ? { ...added(a.calls, b.calls), recentMs: [...a.calls.recentMs, ...b.calls.recentMs] }
      : (a.calls ?? b.calls);
  return {
    ...a,
    circuitOpen: a.circuitOpen || b.circuitOpen,
    active: a.active + b.active,
    instances: joined(
      [a.instances, b.instances],
      ({ url }) => url,
      (x, y) => ({ ...x, active: x.active + y.active, available: x.available && y.available }),
      true,
    ),
    calls,
  };
}
