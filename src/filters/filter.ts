import type { FilterType } from '../api/filter.js';
import type { Exchange } from './exchange.js';

export const FILTER_TYPES: readonly FilterType[] = ['pre', 'route', 'post', 'error'];

/** What `run` resolves to if the filter turned out not to apply. */
export const SKIPPED = Symbol('skipped');

/** A filter as the engine runs it: a built-in one, or a user's behind its adapter. */
export interface EngineFilter {
  readonly name: string;
  readonly type: FilterType;
  readonly order: number;
  shouldFilter?(exchange: Exchange): boolean;
  /** If it returns a promise, the next filter waits for that. */
  run(exchange: Exchange): unknown;
}
