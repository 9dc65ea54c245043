import type { Response } from 'express';
import type { Environment } from '../config/environment.js';
import type { ListedStatus } from '../discovery/provider.js';
import type { SyntheticRequest } from '../filters/synthetic-request.js';
import type { Snapshot } from '../filters/snapshot.js';
import type { Explanation } from './explanation.js';
import type { Family } from './metric.js';
import type { ComponentHealth, Readings } from './readings.js';
import type { ManagementSettings } from './settings.js';

/** What the control plane knows of itself. */
export interface ControlStatus {
  /** An age is undefined until its server has answered. */
  readonly configAgeSeconds: number | undefined;
  readonly registryAgeSeconds: number | undefined;
  readonly health: Readonly<Record<string, ComponentHealth>>;
  readonly metrics: readonly Family[];
}

/**
 * What concerns the whole gateway. All that goes in or out is plain data, so that a worker can ask its
 * primary.
 */
export interface Control {
  status(): Promise<ControlStatus>;
  readings(): Promise<Readings>;
  /** Resolves to the keys that changed. */
  refresh(): Promise<string[]>;
  rebuildRoutes(): Promise<void>;
  /** Undefined goes back to the configured one. */
  setLogLevel(level: string | undefined): Promise<void>;
  /** What the registry lists; undefined if the gateway does not register. */
  registryStatus(): Promise<ListedStatus | undefined>;
  /**
   * Overrides the status in the registry, or with undefined ends the override. False if the gateway does not
   * register.
   */
  setRegistryStatus(status: string | undefined): Promise<boolean>;
}

/** What endpoints and pages may know of the gateway, and do to it. */
export interface GatewayView {
  snapshot(): Snapshot;
  stopping(): boolean;
  explain(request: SyntheticRequest): Explanation;
  readonly control: Control;
  readonly registryName: () => string;
}

export interface Operation {
  readonly method: 'get' | 'post' | 'delete';
  /** The name of a path segment that follows the endpoint's own. */
  readonly selector?: string;
  /** Whether the selector stands for all further segments. */
  readonly takesRest?: boolean;
  readonly takesJson?: boolean;
  /** Whether it takes its body as text, whatever its type. */
  readonly takesText?: boolean;
  handle(response: Response, selected: string): unknown;
}

export interface Endpoint {
  readonly id: string;
  /** How other versions of Spring spell the id. It answers under these too. */
  readonly otherIds?: readonly string[];
  /** Whether it needs no credentials. */
  readonly isOpen?: boolean;
  /** Whether it shows the configuration, or changes the gateway. A finding says if anyone can reach it. */
  readonly isSensitive?: boolean;
  /** In place of `management.endpoint.<id>.enabled` and its default. It must be exposed besides. */
  isEnabled?(environment: Environment): boolean;
  operations(view: GatewayView, settings: ManagementSettings): readonly Operation[];
}
