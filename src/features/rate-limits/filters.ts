import { isIP } from 'node:net';
import { addressTest } from '../../common/addresses.js';
import { Failure } from '../../common/failure.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { wasForwarded } from '../../filters/route/send-forward.js';
import type { FlatHeaders } from '../../transport/headers.js';
import type { Count, Counters } from './counters.js';
import { addCountHeaders } from './headers.js';
import { type Charge, chargesOf, originOf } from './matching.js';
import type { RateLimits } from './settings.js';

/** The admitted calls whose time is still to be charged. */
const timed = new WeakMap<Exchange, { readonly since: number; readonly charges: readonly Charge[] }>();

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

/** Counts in memory come at once, and cost no promise. */
function whenReady<T>(value: T | Promise<T>, next: (value: T) => Promise<void> | void): Promise<void> | void {
  return value instanceof Promise ? value.then(next) : next(value);
}

function consume(
  exchange: Exchange,
  charges: readonly Charge[],
  { headers: style }: RateLimits,
  counters: Counters,
): Promise<void> | void {
  const shown: FlatHeaders = [];
  if (style !== 'NONE') exchange.editReply((headers) => headers.setChecked(shown));

  function judge(charge: Charge, calls: Count | undefined, time: Count | undefined): void {
    const { limit, quotaMs, intervalMs } = charge.policy;
    if (style !== 'NONE') addCountHeaders(shown, style, charge, calls, time);
    if (calls && calls.total > limit!) refuse(exchange, `limit of ${limit} calls`, calls, intervalMs);
    if (time && time.total > quotaMs!) refuse(exchange, `quota of ${quotaMs! / 1000} s`, time, intervalMs);
  }

  // One after another, since a call that is refused does not count towards later policies.
  function countFrom(position: number): Promise<void> | void {
    const charge = charges[position];
    if (charge === undefined) return startTiming(exchange, charges);
    const { key, policy } = charge;
    const { limit, quotaMs, intervalMs } = policy;
    return whenReady(limit === undefined ? undefined : counters.add(key, 1, intervalMs), (calls) =>
      whenReady(quotaMs === undefined ? undefined : counters.add(`${key}:quota`, 0, intervalMs), (time) => {
        judge(charge, calls, time);
        return countFrom(position + 1);
      }),
    );
  }
  return countFrom(0);
}

function startTiming(exchange: Exchange, charges: readonly Charge[]): void {
  const withQuota = charges.filter(({ policy }) => policy.quotaMs !== undefined);
  if (withQuota.length > 0) timed.set(exchange, { since: performance.now(), charges: withQuota });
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
    shouldFilter: (exchange) => timed.has(exchange),
    run: chargeTime,
  };
  return [pre, post];
}
