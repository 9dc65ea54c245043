import { isDeepStrictEqual } from 'node:util';
import { healthOf } from '../../management/readings.js';
import type { Feature } from '../feature.js';
import { lintCallerAddress, lintRouteIds } from '../findings.js';
import { type Counters, MemoryCounters } from './counters.js';
import { rateLimitFilters } from './filters.js';
import { checkUrlPatterns } from './matching.js';
import type { RedisCounters } from './redis-counters.js';
import { type RateLimits, bindRateLimits, rateLimitSettings, ratePolicySettings } from './settings.js';

const aliases = ['default-policy-list.<n>', 'default-policy', 'policies.<id>'].map(
  (other) => [/policy-list\.<id>\.<n>/, other] as const,
);

/**
 * The limits of the spring-cloud-zuul-ratelimit add-on. Its shared part counts in memory, for all workers.
 */
export const rateLimits: Feature<RateLimits, { redis?: RedisCounters }, Counters> = {
  keys: [{ title: 'Rate limits', groups: [rateLimitSettings, ratePolicySettings], aliases }],

  configure({ environment, settings: { application, server, forwardHeaders } }) {
    const hasTrustedProxies = server.trustedProxies !== undefined || forwardHeaders.strategy === 'native';
    const limits = bindRateLimits(environment, application.name, hasTrustedProxies);
    if (limits) checkUrlPatterns(limits, environment);
    return limits;
  },

  createShared: () => ({ api: new MemoryCounters() }),

  start(limits, { state = {}, shared, log }) {
    const inMemory: Counters = shared(rateLimits);
    async function activate(): Promise<void> {
      if (isDeepStrictEqual(limits.redis, state.redis?.server)) return;
      let next: RedisCounters | undefined;
      if (limits.redis !== undefined) {
        const loaded = await import('./redis-counters.js');
        next = new loaded.RedisCounters(limits.redis, inMemory, log);
        await next.connection.connect();
      }
      state.redis?.connection.close();
      state.redis = next;
    }
    return {
      state,
      filters: rateLimitFilters(limits, {
        add: (key, amount, intervalMs) => (state.redis ?? inMemory).add(key, amount, intervalMs),
      }),
      guard: { name: 'rate limits', keys: ['zuul.ratelimit.enabled'] },
      activate,
      read: () => (state.redis ? { health: { rateLimitRedis: healthOf(state.redis.connection.fault) } } : {}),
      stop: () => state.redis?.connection.close(),
    };
  },

  lint(context, limits) {
    if (limits === undefined) return [];
    const ids = lintRouteIds(context, 'zuul.ratelimit.policy-list', 'zuul.ratelimit.policies');
    return limits.denied.length > 0 ? [...ids, ...lintCallerAddress(context)] : ids;
  },
};
