import type { Feature } from '../feature.js';
import { lintUnusedClientKeys } from './client-keys/lint.js';
import { bindClientKeys } from './clients.js';
import { corsFilters } from './cors/filter.js';
import { type PathCors, bindGlobalCors, corsSwitch } from './cors/settings.js';
import { accessOf, lintAccess, verboseSettings } from './endpoint/access.js';
import { gatewayEndpoint } from './endpoint/endpoint.js';
import { Breakers } from './filters/breakers.js';
import { Forwarding } from './forwarding.js';
import { KEYS } from './keys.js';
import { lintDialects, lintFaults } from './lint.js';
import { WeightGroups } from './predicates/weight.js';
import { BucketStore } from './rate-limiter/bucket-store.js';
import { type Buckets, MemoryBuckets } from './rate-limiter/buckets.js';
import { RouteSource } from './route-source.js';
import { gatewayFilter } from './running/chain.js';
import { bindGateway } from './settings.js';
import { droppedHeadersOf, lintCacheSwitch } from './switches.js';

interface GatewaySettings {
  readonly forwarding: Forwarding;
  readonly globalCors: readonly PathCors[];
  /** Set by `start`. The routes are read with the snapshot, since they need users' code. */
  source?: RouteSource;
}

interface GatewayState {
  readonly breakers: Breakers;
  readonly buckets: BucketStore;
}

/**
 * Spring Cloud Gateway's routes: a second reader for the one route model. Its shared part keeps the buckets of
 * RequestRateLimiter in memory, for all workers.
 */
export const gatewayRoutes: Feature<GatewaySettings, GatewayState, Buckets> = {
  keys: KEYS,
  endpoints: [gatewayEndpoint],

  configure({ environment, settings }) {
    if (!settings.dialects.gateway) return undefined;
    // These are read later, but a bad value is to be found now.
    accessOf(environment);
    bindClientKeys(environment, settings);
    droppedHeadersOf(environment);
    bindGateway(environment, verboseSettings);
    return { forwarding: new Forwarding(environment, settings), globalCors: bindGlobalCors(environment) };
  },

  createShared: () => ({ api: new MemoryBuckets() }),

  start(own, context) {
    const { environment, state, shared, log } = context;
    const { forwarding, globalCors } = own;
    const breakers = new Breakers(environment, log, state?.breakers);
    const buckets = new BucketStore(environment, shared(gatewayRoutes), log, state?.buckets);
    const source = new RouteSource(context, {
      environment,
      forwarding,
      breakers,
      buckets,
      weights: new WeightGroups(),
      log,
    });
    const { enabled, coversUnrouted } = bindGateway(environment, corsSwitch);
    own.source = source;
    return {
      state: { breakers, buckets },
      filters: [
        gatewayFilter,
        ...(enabled ? corsFilters({ paths: globalCors, coversUnrouted, forwarding }) : []),
      ],
      routes: (routesContext) => source.routes(routesContext),
      activate: () => buckets.activate(),
      read: () => ({ health: buckets.health }),
      stop: () => buckets.close(),
    };
  },

  lint: (context, own) => [
    ...lintDialects(context),
    ...lintAccess(context),
    ...(own ? lintCacheSwitch(context.environment) : []),
    ...lintUnusedClientKeys(context),
    ...(own?.source ? lintFaults(context, own.source) : []),
  ],
};
