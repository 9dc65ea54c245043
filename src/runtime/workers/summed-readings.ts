import { isObject } from '../../common/json.js';
import type { ClientReading } from '../../management/client-readings.js';
import type { Readings } from '../../management/readings.js';

/** Numbers are added wherever they lie, flags are true if either is, and names are the first one's. */
function added<T>(a: T, b: T): T {
  if (a === undefined || b === undefined) return a ?? b;
  if (typeof a === 'number') return (a + (b as number)) as T;
  if (Array.isArray(a))
    return (a as unknown[]).map((each, index) => added(each, (b as unknown[])[index])) as T;
  if (!isObject(a) || !isObject(b)) return a || b;
  return Object.fromEntries(Object.keys({ ...a, ...b }).map((name) => [name, added(a[name], b[name])])) as T;
}

/** With `onlyKnown`, an item that the first list lacks is left out. */
function joined<T>(
  lists: readonly (readonly T[])[],
  keyOf: (item: T) => string,
  add: (a: T, b: T) => T,
  onlyKnown: boolean,
): T[] {
  const byKey = new Map<string, T>();
  for (const [index, list] of lists.entries()) {
    for (const item of list) {
      const known = byKey.get(keyOf(item));
      if (known !== undefined || index === 0 || !onlyKnown)
        byKey.set(keyOf(item), known === undefined ? item : add(known, item));
    }
  }
  return [...byKey.values()];
}

/** A circuit that is open in any worker counts as open, and an instance that any has ejected as ejected. */
function addedClients(a: ClientReading, b: ClientReading): ClientReading {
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

/** The readings of several processes as one. */
export function summed(all: readonly Readings[]): Readings {
  return {
    clients: joined(
      all.map(({ clients }) => clients),
      ({ kind, name, instances }) => `${name} ${kind === 'url' ? instances[0]?.url : ''}`,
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
