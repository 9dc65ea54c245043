import type { Logger } from 'pino';
import type { Environment } from '../../config/environment.js';
import type { Breakers } from './filters/breakers.js';
import type { Forwarding } from './forwarding.js';
import type { WeightGroups } from './predicates/weight.js';
import type { BucketStore } from './rate-limiter/bucket-store.js';
import type { Arguments } from './reading/arguments.js';
import type { Step } from './reading/step.js';

/** What the predicates and filters of one configuration share. */
export interface SharedContext {
  readonly environment: Environment;
  readonly forwarding: Forwarding;
  readonly breakers: Breakers;
  readonly buckets: BucketStore;
  readonly weights: WeightGroups;
  readonly log: Logger;
}

export interface StepContext extends SharedContext {
  readonly routeId: string;
  /** The default filters, and then the route's own. */
  readonly routeFilters: readonly Step[];
  /** Those that the route's predicates give. Empty while they are being made. */
  readonly variables: readonly string[];
}

/** Makes a predicate or a filter from its arguments. It throws a ConfigError for a bad one. */
export interface Factory<T> {
  /** The names of the arguments of its shortcut form, in order. */
  readonly shortcut?: readonly string[];
  create(args: Arguments, context: StepContext): T;
}

export type Factories<T> = Readonly<Record<string, Factory<T>>>;
