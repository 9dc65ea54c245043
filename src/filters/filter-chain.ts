import type { Environment } from '../config/environment.js';
import { filterSettings } from '../config/settings/zuul.js';
import type { Filter, FilterType } from './filter.js';

interface Entry {
  readonly filter: Filter;
  readonly disabled: boolean;
}

/** The filters under one configuration. A disabled one is left out of its phase, and so costs a request nothing. */
export class FilterChain {
  /** By ascending order. */
  readonly entries: readonly Entry[];
  readonly phases: Readonly<Record<FilterType, readonly Filter[]>>;

  constructor(filters: readonly Filter[], environment: Environment) {
    this.entries = filters
      .toSorted((a, b) => a.order - b.order)
      .map((filter) => ({ filter, ...filterSettings.bind(environment, (key) => environment.find(`zuul.${filter.name}.${filter.type}.${key}`, true)) }));
    const phase = (type: FilterType): Filter[] => this.entries.filter(({ filter, disabled }) => filter.type === type && !disabled).map(({ filter }) => filter);
    this.phases = { pre: phase('pre'), route: phase('route'), post: phase('post'), error: phase('error') };
  }
}
