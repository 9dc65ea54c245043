import type { Filter } from '../api/filter.js';
import { Failure } from '../common/failure.js';
import { isThenable, withinTime } from '../common/time-limit.js';
import { contextOf } from './context/request-context.js';
import type { Exchange } from './exchange.js';
import { type EngineFilter, SKIPPED } from './filter.js';

/** Ends the wait for users' code at the time limit. */
export function withinFilterTime<T>(
  { snapshot }: Exchange,
  what: string,
  work: T | PromiseLike<T>,
): Promise<T> {
  const { filterTimeoutMs } = snapshot.settings.extensions;
  return withinTime(
    work,
    filterTimeoutMs,
    () =>
      new Failure(
        'filter-timeout',
        `${what} did not finish within ${filterTimeoutMs} ms (vinz.filters.timeout)`,
      ),
  );
}

/** Gives a user's filter its context and its time limit. A synchronous one stays synchronous. */
export function adaptFilter(filter: Filter): EngineFilter {
  const { name, type, order } = filter;
  return {
    name,
    type,
    order,
    isUsers: true,
    run(exchange) {
      const context = contextOf(exchange);
      const applies = filter.shouldFilter === undefined || filter.shouldFilter(context);
      const runIf = (yes: unknown): unknown => (yes ? filter.run(context) : SKIPPED);
      const result = isThenable(applies) ? applies.then(runIf) : runIf(applies);
      return isThenable(result) ? withinFilterTime(exchange, `${type}:${name}`, result) : result;
    },
  };
}
