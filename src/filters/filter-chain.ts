import type { FilterType } from '../api/filter.js';
import type { Environment } from '../config/environment.js';
import type { EngineFilter } from './filter.js';
import { filterSettings } from './settings.js';

export interface FilterCounters {
  runs: number;
  failures: number;
  totalMs: number;
}

export interface ChainEntry {
  readonly filter: EngineFilter;
  readonly disabled: boolean;
  readonly counters: FilterCounters;
}

/** One run of one filter. */
export interface Execution {
  readonly name: string;
  readonly failed: boolean;
  readonly ms: number;
}

export function summaryOf(executed: readonly Execution[]): string {
  return executed
    .map(({ name, failed, ms }) => `${name}[${failed ? 'FAILED' : 'SUCCESS'}][${Math.round(ms)}ms]`)
    .join(', ');
}

/**
 * The filters under one configuration. A disabled one is left out of its phase, and so costs a request
 * nothing.
 */
export class FilterChain {
  /** By ascending order. */
  readonly entries: readonly ChainEntry[];
  readonly phases: Readonly<Record<FilterType, readonly ChainEntry[]>>;
  /** Those that also run for a request that no route takes. */
  readonly observers: readonly EngineFilter[];
  readonly guards: readonly EngineFilter[];

  /** Counters carry over from `previous`, by name and type. */
  constructor(filters: readonly EngineFilter[], environment: Environment, previous: FilterChain | undefined) {
    this.entries = filters
      .toSorted((a, b) => a.order - b.order)
      .map((filter) => ({
        filter,
        disabled: filterSettings.bind(environment, (key) =>
          environment.find(`zuul.${filter.name}.${filter.type}.${key}`, true),
        ).disabled,
        counters: previous?.entries.find(
          (entry) => entry.filter.name === filter.name && entry.filter.type === filter.type,
        )?.counters ?? {
          runs: 0,
          failures: 0,
          totalMs: 0,
        },
      }));
    const phase = (type: FilterType): ChainEntry[] =>
      this.entries.filter(({ filter, disabled }) => filter.type === type && !disabled);
    this.phases = { pre: phase('pre'), route: phase('route'), post: phase('post'), error: phase('error') };
    this.observers = this.phases.pre.flatMap(({ filter }) => (filter.unrouted === 'observes' ? filter : []));
    this.guards = this.phases.pre.flatMap(({ filter }) => (filter.unrouted === 'guards' ? filter : []));
  }
}
