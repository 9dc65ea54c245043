import { readdirSync } from 'node:fs';
import { type Sliced, gathered } from '../common/slices.js';
import type { FilterCounters } from '../filters/filter-chain.js';
import type { Snapshot } from '../filters/snapshot.js';
import { type ClientReading, addedClients, clientKey, readClient } from './client-readings.js';
import { joined } from './sums.js';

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

/** One entry under the health endpoint's `components`. */
export interface ComponentHealth {
  readonly isFailing: boolean;
  readonly details: object;
}

export function healthOf(fault: string | undefined, details: object = {}): ComponentHealth {
  return { isFailing: fault !== undefined, details: { ...details, error: fault } };
}

/**
 * What features have counted and found, under names of their choice. The numbers of several workers are added
 * up.
 */
export interface FeatureReadings {
  readonly counters: Readonly<Record<string, unknown>>;
  readonly health: Readonly<Record<string, ComponentHealth>>;
}

/** All that the request path has counted, as plain data. */
export interface Readings extends FeatureReadings {
  readonly clients: readonly ClientReading[];
  readonly filters: readonly FilterReading[];
  readonly process: ProcessReading;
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

export function* readingsOf(
  { clients, filters }: Snapshot,
  features: readonly Partial<FeatureReadings>[],
): Sliced<Readings> {
  const now = performance.now();
  const ofEach = yield* gathered(clients.routed, (client) => [readClient(client, now)]);
  return {
    // A service has several clients if its routes have different timeouts.
    clients: joined([ofEach], clientKey, addedClients, false),
    filters: filters.entries.map(({ filter: { name, type }, counters }) => ({ name, type, ...counters })),
    process: readProcess(),
    counters: Object.assign({}, ...features.map(({ counters }) => counters)),
    health: Object.assign({}, ...features.map(({ health }) => health)),
  };
}
