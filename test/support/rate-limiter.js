/** A bucket that takes so long to fill that no test sees it gain a request. */
export const ALLOWS_TWO = {
  'redis-rate-limiter.replenishRate': 1,
  'redis-rate-limiter.burstCapacity': 2000,
  'redis-rate-limiter.requestedTokens': 1000,
};

export function limiterAt(key, args) {
  return {
    [`${key}.name`]: 'RequestRateLimiter',
    ...Object.fromEntries(Object.entries(args).map(([name, value]) => [`${key}.args.${name}`, value])),
  };
}

/** The keys of a route for all paths, whose rate limiter counts `by` something. */
export function limitedRoute(url, by, args = {}) {
  const route = 'spring.cloud.gateway.routes[0]';
  return {
    [`${route}.uri`]: url,
    [`${route}.predicates[0]`]: 'Path=/**',
    ...limiterAt(`${route}.filters[0]`, { ...ALLOWS_TWO, 'key-resolver': '#{@byWhat}', ...args }),
    'vinz.key-resolvers.byWhat': by,
  };
}
