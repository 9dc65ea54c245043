import type { Router } from 'express';
import type { Body, Filter, GatewayError, HeaderEditor, RequestContext, Services } from './filter.js';
import type { RouteFactory } from './route-factories.js';

export interface FallbackResponse {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Body;
}

/** Answers for a service whose call failed. A 5xx from the service is a reply, and no failure. */
export interface FallbackProvider {
  /** `*` is for every service that has no provider of its own. */
  readonly serviceId: string;
  /** Undefined lets the failure stand. */
  respond(
    cause: GatewayError,
    ctx: RequestContext,
  ): FallbackResponse | undefined | Promise<FallbackResponse | undefined>;
}

export interface LocatedRoute {
  /** An Ant pattern, without `zuul.prefix`. */
  readonly path: string;
  /** A service id, an http or https URL, or `forward:/path`. */
  readonly location: string;
  /** Made from the path if unset. */
  readonly id?: string;
  /** true if unset. */
  readonly stripPrefix?: boolean;
  readonly retryable?: boolean;
  readonly sensitiveHeaders?: readonly string[];
}

/**
 * A source of routes, which go before the configured ones. It is asked at start-up, on each refresh, and on
 * `POST /actuator/routes`.
 */
export interface RouteLocator {
  routes(): readonly LocatedRoute[] | Promise<readonly LocatedRoute[]>;
}

export interface ServiceInstance {
  /** Scheme, host and port. */
  readonly url: string;
  /** From the registry; empty for an entry of `listOfServers`. */
  readonly metadata: ReadonlyMap<string, string>;
}

export interface BalancingRequest {
  readonly isRetry: boolean;
  readonly loadBalancerKey: unknown;
}

export interface BalancingRule {
  /**
   * `instances` is never empty, and for a retry leaves out those already tried. After undefined, it is asked
   * again with less preferred ones.
   */
  choose(instances: readonly ServiceInstance[], request: BalancingRequest): ServiceInstance | undefined;
}

/** One attempt at one instance, just before it is sent. */
export interface AttemptRequest {
  readonly serviceId: string;
  readonly instance: ServiceInstance;
  readonly method: string;
  /** With its query. */
  readonly path: string;
  readonly headers: HeaderEditor;
}

/**
 * What a Zuul application declared as beans. Give it to `createGateway`, or export it as the default of
 * `vinz.extensions.ts`.
 */
export interface Extensions {
  readonly filters?: readonly Filter[];
  /** Filters and predicates that Spring Cloud Gateway's routes can name. */
  readonly routeFactories?: readonly RouteFactory[];
  readonly fallbackProviders?: readonly FallbackProvider[];
  readonly routeLocators?: readonly RouteLocator[];
  /** The path of a registered service's automatic route, such as `v1/users` for `users-v1`. */
  readonly serviceRouteMapper?: (serviceId: string) => string;
  /** Each runs, synchronously, for every attempt at a service. */
  readonly requestCustomizers?: readonly ((request: AttemptRequest) => void)[];
  /**
   * By the name that `NFLoadBalancerRuleClassName` gives, with or without its package. Each service gets a
   * rule of its own.
   */
  readonly balancingRules?: Readonly<Record<string, (serviceId: string) => BalancingRule>>;
  /**
   * Adds Express routes for the paths that no route claims, and for `forward:` targets. Filters do not run
   * for the former.
   */
  readonly localRoutes?: (router: Router, services: Services) => void;
}
