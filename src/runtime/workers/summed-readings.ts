import { addedClients, clientKey } from '../../management/client-readings.js';
import type { Readings } from '../../management/readings.js';
import { added, joined } from '../../management/sums.js';

/** The readings of several processes as one. */
export function summed(all: readonly Readings[]): Readings {
  return {
    clients: joined(
      all.map(({ clients }) => clients),
      clientKey,
      addedClients,
      true,
    ),
    filters: joined(
      all.map(({ filters }) => filters),
      ({ type, name }) => `${type} ${name}`,
      added,
      false,
    ),
    process: all.map(({ process }) => process).reduce(added),
    counters: all.map(({ counters }) => counters).reduce(added),
    health: all.map(({ health }) => health).reduce(added),
  };
}

/** What stays true of a process that is gone. */
export function countersOf({ clients, counters, filters, process }: Readings): Readings {
  const zeroed = <T extends object>(counts: T): T =>
    Object.fromEntries(Object.keys(counts).map((name) => [name, 0])) as T;
  return {
    clients: clients.map(({ calls, instances, ...client }) => ({
      ...client,
      circuitOpen: false,
      active: 0,
      instances: instances.map((instance) => ({ ...instance, available: true, active: 0 })),
      calls: calls && { ...calls, rolling: zeroed(calls.rolling), mostAtOnce: 0, recentMs: [] },
    })),
    counters,
    health: {},
    filters,
    process: { ...zeroed(process), cpuSeconds: process.cpuSeconds, busySeconds: process.busySeconds },
  };
}
