import type { Logger } from 'pino';
import { accessLogFilter } from '../features/access-log/filter.js';
import { addressFilter, hasAddressLists } from '../features/addresses/filter.js';
import { affinityFilter } from '../features/affinity/filter.js';
import { AuthenticationFilter } from '../features/authentication/filter.js';
import { canaryFilter } from '../features/canary/filter.js';
import { corsFilter } from '../features/cors/filter.js';
import { faultFilter } from '../features/faults/filter.js';
import { requestHeadersFilter, responseHeadersFilter } from '../features/headers/filters.js';
import { metricsFilter } from '../features/metrics/request-meters.js';
import { mirrorFilter } from '../features/mirroring/filter.js';
import { rateLimitFilters } from '../features/rate-limits/filters.js';
import { checkUrlPatterns } from '../features/rate-limits/matching.js';
import { sheddingFilter } from '../features/shedding/filter.js';
import { multipartLimitFilter } from '../features/upload-limits/filter.js';
import type { EngineFilter } from '../filters/filter.js';
import type { RoutePolicy } from '../routing/policies.js';
import type { Configuration } from './configuration.js';
import type { Lasting } from './lasting.js';

/** Its work is in a module that is loaded only if spans are sent. */
function tracingFilter(lasting: Lasting): EngineFilter {
  return {
    name: 'TracingFilter',
    type: 'pre',
    order: -1002,
    unrouted: 'observes',
    run: (exchange) => lasting.tracing?.trace(exchange),
    explain: () => 'Sends a span for the call, and one for each attempt',
  };
}

/** The filters that keys have turned on. One that no route needs is not among them, and so costs nothing. */
export function policyFilters({ environment, settings, patterns }: Configuration, lasting: Lasting, log: Logger): EngineFilter[] {
  const { policies, security, rateLimits, shedding, monitoring } = settings;
  if (rateLimits) checkUrlPatterns(rateLimits, environment);
  const isUsed = (test: (policy: RoutePolicy) => unknown): boolean => policies.all.some(test);
  const filters = [
    monitoring.tracing && tracingFilter(lasting),
    monitoring.accessLog && accessLogFilter(log),
    monitoring.metrics && metricsFilter(lasting.meters),
    isUsed(({ responseHeaders }) => responseHeaders) && responseHeadersFilter,
    isUsed(({ cors }) => cors) && corsFilter,
    shedding.enabled && sheddingFilter(shedding, patterns.neverShed, lasting.admissions),
    isUsed(hasAddressLists) && addressFilter,
    security && new AuthenticationFilter(security, patterns.public, security.bearer && lasting.tokensFor(security.bearer), policies.all),
    multipartLimitFilter(settings.multipart),
    rateLimits && rateLimitFilters(rateLimits, () => lasting.counters),
    isUsed(({ requestHeaders }) => requestHeaders) && requestHeadersFilter,
    isUsed(({ fault }) => fault) && faultFilter,
    isUsed(({ mirror }) => mirror) && mirrorFilter(lasting.mirrored),
    isUsed(({ canary }) => canary) && canaryFilter,
    isUsed(({ affinity }) => affinity) && affinityFilter,
  ];
  return filters.flatMap((filter) => filter || []);
}
