import type { Exchange } from './exchange.js';

export const FILTER_TYPES = ['pre', 'route', 'post', 'error'] as const;

export type FilterType = (typeof FILTER_TYPES)[number];

/** One step in the handling of a request. Within a type, filters run by ascending order. */
export interface Filter<Context = Exchange> {
  readonly name: string;
  readonly type: FilterType;
  readonly order: number;
  shouldFilter?(context: Context): boolean;
  /** If it returns a promise, the next filter waits for that. */
  run(context: Context): unknown;
}
