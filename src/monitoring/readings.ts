import type { Snapshot } from '../filters/snapshot.js';
import { type ClientReading, readClient } from './client-readings.js';

/** All that the request path has counted, as plain data. */
export interface Readings {
  readonly clients: readonly ClientReading[];
}

export function readingsOf({ clients }: Snapshot): Readings {
  const now = performance.now();
  return { clients: clients.routed.map((client) => readClient(client, now)) };
}
