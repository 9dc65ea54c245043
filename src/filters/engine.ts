import { performance } from 'node:perf_hooks';
import type { FilterType } from '../api/filter.js';
import { sendErrorReply } from '../common/error-reply.js';
import { Failure, asFailure } from '../common/failure.js';
import { isThenable } from '../common/time-limit.js';
import { sendFailure } from './error/send-error.js';
import type { Exchange } from './exchange.js';
import { logFailure } from './failure-log.js';
import { type ChainEntry, summaryOf } from './filter-chain.js';
import { SKIPPED } from './filter.js';
import { sendResponse } from './post/send-response.js';
import { type TracedState, traceFilter, tracedState } from './trace.js';

type Phase = FilterType | 'done';

/** What follows the error phase depends on where the failure was. */
const NEXT_PHASE = { pre: 'route', route: 'post', post: 'done' } as const;

/**
 * Takes one request through the phases as Zuul does: pre, route, post. A failure in pre or route runs the
 * error filters and then post; one in post runs the error filters alone. Synchronous filters cost no promise.
 */
class FilterRun {
  readonly #exchange: Exchange;
  #phase: Phase = 'pre';
  #afterError: 'post' | 'done' = 'post';
  #entries: readonly ChainEntry[];
  #position = 0;
  /** When the last filter ended, which saves a second reading of the clock for each. */
  #clock = performance.now();
  #before: TracedState | undefined;

  constructor(exchange: Exchange) {
    this.#exchange = exchange;
    this.#entries = exchange.snapshot.filters.phases.pre;
  }

  /**
   * Runs filters until one has to be waited for. Whatever goes wrong in handling a failure, the caller is not
   * left waiting.
   */
  proceed(step?: () => void): void {
    try {
      step?.();
      this.#runUntilWait();
    } catch (error) {
      this.#giveUp(error);
    }
  }

  #giveUp(cause: unknown): void {
    const { response } = this.#exchange;
    const failure = (this.#exchange.failure = new Failure('filter-failed', 'A filter failed', { cause }));
    if (response.headersSent) response.destroy();
    else sendErrorReply(response, { status: failure.status, message: '' });
    logFailure(this.#exchange, failure);
  }

  #runUntilWait(): void {
    const exchange = this.#exchange;
    while (this.#phase !== 'done') {
      const entry = this.#entries[this.#position++];
      if (entry === undefined || this.#skipsRestOfPhase()) {
        this.#enter(this.#phase === 'error' ? this.#afterError : NEXT_PHASE[this.#phase]);
        continue;
      }
      try {
        if (entry.filter.shouldFilter?.(exchange) === false) continue;
        this.#before = exchange.trace && tracedState(exchange);
        const result = entry.filter.run(exchange);
        if (isThenable(result)) return this.#waitFor(result, entry);
        if (result !== SKIPPED) this.#record(entry, false);
      } catch (error) {
        this.#fail(entry, error);
      }
    }
    this.#finish();
  }

  #skipsRestOfPhase(): boolean {
    const { answered, concluded } = this.#exchange;
    if (!answered) return false;
    return this.#phase === 'route' || (concluded && this.#phase === 'pre');
  }

  #waitFor(result: PromiseLike<unknown>, entry: ChainEntry): void {
    result.then(
      (value) => {
        if (value === SKIPPED) this.#clock = performance.now();
        else this.#record(entry, false);
        this.proceed();
      },
      (error: unknown) => this.proceed(() => this.#fail(entry, error)),
    );
  }

  #record({ filter, counters }: ChainEntry, failed: boolean): void {
    const now = performance.now();
    const ms = now - this.#clock;
    this.#clock = now;
    counters.runs++;
    counters.totalMs += ms;
    if (failed) counters.failures++;
    this.#exchange.executed.push({ name: filter.name, failed, ms });
    if (this.#exchange.trace !== undefined) traceFilter(this.#exchange, filter, this.#before, ms, failed);
  }

  #enter(phase: Phase): void {
    this.#phase = phase;
    if (phase === 'done') return;
    this.#entries = this.#exchange.snapshot.filters.phases[phase];
    this.#position = 0;
    this.#exchange.trace?.push(`Invoking {${phase}} type filters`);
  }

  #fail(entry: ChainEntry, error: unknown): void {
    const failure = asFailure(error, `${entry.filter.type}:${entry.filter.name}`);
    this.#record(entry, true);
    logFailure(this.#exchange, failure);
    if (this.#phase === 'error') return this.#enter(this.#afterError);
    this.#exchange.failure = failure;
    this.#exchange.failureAnswered = false;
    this.#afterError = this.#phase === 'post' ? 'done' : 'post';
    this.#enter('error');
  }

  /**
   * The caller gets an answer even if no filter sent one: an error filter failed, say, or answered after the
   * post phase.
   */
  #finish(): void {
    const exchange = this.#exchange;
    const { response, trace, snapshot } = exchange;
    if (trace !== undefined)
      snapshot.requestLog.write(
        snapshot.settings.zuul.debugRequest ? 'info' : 'debug',
        { trace, executedFilters: summaryOf(exchange.executed) },
        'Trace of a request',
      );
    if (response.headersSent) return;
    const failure: Failure | undefined = exchange.unansweredFailure;
    if (failure !== undefined) sendFailure(exchange, failure);
    else if (exchange.failure !== undefined) sendResponse(exchange);
    else response.end();
  }
}

export function runFilters(exchange: Exchange): void {
  new FilterRun(exchange).proceed();
}
