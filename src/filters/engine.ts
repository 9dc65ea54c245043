import { Failure } from '../common/failure.js';
import type { ThrottledLog } from '../telemetry/throttled-log.js';
import { sendFailure } from './error/send-error.js';
import type { Exchange } from './exchange.js';
import { logFailure } from './failure-log.js';
import type { Filter, FilterType } from './filter.js';

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && 'then' in value && typeof value.then === 'function';
}

/**
 * Takes one request through the phases as Zuul does: pre, route, post. A failure in pre or route runs the error
 * filters and then post; one in post runs the error filters alone. Synchronous filters cost no promise.
 */
class FilterRun {
  readonly #exchange: Exchange;
  readonly #log: ThrottledLog;
  #phase: FilterType | 'done' = 'pre';
  #afterError: 'post' | 'done' = 'post';
  #filters: readonly Filter[];
  #position = 0;

  constructor(exchange: Exchange, log: ThrottledLog) {
    this.#exchange = exchange;
    this.#log = log;
    this.#filters = exchange.snapshot.filters.phases.pre;
  }

  proceed(): void {
    const exchange = this.#exchange;
    while (this.#phase !== 'done') {
      const filter = this.#filters[this.#position++];
      if (filter === undefined) {
        this.#enter(this.#phase === 'pre' ? 'route' : this.#phase === 'route' ? 'post' : this.#phase === 'error' ? this.#afterError : 'done');
        continue;
      }
      try {
        if (filter.shouldFilter?.(exchange) === false) continue;
        exchange.trace?.push(`Filter ${filter.type} ${filter.order} ${filter.name}`);
        const result = filter.run(exchange);
        if (isThenable(result)) return this.#waitFor(result, filter);
      } catch (error) {
        this.#fail(filter, error);
      }
    }
    this.#finish();
  }

  #waitFor(result: PromiseLike<unknown>, filter: Filter): void {
    result.then(
      () => this.proceed(),
      (error: unknown) => {
        this.#fail(filter, error);
        this.proceed();
      },
    );
  }

  #enter(phase: FilterType | 'done'): void {
    this.#phase = phase;
    if (phase === 'done') return;
    this.#filters = this.#exchange.snapshot.filters.phases[phase];
    this.#position = 0;
    this.#exchange.trace?.push(`Invoking {${phase}} type filters`);
  }

  #fail(filter: Filter, error: unknown): void {
    const failure = error instanceof Failure ? error : new Failure('filter-failed', `${filter.type}:${filter.name}`, { cause: error });
    logFailure(this.#log, this.#exchange, failure);
    if (this.#phase === 'error') return this.#enter(this.#afterError);
    this.#exchange.failure = failure;
    this.#afterError = this.#phase === 'post' ? 'done' : 'post';
    this.#enter('error');
  }

  /** With the sending filters disabled, the caller must still get an answer. */
  #finish(): void {
    const { response, failure } = this.#exchange;
    if (response.headersSent) return;
    if (failure === undefined) response.end();
    else sendFailure(this.#exchange, failure, []);
  }
}

export function runFilters(exchange: Exchange, log: ThrottledLog): void {
  new FilterRun(exchange, log).proceed();
}
