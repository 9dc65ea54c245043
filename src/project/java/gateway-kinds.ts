// The kinds of code that only Spring Cloud Gateway has. `kinds.ts` has them in its table.
import { classes } from './class-patterns.js';
import type { Kind } from './kind.js';

export const GATEWAY = '~.cloud.gateway';
const MVC = `${GATEWAY}.server.mvc`;
const ROUTE_KEYS = 'routes under spring.cloud.gateway.routes';

/** One that only some routes have. */
export const ROUTE_FILTER: Kind = {
  name: "Spring Cloud Gateway route's filter",
  replacement: 'a gateway-filter that those routes name',
  mayGuard: true,
  types: classes(
    `${GATEWAY}.filter.(|Ordered)GatewayFilter ${GATEWAY}.filter.factory.rewrite.RewriteFunction`,
  ),
};

export const FILTER_FACTORY: Kind = {
  name: 'Spring Cloud Gateway filter factory',
  replacement: 'a gateway-filter of the name that routes use',
  mayGuard: true,
  types: classes(`${GATEWAY}.filter.factory.**.*(Gateway|CircuitBreaker|Resilience4J)FilterFactory`),
};

export const PREDICATE_FACTORY: Kind = {
  name: 'Spring Cloud Gateway predicate',
  replacement: 'a predicate of the name that routes use',
  mayGuard: true,
  types: classes(`${GATEWAY}.handler.predicate.*RoutePredicateFactory`),
};

export const GLOBAL_FILTER: Kind = {
  name: 'Spring Cloud Gateway filter',
  replacement: 'a filter of the same name',
  mayGuard: true,
  isFilter: true,
  types: classes(`${GATEWAY}.filter.*(Global|Gateway|Routing|LoadBalancerClient|WriteResponse)Filter
    ${GATEWAY}.filter.headers.*HeadersFilter ${MVC}.filter.*HeadersFilter`),
};

export const KEY_RESOLVER: Kind = {
  name: 'rate-limit key resolver',
  replacement: 'the key vinz.key-resolvers.<bean>',
  mayGuard: true,
  types: classes(`${GATEWAY}.filter.ratelimit.*KeyResolver`),
};

export const ROUTE_WRITER = classes(`${GATEWAY}.route.*RouteDefinition(Writer|Repository)`);

export const ROUTE_SOURCE: Kind = {
  name: 'source of routes',
  replacement: `${ROUTE_KEYS}, which a Config Server or Nacos may hold, or stored routes`,
  mayGuard: true,
  types: classes(`${GATEWAY}.(route|discovery).*RouteDefinition(Locator|Repository)`),
};

/** In a gateway, a router function goes before the routes of the keys, and may itself be a route. */
export const GATEWAY_ROUTER: Kind = {
  name: 'router function',
  replacement: `${ROUTE_KEYS}, or the extension localRoutes`,
  mayGuard: true,
};

export const GATEWAY_KINDS: readonly Kind[] = [
  ROUTE_FILTER,
  FILTER_FACTORY,
  GLOBAL_FILTER,
  PREDICATE_FACTORY,
  KEY_RESOLVER,
  ROUTE_SOURCE,
  {
    name: 'route locator',
    replacement: ROUTE_KEYS,
    mayGuard: true,
    types: classes(`${GATEWAY}.route.*RouteLocator`),
    parameters: classes(`${GATEWAY}.route.builder.RouteLocatorBuilder`),
  },
  {
    name: 'supplier of filters or predicates',
    replacement: 'a gateway-filter or a predicate for each of its methods',
    mayGuard: true,
    types: classes(`${MVC}.(filter|predicate|handler).*(Filter|Predicate|Handler)Supplier`),
  },
  {
    name: 'rate limiter',
    replacement: 'the arguments redis-rate-limiter.* of each RequestRateLimiter',
    mayGuard: true,
    types: classes(`${GATEWAY}.filter.ratelimit.*RateLimiter`),
  },
  {
    name: "part of Spring Cloud Gateway's proxy",
    replacement: 'a filter, or the keys spring.cloud.gateway.httpclient.*',
    mayGuard: true,
    types: classes(`${GATEWAY}.handler.(RoutePredicateHandlerMapping|FilteringWebHandler)
      ${GATEWAY}.config.HttpClient(Customizer|Factory) ${MVC}.handler.*ProxyExchange(|HandlerFunction)`),
  },
];
