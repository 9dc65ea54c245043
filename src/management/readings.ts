import { readdirSync } from 'node:fs';
import { type Sliced, gathered } from '../common/slices.js';
import type { RequestMeters, RouteReading } from '../features/metrics/request-meters.js';
import type { FilterCounters } from '../filters/filter-chain.js';
import type { Snapshot } from '../filters/snapshot.js';
import { type ClientReading, readClient } from './client-readings.js';

interface FilterReading extends Readonly<FilterCounters> {
  readonly name: string;
  readonly type: string;
}

interface ProcessReading {
  readonly cpuSeconds: number;
  readonly residentBytes: number;
  readonly heapBytes: number;
  readonly busySeconds: number;
  /** 0 where the system does not tell. */
  readonly openFiles: number;
}

/** All that the request path has counted, as plain data. */
export interface Readings {
  readonly clients: readonly ClientReading[];
  readonly routes: readonly RouteReading[];
  readonly filters: readonly FilterReading[];
  readonly process: ProcessReading;
  /** Set if rate limits are to be shared through Redis. */
  readonly rateLimits?: { readonly fault?: string | undefined };
}

function readProcess(): ProcessReading {
  const { user, system } = process.cpuUsage();
  const { rss, heapUsed } = process.memoryUsage();
  return {
    cpuSeconds: (user + system) / 1e6,
    residentBytes: rss,
    heapBytes: heapUsed,
    busySeconds: performance.eventLoopUtilization().active / 1000,
    openFiles: process.platform === 'linux' ? readdirSync('/proc/self/fd').length : 0,
  };
}

export function* readingsOf({ clients, filters }: Snapshot, meters: RequestMeters, rateLimits: Readings['rateLimits']): Sliced<Readings> {
  const now = performance.now();
  return {
    clients: yield* gathered(clients.routed, (client) => [readClient(client, now)]),
    routes: meters.read(),
    filters: filters.entries.map(({ filter: { name, type }, counters }) => ({ name, type, ...counters })),
    process: readProcess(),
    rateLimits: rateLimits && { fault: rateLimits.fault },
  };
}
