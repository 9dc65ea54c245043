import { isIP } from 'node:net';
import { addressTest } from '../../common/addresses.js';
import { Failure } from '../../common/failure.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { wasForwarded } from '../../filters/route/send-forward.js';
import type { Count, Counters } from './counters.js';
import { type Charge, chargesOf, originOf } from './matching.js';
import type { RateLimits, RatePolicy } from './settings.js';

const MAX_LABEL_LENGTH = 200;

/** The admitted calls whose time is still to be charged. */
const timed = new WeakMap<Exchange, { readonly since: number; readonly charges: readonly Charge[] }>();

function inHeaderName(label: string): string {
  const plain = label.slice(0, MAX_LABEL_LENGTH).replaceAll(/[^A-Za-z\d.-]/g, '_');
  return plain.replaceAll('__', '_');
}

function headersOf(
  { limit, quotaMs }: RatePolicy,
  calls: Count | undefined,
  time: Count | undefined,
): [string, number | undefined][] {
  return [
    ['Limit', limit],
    ['Remaining', calls && Math.max(limit! - calls.total, 0)],
    ['Quota', time && Math.floor(quotaMs! / 1000)],
    ['Remaining-Quota', time && Math.floor(Math.max(quotaMs! - time.total, 0) / 1000)],
    ['Reset', (calls ?? time)!.resetMs],
  ];
}

function described({ policy: { limit, quotaMs, intervalMs, types } }: Charge): string {
  const allowance = [
    limit !== undefined && `${limit} calls`,
    quotaMs !== undefined && `${quotaMs / 1000} s of calls`,
  ]
    .filter(Boolean)
    .join(' and ');
  const by = types.map(({ type, matcher }) => (matcher ? `${type}=${matcher}` : type)).join(', ');
  return `${allowance} in ${intervalMs / 1000} s${by && `, by ${by}`}`;
}

function refuse(exchange: Exchange, allowance: string, { resetMs }: Count, intervalMs: number): never {
  exchange.responseHeaders.push('Retry-After', String(Math.max(Math.ceil(resetMs / 1000), 1)));
  throw new Failure('rate-limited', `The ${allowance} in ${intervalMs / 1000} s is spent (zuul.ratelimit)`);
}

async function consume(
  exchange: Exchange,
  charges: readonly Charge[],
  { headers: style }: RateLimits,
  counters: Counters,
): Promise<void> {
  const shown = new Map<string, string>();
  if (style !== 'NONE')
    exchange.editReply((headers) => shown.forEach((value, name) => headers.set(name, value)));
  for (const { policy, key, label } of charges) {
    const { limit, quotaMs, intervalMs } = policy;
    const calls = limit === undefined ? undefined : await counters.add(key, 1, intervalMs);
    const time = quotaMs === undefined ? undefined : await counters.add(`${key}:quota`, 0, intervalMs);
    const ending = style === 'VERBOSE' ? `-${inHeaderName(label)}` : '';
    for (const [name, value] of headersOf(policy, calls, time))
      if (value !== undefined) shown.set(`X-RateLimit-${name}${ending}`, String(value));
    if (calls && calls.total > limit!) refuse(exchange, `limit of ${limit} calls`, calls, intervalMs);
    if (time && time.total > quotaMs!) refuse(exchange, `quota of ${quotaMs! / 1000} s`, time, intervalMs);
  }
  timed.set(exchange, {
    since: performance.now(),
    charges: charges.filter(({ policy }) => policy.quotaMs !== undefined),
  });
}

/** The two filters of the spring-cloud-zuul-ratelimit add-on, under its names. */
export function rateLimitFilters(limits: RateLimits, counters: Counters): EngineFilter[] {
  const isDenied = addressTest(limits.denied);
  // An address that is not known could be on the list.
  const isRefused = (address: string): boolean => isIP(address) === 0 || isDenied(address);
  const screened = (exchange: Exchange): Charge[] => {
    if (limits.denied.length > 0 && isRefused(originOf(exchange, limits)))
      throw new Failure('forbidden', 'This address is denied (zuul.ratelimit.deny-request)', {
        status: limits.deniedStatus,
      });
    return chargesOf(exchange, limits);
  };
  function chargeTime(exchange: Exchange): void {
    const { since = 0, charges = [] } = timed.get(exchange) ?? {};
    for (const { key, policy } of charges)
      void counters.add(`${key}:quota`, Math.ceil(performance.now() - since), policy.intervalMs);
  }
  const pre: EngineFilter = {
    name: 'RateLimitPreFilter',
    type: 'pre',
    order: limits.preOrder,
    unrouted: 'guards',
    // Most requests that no route takes are limited only if they reach the target of a `forward:` route
    // without going through one.
    shouldFilter: (exchange) =>
      exchange.isCounted || (!wasForwarded(exchange.request) && exchange.otherMatches.length > 0),
    run(exchange) {
      const charges = screened(exchange);
      if (exchange.route === undefined && !exchange.viaServlet)
        exchange.response.once('close', () => chargeTime(exchange));
      return charges.length === 0 ? undefined : consume(exchange, charges, limits, counters);
    },
    explain: (exchange) =>
      screened(exchange)
        .map((charge) => `Allows ${described(charge)}`)
        .join('. ') || undefined,
  };
  const post: EngineFilter = {
    name: 'RateLimitPostFilter',
    type: 'post',
    order: limits.postOrder,
    shouldFilter: (exchange) => Boolean(timed.get(exchange)?.charges.length),
    run: chargeTime,
  };
  return [pre, post];
}
