import { parseRange } from '../../common/addresses.js';
import type { Environment } from '../../config/environment.js';
import {
  type Format,
  boolean,
  integer,
  list,
  listOf,
  oneOf,
  secondsDuration,
  text,
} from '../../config/formats.js';
import { childKey, relax } from '../../config/property-name.js';
import { type Finder, SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import { type RedisServer, bindRedis } from '../redis/settings.js';

const PREFIX = 'zuul.ratelimit';
const TYPES = ['origin', 'user', 'url', 'urlpattern', 'role', 'httpmethod', 'httpheader'] as const;
const NEED_MATCHER = new Set(['urlpattern', 'role', 'httpheader']);

export interface RateType {
  readonly type: (typeof TYPES)[number];
  /** Empty for every call. */
  readonly matcher: string;
}

function rateTypeOf(written: string): RateType | undefined {
  const [name = '', matcher = ''] = written.split(/=(.*)/s).map((part) => part.trim());
  const type = TYPES.find((each) => each === relax(name));
  return type === undefined || (matcher === '' && NEED_MATCHER.has(type)) ? undefined : { type, matcher };
}

const rateType: Format<string> = {
  ...text,
  expected:
    'origin, user, url or http_method, with or without =value; ' +
    'or url_pattern=, role= or http_header= with one',
  accepts: (value): value is string => rateTypeOf(String(value)) !== undefined,
};
const order = integer(-(2 ** 31));
const period: Format<number> = {
  ...secondsDuration,
  accepts: (value): value is number => typeof value === 'number' && value > 0,
};

export const rateLimitSettings = new SettingsGroup(PREFIX, {
  enabled: setting('enabled', boolean, false, 'Turns on the keys of this group.'),
  repository: setting(
    'repository',
    text,
    'IN_MEMORY',
    '`REDIS` shares the counts, through `spring.redis.*`. Any other keeps them in memory.',
  ),
  keyPrefix: optional('key-prefix', text, 'Starts each key; `spring.application.name` if unset.'),
  behindProxy: setting(
    'behind-proxy',
    boolean,
    false,
    "Without `vinz.trusted-proxies`: take the first address of X-Forwarded-For as the caller's.",
  ),
  headers: setting(
    'response-headers',
    oneOf('NONE', 'STANDARD', 'VERBOSE'),
    'VERBOSE',
    '`VERBOSE` ends the name of each X-RateLimit header with its key.',
  ),
  addHeaders: setting('add-response-headers', boolean, true, 'false is `NONE`.'),
  denied: setting('deny-request.origins', list, [], 'Addresses and ranges that are refused on every route,'),
  deniedStatus: setting(
    'deny-request.response-status-code',
    integer(400, 599),
    403,
    'and the status that they get.',
  ),
  preOrder: setting('pre-filter-order', order, -1, 'The order of RateLimitPreFilter.'),
  postOrder: setting('post-filter-order', order, 990, 'The order of RateLimitPostFilter.'),
});

export const ratePolicySettings = new SettingsGroup(`${PREFIX}.policy-list.<id>.<n>`, {
  limit: optional(
    'limit',
    integer(0, Number.MAX_SAFE_INTEGER),
    'Calls in each interval. `default-policy-list[n]`, ' +
      'and the older `policies.<id>` and `default-policy`, have the same keys.',
  ),
  quotaMs: optional('quota', period, 'The time that calls may take together in each interval.'),
  intervalMs: setting('refresh-interval', period, 60_000, 'The interval, which starts with its first call.'),
  types: setting(
    'type',
    listOf(rateType),
    [],
    'What is counted apart; with a value, also which calls are counted.',
  ),
  breakOnMatch: setting('break-on-match', boolean, false, 'If this policy applies, those after it do not.'),
});

export interface RatePolicy extends Omit<ValuesOf<typeof ratePolicySettings>, 'types'> {
  readonly types: readonly RateType[];
}

export interface RateLimits extends Omit<ValuesOf<typeof rateLimitSettings>, 'keyPrefix'> {
  readonly keyPrefix: string;
  readonly defaults: readonly RatePolicy[];
  /** By relaxed route id. */
  readonly byRoute: ReadonlyMap<string, readonly RatePolicy[]>;
  readonly redis: RedisServer | undefined;
}

function bindPolicy(environment: Environment, find: Finder): RatePolicy[] {
  const { types, ...policy } = ratePolicySettings.bind(environment, find);
  const [place] = find('type') ?? find('refresh-interval') ?? [];
  const parsed = types.map((written) => rateTypeOf(written)!);
  for (const { type, matcher } of parsed)
    if (type === 'origin' && matcher !== '' && !parseRange(matcher))
      environment.warn(place!, `origin=${matcher} never matches: it is no IP address or range`);
  if (policy.limit !== undefined || policy.quotaMs !== undefined) return [{ ...policy, types: parsed }];
  if (place !== undefined)
    environment.warn(place, 'has no effect: this policy has neither a limit nor a quota');
  return [];
}

/** The older key for a single policy, and then the list. */
function bindPolicies(environment: Environment, single: string, listed: string): RatePolicy[] {
  const finders = [
    ratePolicySettings.below(environment, single),
    ...ratePolicySettings.items(environment, listed).map(({ find }) => find),
  ];
  return finders.flatMap((find) => bindPolicy(environment, find));
}

function bindRepository(environment: Environment, repository: string): RedisServer | undefined {
  const redis = relax(repository) === 'redis' ? bindRedis(environment) : undefined;
  if (redis === undefined && !/^(inmemory|)$/.test(relax(repository)))
    environment.warn(
      environment.find(`${PREFIX}.repository`)![0],
      `is not supported${relax(repository) === 'redis' ? ' with spring.redis.cluster' : ''}, ` +
        'so each gateway counts by itself, in memory',
    );
  return redis;
}

/** Undefined while they are off. */
export function bindRateLimits(
  environment: Environment,
  name: string | undefined,
  hasTrustedProxies: boolean,
): RateLimits | undefined {
  if (
    !rateLimitSettings.bind(environment, (key) =>
      key === 'enabled' ? environment.find(`${PREFIX}.${key}`) : undefined,
    ).enabled
  )
    return undefined;
  const values = rateLimitSettings.bind(environment);
  const warn = (key: string, message: string): void =>
    environment.warn(environment.find(`${PREFIX}.${key}`)![0], message);
  if (values.behindProxy && !hasTrustedProxies)
    warn(
      'behind-proxy',
      "believes any caller's X-Forwarded-For, so a caller can evade its limit; set vinz.trusted-proxies",
    );
  for (const origin of values.denied.filter((each) => !parseRange(each)))
    warn('deny-request.origins', `${origin} never matches: it is no IP address or range`);
  const ids = ['policies', 'policy-list'].flatMap((key) => environment.childNames(`${PREFIX}.${key}`));
  return {
    ...values,
    keyPrefix: values.keyPrefix ?? name ?? 'rate-limit-application',
    headers: values.addHeaders ? values.headers : 'NONE',
    defaults: bindPolicies(environment, `${PREFIX}.default-policy`, `${PREFIX}.default-policy-list`),
    byRoute: new Map(
      ids.map((id) => [
        relax(id),
        bindPolicies(environment, childKey(`${PREFIX}.policies`, id), childKey(`${PREFIX}.policy-list`, id)),
      ]),
    ),
    redis: bindRepository(environment, values.repository),
  };
}
