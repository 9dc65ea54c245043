import type { IncomingMessage } from 'node:http';
import type { RequestContext } from './filter.js';

/**
 * What a route gives a factory. `Name=a, b` gives the values under the names in `shortcut`, or else as `0` and
 * `1`. A key under `args` is given in camel case.
 */
export type RouteArguments = Readonly<Record<string, string | undefined>>;

/** One use of a factory on one route. `variables` are those of the route's path and host patterns. */
export interface GatewayFilter {
  /** Runs on the way in. After `ctx.respond`, or an error, the route's other filters do not run. */
  request?(ctx: RequestContext, variables: Readonly<Record<string, string>>): unknown;
  /** Runs on the way out, once the service has replied. */
  response?(ctx: RequestContext, variables: Readonly<Record<string, string>>): unknown;
}

/** A filter that Spring Cloud Gateway's routes can name under `filters`. */
export interface GatewayFilterFactory {
  readonly name: string;
  readonly type: 'gateway-filter';
  readonly shortcut?: readonly string[];
  /** Runs once for each use. If it throws, the configuration is refused. */
  create(args: RouteArguments): GatewayFilter;
}

/** A predicate that Spring Cloud Gateway's routes can name under `predicates`. */
export interface RoutePredicateFactory {
  readonly name: string;
  readonly type: 'predicate';
  readonly shortcut?: readonly string[];
  /** Runs once for each use. The test that it gives must answer at once, with true or false. */
  create(args: RouteArguments): (request: IncomingMessage) => boolean;
}

export type RouteFactory = GatewayFilterFactory | RoutePredicateFactory;
