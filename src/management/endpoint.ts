import type { Response } from 'express';
import type { ImaginedRequest } from '../filters/imagined.js';
import type { Snapshot } from '../filters/snapshot.js';
import type { Readings } from '../monitoring/readings.js';
import type { LiveStore } from '../stores/live-store.js';
import type { Explanation } from './admin/types.js';

/** What the actuator and the admin API may know of the gateway, and do to it. */
export interface GatewayView {
  snapshot(): Snapshot;
  stopping(): boolean;
  /** Undefined for a server that is not in use. */
  faults(): Record<'configServer' | 'eureka', { readonly fault: string | undefined } | undefined>;
  stores(): readonly LiveStore[];
  readings(): Promise<Readings>;
  explain(request: ImaginedRequest): Explanation;
  /** Resolves to the keys that changed. */
  refresh(): Promise<string[]>;
  rebuildRoutes(): Promise<void>;
}

export interface Operation {
  readonly method: 'get' | 'post';
  /** The name of a path segment that follows the endpoint's own. */
  readonly selector?: string;
  handle(response: Response, selected: string): unknown;
}

export interface Endpoint {
  readonly id: string;
  readonly operations: readonly Operation[];
}
