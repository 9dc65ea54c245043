import type { Response } from 'express';
import type { ListedStatus } from '../discovery/eureka/instance-status.js';
import type { Explanation } from '../features/admin/types.js';
import type { StoreAdmin } from '../features/stores/store-admin.js';
import type { ImaginedRequest } from '../filters/imagined.js';
import type { Snapshot } from '../filters/snapshot.js';
import type { Readings } from './readings.js';

/** A server is undefined if it is not in use, and an age until it has answered. */
export interface ServerHealth {
  readonly configAgeSeconds: number | undefined;
  readonly configServer?: {
    readonly fault: string | undefined;
    readonly ageSeconds: number | undefined;
    readonly propertySources: readonly string[];
  };
  readonly eureka?: {
    readonly fault: string | undefined;
    readonly ageSeconds: number | undefined;
    readonly services: number;
    readonly instances: number;
  };
}

/** What concerns the whole gateway. All that goes in or out is plain data, so that a worker can ask its primary. */
export interface Control {
  servers(): Promise<ServerHealth>;
  readings(): Promise<Readings>;
  /** Resolves to the keys that changed. */
  refresh(): Promise<string[]>;
  rebuildRoutes(): Promise<void>;
  /** Undefined goes back to the configured one. */
  setLogLevel(level: string | undefined): Promise<void>;
  /** What Eureka lists; undefined if the gateway does not register. */
  registryStatus(): Promise<ListedStatus | undefined>;
  /** Overrides the status in Eureka, or with undefined ends the override. False if the gateway does not register. */
  setRegistryStatus(status: string | undefined): Promise<boolean>;
}

/** What the actuator and the admin API may know of the gateway, and do to it. */
export interface GatewayView {
  snapshot(): Snapshot;
  stopping(): boolean;
  explain(request: ImaginedRequest): Explanation;
  readonly control: Control;
  readonly stores: Pick<StoreAdmin, keyof StoreAdmin>;
}

export interface Operation {
  readonly method: 'get' | 'post';
  /** The name of a path segment that follows the endpoint's own. */
  readonly selector?: string;
  readonly takesJson?: boolean;
  handle(response: Response, selected: string): unknown;
}

export interface Endpoint {
  readonly id: string;
  /** How other versions of Spring spell the id. It answers under these too. */
  readonly otherIds?: readonly string[];
  /** Whether it needs no credentials. */
  readonly isOpen?: boolean;
  readonly operations: readonly Operation[];
}
