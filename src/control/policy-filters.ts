import type { Logger } from 'pino';
import type { RoutePolicy } from '../config/settings/policy-catalog.js';
import type { EngineFilter } from '../filters/filter.js';
import { accessLogFilter } from '../monitoring/access-log.js';
import { metricsFilter } from '../monitoring/request-meters.js';
import { corsFilter } from '../policies/cors.js';
import { requestHeadersFilter, responseHeadersFilter } from '../policies/headers.js';
import { multipartLimitFilter } from '../policies/multipart-limits.js';
import { rateLimitFilters } from '../policies/rate-limits/filters.js';
import { checkUrlPatterns } from '../policies/rate-limits/matching.js';
import { addressFilter, hasAddressLists } from '../policies/security/addresses.js';
import { AuthenticationFilter } from '../policies/security/authentication.js';
import { affinityFilter } from '../policies/traffic/affinity.js';
import { canaryFilter } from '../policies/traffic/canary.js';
import { faultFilter } from '../policies/traffic/fault.js';
import { mirrorFilter } from '../policies/traffic/mirror.js';
import { sheddingFilter } from '../policies/traffic/shedding.js';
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
