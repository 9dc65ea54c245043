import type { Feature } from '../feature.js';
import { corsFilters } from './cors/filter.js';
import { type PathCors, bindGlobalCors, corsSwitch } from './cors/settings.js';
import { Breakers } from './filters/breakers.js';
import { Forwarding } from './forwarding.js';
import { KEYS } from './keys.js';
import { lintDialects, lintFaults } from './lint.js';
import { WeightGroups } from './predicates/weight.js';
import { RouteSource } from './route-source.js';
import { gatewayFilter } from './running/chain.js';
import { bindGateway } from './settings.js';

interface GatewaySettings {
  readonly forwarding: Forwarding;
  readonly globalCors: readonly PathCors[];
  /** Set by `start`. The routes are read with the snapshot, since they need users' code. */
  source?: RouteSource;
}

/** Spring Cloud Gateway's routes: a second reader for the one route model. */
export const gatewayRoutes: Feature<GatewaySettings, Breakers> = {
  keys: KEYS,

  configure({ environment, settings }) {
    if (!settings.dialects.gateway) return undefined;
    return { forwarding: new Forwarding(environment, settings), globalCors: bindGlobalCors(environment) };
  },

  start(own, context) {
    const { environment, state, log } = context;
    const { forwarding, globalCors } = own;
    const breakers = new Breakers(environment, log, state);
    const source = new RouteSource(context, {
      environment,
      forwarding,
      breakers,
      weights: new WeightGroups(),
      log,
    });
    const { enabled, coversUnrouted } = bindGateway(environment, corsSwitch);
    own.source = source;
    return {
      state: breakers,
      filters: [
        gatewayFilter,
        ...(enabled ? corsFilters({ paths: globalCors, coversUnrouted, forwarding }) : []),
      ],
      routes: (routesContext) => source.routes(routesContext),
    };
  },

  lint: (context, own) => [...lintDialects(context), ...(own?.source ? lintFaults(context, own.source) : [])],
};
