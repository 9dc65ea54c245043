// Every predicate and filter that a route can name without code of the user's.
import type { Factories, Factory } from './context.js';
import { BREAKER_FILTERS } from './filters/circuit-breaker.js';
import { PATH_FILTERS } from './filters/path.js';
import { REPLY_FILTERS } from './filters/reply.js';
import { REQUEST_HEADER_FILTERS } from './filters/request-headers.js';
import { RETRY_FILTERS } from './filters/retry.js';
import { SECURE_HEADER_FILTERS } from './filters/secure-headers.js';
import { ADDRESS_PREDICATES } from './predicates/addresses.js';
import type { Predicate } from './predicates/predicate.js';
import { REQUEST_PREDICATES } from './predicates/request-parts.js';
import { TIME_PREDICATES } from './predicates/time.js';
import { WEIGHT_PREDICATES } from './predicates/weight.js';
import { RATE_LIMITER_FILTERS } from './rate-limiter/filter.js';
import type { RouteFilter } from './running/filter-list.js';
import { withSwitches } from './switches.js';

/** A filter that does nothing here. */
function idle(warning?: string): Factory<RouteFilter> {
  return {
    create(args, { environment }) {
      args.rest();
      if (warning !== undefined) environment.warn(args.step.place, warning);
      return {};
    },
  };
}

export const PREDICATES: Factories<Predicate> = withSwitches('predicate', {
  ...REQUEST_PREDICATES,
  ...ADDRESS_PREDICATES,
  ...TIME_PREDICATES,
  ...WEIGHT_PREDICATES,
});

export const FILTERS: Factories<RouteFilter> = withSwitches('filter', {
  ...PATH_FILTERS,
  ...REQUEST_HEADER_FILTERS,
  ...REPLY_FILTERS,
  ...SECURE_HEADER_FILTERS,
  ...RETRY_FILTERS,
  ...BREAKER_FILTERS,
  ...RATE_LIMITER_FILTERS,
  // The route tells authentication, which puts the token in.
  TokenRelay: {
    create(args, { environment }) {
      if (args.rest().length > 0)
        environment.warn(
          args.step.place,
          "TokenRelay ignores its registration: it passes on the token of the user's login, whichever gave it",
        );
      return {};
    },
  },
  // The session is a cookie, and a filter that reads a body keeps it for the service.
  SaveSession: idle(),
  CacheRequestBody: idle(),
  LocalResponseCache: idle(
    'LocalResponseCache has no effect: Vinz keeps no replies, so each request reaches the service',
  ),
});

/** The servlet gateway also takes a name that starts in lower case. */
export function builtIn<T>(factories: Factories<T>, name: string): Factory<T> | undefined {
  const capitalised = name.charAt(0).toUpperCase() + name.slice(1);
  return Object.hasOwn(factories, capitalised) ? factories[capitalised] : undefined;
}
