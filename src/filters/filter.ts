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
  /** Whether it is a user's. Nothing is known of what such a one does, so an explanation leaves it out. */
  readonly isUsers?: true;
  /**
   * Set if it also runs for a request that no route takes: for each on the main port, or ahead of the local
   * endpoints.
   */
  readonly unrouted?: 'observes' | 'guards';
  /**
   * For an explanation, in place of `run`: says what a policy would do, and changes nothing beyond the
   * exchange.
   */
  explain?(exchange: Exchange): string | undefined;
  /** For a guard: the same for a request that no route takes. */
  explainLocal?(exchange: Exchange): string | undefined;
  /** For a guard: whether the guards must run for this call of an endpoint that is otherwise open to all. */
  guardsOpenEndpoint?(exchange: Exchange): boolean;
  shouldFilter?(exchange: Exchange): boolean;
  /** If it returns a promise, the next filter waits for that. */
  run(exchange: Exchange): unknown;
}
