import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { Failure } from '../../../common/failure.js';
import { isThenable } from '../../../common/time-limit.js';
import { boolean, integer } from '../../../config/formats.js';
import { childKey } from '../../../config/property-name.js';
import type { Exchange } from '../../../filters/exchange.js';
import { findGatewayKey } from '../../../routing/dialects.js';
import type { Factories, StepContext } from '../context.js';
import { status } from '../filters/java-names.js';
import { Arguments } from '../reading/arguments.js';
import type { RouteFilter } from '../running/filter-list.js';
import { bindGateway } from '../settings.js';
import { type Rate, type Withdrawal, keptSeconds } from './buckets.js';
import { beanIn, keyResolverOf } from './key-resolvers.js';
import { emptyKeySettings, rateHeaderSettings, rateSettings } from './settings.js';

/** Undefined if the arguments have none of the three numbers. */
function rateIn(args: Arguments): Rate | undefined {
  const burstCapacity = args.optional('redis-rate-limiter.burstCapacity', integer(0));
  const requestedTokens = args.optional('redis-rate-limiter.requestedTokens', integer(1));
  const replenishRate =
    (burstCapacity ?? requestedTokens) === undefined
      ? args.optional('redis-rate-limiter.replenishRate', integer(1))
      : args.required('redis-rate-limiter.replenishRate', integer(1));
  if (replenishRate === undefined) return undefined;
  return { replenishRate, burstCapacity: burstCapacity ?? 1, requestedTokens: requestedTokens ?? 1 };
}

function rateInKeys({ environment }: StepContext, id: string): Rate | undefined {
  const { replenishRate, ...others } = rateSettings.bind(environment, (key) =>
    findGatewayKey(environment, `${childKey('redis-rate-limiter.config', id)}.${key}`),
  );
  return replenishRate === undefined ? undefined : { replenishRate, ...others };
}

/** Spring keeps one set of numbers for a route: those of the last of its limiters that has any. */
function rateOf(args: Arguments, context: StepContext): Rate {
  const { environment, routeId, routeFilters } = context;
  const own = rateIn(args);
  const last = routeFilters
    .filter(({ name }) => /^[rR]equestRateLimiter$/.test(name))
    .map((step) => rateIn(new Arguments(step, [])))
    .findLast(Boolean);
  const rate = last ?? own ?? rateInKeys(context, routeId) ?? rateInKeys(context, 'defaultFilters');
  if (rate === undefined)
    throw args.error(
      'needs the arguments redis-rate-limiter.replenishRate and redis-rate-limiter.burstCapacity; ' +
        'if a RedisRateLimiter bean had the numbers, copy them from there',
    );
  if (own !== undefined && !isDeepStrictEqual(own, rate))
    environment.warn(
      args.step.place,
      `on the route ${routeId}, the numbers of a later RequestRateLimiter take the place of these, as in Spring`,
    );
  else if (keptSeconds(rate) === 0 && rate.burstCapacity >= rate.requestedTokens)
    environment.warn(
      args.step.place,
      'RequestRateLimiter refuses nothing, as in Spring: its burstCapacity is under half its replenishRate',
    );
  return rate;
}

/** As in Spring, the answer has no body. The failure gives it its outcome in metrics and the access log. */
function refuse(exchange: Exchange, failure: Failure): void {
  exchange.failure = failure;
  exchange.failureAnswered = true;
  exchange.conclude(failure.status);
}

/** The key is the caller's: it may be long, or a secret. */
const digestOf = (key: string): string => createHash('sha256').update(key).digest('base64url').slice(0, 22);

function rateLimiter(args: Arguments, context: StepContext): RouteFilter {
  const { environment, routeId } = context;
  const limiter = beanIn(args, 'rate-limiter');
  if (limiter !== undefined && limiter !== 'redisRateLimiter')
    throw args.error(
      `names the bean ${limiter}, which is Java. If that is a token bucket, leave rate-limiter out, and give ` +
        'its numbers as redis-rate-limiter.replenishRate and redis-rate-limiter.burstCapacity',
    );
  const rate = rateOf(args, context);
  const resolve = keyResolverOf(args, context);
  const emptyKey = bindGateway(environment, emptyKeySettings);
  const deniesEmptyKey = args.optional('denyEmptyKey', boolean) ?? emptyKey.denies;
  const emptyKeyStatus = args.optional('emptyKeyStatus', status) ?? emptyKey.status;
  const refusalStatus = args.optional('statusCode', status) ?? 429;
  const names = bindGateway(environment, rateHeaderSettings);
  const buckets = context.buckets.use();

  function settle(exchange: Exchange, { isAllowed, remaining }: Withdrawal): void {
    const numbers = { remaining, ...rate };
    for (const part of names.included ? (Object.keys(numbers) as (keyof typeof numbers)[]) : [])
      if (names[part] !== '') exchange.responseHeaders.push(names[part], String(numbers[part]));
    if (!isAllowed)
      refuse(exchange, new Failure('rate-limited', 'The bucket is empty', { status: refusalStatus }));
  }

  return {
    isOpaque: true,
    request(run) {
      const { exchange } = run;
      const key = resolve(run);
      if (key === undefined) {
        if (deniesEmptyKey)
          refuse(exchange, new Failure('forbidden', 'The request has no key', { status: emptyKeyStatus }));
        return undefined;
      }
      const application = exchange.snapshot.settings.application.name ?? '';
      const withdrawal = buckets.take(`${application}:${routeId}:${digestOf(key)}`, rate);
      return isThenable(withdrawal)
        ? withdrawal.then((each) => settle(exchange, each))
        : settle(exchange, withdrawal);
    },
  };
}

export const RATE_LIMITER_FILTERS: Factories<RouteFilter> = { RequestRateLimiter: { create: rateLimiter } };
