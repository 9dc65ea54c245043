import type { Failure } from '../../../common/failure.js';
import type { Exchange } from '../../../filters/exchange.js';
import { type RequestTarget, checkedPath } from '../../../routing/request-target.js';
import { HeaderLists } from '../../../transport/header-editor.js';
import type { Variables } from '../patterns/segment.js';
import type { FilterList } from './filter-list.js';

/** One request on its way through a route's filters. */
export class RouteRun {
  readonly exchange: Exchange;
  /** These two change when the request is forwarded to another route. */
  filters: FilterList;
  target: RequestTarget;
  /** The path as it was before each filter that changed it. */
  earlierPaths: readonly string[] = [];
  /** As in Spring, only the first PrefixPath counts. */
  isPrefixed = false;
  /** Takes the place of the route's own target. */
  chosenUrl: URL | undefined;
  /** Why a breaker fell back, if one did. */
  cause: Failure | undefined;
  /** Set by a time limit that has run out, until all that runs within it has stopped. */
  interruption: Failure | undefined;
  forwards = 0;
  #isFinished = false;
  #variables: Variables | undefined;
  #wake: (() => void) | undefined;

  constructor(exchange: Exchange, filters: FilterList) {
    this.exchange = exchange;
    this.filters = filters;
    this.target = exchange.target;
  }

  /** Those of the predicates of each route that it has been through. */
  get variables(): Variables {
    return (this.#variables ??= this.filters.variablesOf(this.exchange.request, this.target));
  }

  /** As in Spring, the filters of a `forward:` route see and change the path that it forwards to. */
  get #forwardPath(): string | undefined {
    return this.exchange.route!.verbatim ? this.exchange.forwardTo : undefined;
  }

  get path(): string {
    return this.#forwardPath ?? this.exchange.requestURI ?? this.target.rawPath;
  }

  /** It may be made from the caller's text, so it must not climb. */
  set path(path: string) {
    const checked = checkedPath(path).replaceAll(/\/{2,}/g, '/');
    this.earlierPaths = [...this.earlierPaths, this.path];
    if (this.#forwardPath === undefined) this.exchange.requestURI = checked;
    else this.exchange.forwardTo = checked;
  }

  get replyHeaders(): HeaderLists {
    return new HeaderLists(this.exchange.responseHeaders);
  }

  /** Whether the answer is final, so that no further filter of the route runs, on the way in or out. */
  get isOver(): boolean {
    return this.exchange.answered || this.#isFinished;
  }

  /** Hands the request to the actuator or a local route. */
  serveLocally(path: string): void {
    Object.assign(this.exchange, {
      serviceId: undefined,
      routeHost: undefined,
      call: undefined,
      forwardTo: path,
    });
    this.finish();
  }

  finish(): void {
    this.#isFinished = true;
  }

  enter(filters: FilterList, target: RequestTarget): void {
    this.#variables = { ...this.variables, ...filters.variablesOf(this.exchange.request, target) };
    this.filters = filters;
    this.target = target;
    this.chosenUrl = undefined;
  }

  /** Gives a function that drops any reply, and undoes all that filters have done since. */
  checkpoint(): () => void {
    const { exchange, filters, target, earlierPaths, isPrefixed, chosenUrl } = this;
    const { route, requestURI, outgoingQuery, serviceId, routeHost, forwardTo, status } = exchange;
    exchange.editHeaders();
    const lists = [exchange.callerHeaders, exchange.addedHeaders, exchange.responseHeaders];
    const copies = lists.map((list) => [...list]);
    return () => {
      exchange.call?.abandon();
      Object.assign(this, { filters, target, earlierPaths, isPrefixed, chosenUrl });
      Object.assign(exchange, { route, requestURI, outgoingQuery, serviceId, routeHost, forwardTo, status });
      exchange.reply = exchange.responseBody = undefined;
      for (const [index, list] of lists.entries()) list.splice(0, list.length, ...copies[index]!);
    };
  }

  interrupt(failure: Failure): void {
    this.interruption ??= failure;
    this.exchange.call?.cancel(failure);
    this.#wake?.();
  }

  /** Ends early if the run is interrupted, or the caller leaves. */
  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(wake, ms);
      this.#wake = wake;
      this.exchange.onEnd(wake);
    });
  }
}
