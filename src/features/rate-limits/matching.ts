import { createHash } from 'node:crypto';
import { isIP } from 'node:net';
import { addressTest } from '../../common/addresses.js';
import { memoized } from '../../common/memo.js';
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { relax } from '../../config/property-name.js';
import { addressIn } from '../../filters/caller/callers.js';
import type { Exchange } from '../../filters/exchange.js';
import { AntPattern, patternFault } from '../../routing/ant-pattern.js';
import type { RouteMatch } from '../../routing/forward-targets.js';
import type { RequestTarget } from '../../routing/request-target.js';
import type { Route } from '../../routing/route.js';
import { foldCase, foldPath, readingsOf } from '../../routing/spellings.js';
import type { RateLimits, RatePolicy, RateType } from './settings.js';

/** A policy that applies to a call, and the count that the call goes on. */
export interface Charge {
  readonly policy: RatePolicy;
  /** As the add-on writes it, for the names of headers. */
  readonly label: string;
  readonly key: string;
}

const MAX_RECENT = 2000;
const MAX_RECENT_LENGTH = 200;

const rangeOf = memoized(({ matcher }: RateType) => addressTest([matcher]));
const patternOf = memoized(({ matcher }: RateType) => new AntPattern(matcher));
const roleName = (role: string): string => role.toUpperCase().replace(/^ROLE_/, '');

export function originOf(exchange: Exchange, { behindProxy }: RateLimits): string {
  const claimed =
    behindProxy && !exchange.snapshot.callers.hasTrustedProxies
      ? exchange.request.headers['x-forwarded-for']
      : undefined;
  return claimed ? addressIn(String(claimed).split(',')[0]!) : exchange.remoteAddress;
}

/** A request to the servlet path, or for a feature's page, is counted even if no route takes it. */
type Counted = RouteMatch | { readonly route: undefined; readonly target: RequestTarget };

const forwardedPath = ({ route, target }: Counted): string =>
  route?.strip(target.plainPath) ?? target.plainPath;
/** No spelling of a path has a count of its own. */
const foldValue = (plainPath: string): string => foldPath(Buffer.from(plainPath).toString('latin1'));

/** What a call is counted by under one type; undefined if the type's matcher leaves it out. */
function valueOf(
  exchange: Exchange,
  match: Counted,
  rateType: RateType,
  limits: RateLimits,
): string | undefined {
  const { type, matcher } = rateType;
  const { request, user, snapshot } = exchange;
  const provided = (value: string, matches: (value: string) => boolean): string | undefined =>
    matcher === '' || matches(value) ? value : undefined;
  switch (type) {
    case 'origin':
      return provided(
        originOf(exchange, limits),
        (address) => isIP(address) === 0 || rangeOf(rateType)(address),
      );
    case 'user':
      return provided(user?.name ?? 'anonymous', (name) => name === matcher);
    case 'url':
      return provided(
        forwardedPath(match),
        (path) =>
          foldCase(path).startsWith(foldCase(matcher)) || `${foldValue(path)}/`.startsWith(foldCase(matcher)),
      );
    case 'urlpattern':
      return provided(matcher, () =>
        readingsOf(encodeURI(snapshot.settings.server.contextPath) + match.target.rawPath).some((reading) =>
          patternOf(rateType).matchesReading(reading),
        ),
      );
    case 'role':
      return provided(
        matcher,
        () => user?.roles.some((role) => roleName(role) === roleName(matcher)) ?? false,
      );
    case 'httpmethod':
      return provided(
        matcher ? 'http-method' : request.method!,
        () => request.method === matcher.toUpperCase(),
      );
    case 'httpheader':
      return exchange.header(matcher.toLowerCase()) || undefined;
  }
}

function ownPolicies({ id, definition }: Route, { byRoute }: RateLimits): readonly RatePolicy[] | undefined {
  return byRoute.size === 0
    ? undefined
    : (byRoute.get(relax(id)) ?? byRoute.get(relax(definition.alias ?? id)));
}

function makeCharge(start: string, index: number, policy: RatePolicy, values: readonly string[]): Charge {
  const label = [start, ...policy.types.flatMap(({ matcher }, position) => [values[position], matcher])]
    .filter(Boolean)
    .join(':');
  const counted = values.map((value, position) =>
    policy.types[position]!.type === 'url' ? foldValue(value) : value,
  );
  // The values are the callers': they may be long, or secret. The index keeps two policies of the same
  // types apart.
  const digest =
    values.length === 0
      ? ''
      : createHash('sha256').update(counted.join('\n')).digest('base64url').slice(0, 22);
  return { policy, label, key: `${start}:${index}:${policy.intervalMs}:${digest}` };
}

/** A policy's latest charges, by route and values, since making one costs more than counting it. */
const recentCharges = memoized((_policy: RatePolicy) => new Map<string, Charge>());

function chargeFor(
  routeId: string,
  index: number,
  policy: RatePolicy,
  values: readonly string[],
  limits: RateLimits,
): Charge {
  const recent = recentCharges(policy);
  const name = values.reduce(
    (text, value) => `${text}${value.length}:${value}`,
    `${routeId.length}:${routeId}`,
  );
  const known = recent.get(name);
  if (known !== undefined) return known;
  const charge = makeCharge(`${limits.keyPrefix}:${routeId}`, index, policy, values);
  if (recent.size >= MAX_RECENT) recent.clear();
  if (name.length <= MAX_RECENT_LENGTH) recent.set(name, charge);
  return charge;
}

function chargesUnder(exchange: Exchange, match: Counted, limits: RateLimits): Charge[] {
  const { route } = match;
  const policies = (route && ownPolicies(route, limits)) ?? limits.defaults;
  const charges: Charge[] = [];
  for (const [index, policy] of policies.entries()) {
    const values = policy.types.map((type) => valueOf(exchange, match, type, limits));
    if (!values.every((value) => value !== undefined)) continue;
    charges.push(chargeFor(route?.id ?? '', index, policy, values, limits));
    if (policy.breakOnMatch) break;
  }
  return charges;
}

/** A call counts on its own route, and on each other one that it could be taken for. */
export function chargesOf(exchange: Exchange, limits: RateLimits): Charge[] {
  const { route, target, isCounted, otherMatches } = exchange;
  if (isCounted && otherMatches.length === 0) return chargesUnder(exchange, { route, target }, limits);
  const matches = isCounted ? [{ route, target }, ...otherMatches] : otherMatches;
  const byId = new Map<string | undefined, Counted>();
  for (const match of matches) if (!byId.has(match.route?.id)) byId.set(match.route?.id, match);
  return [...byId.values()].flatMap((match) => chargesUnder(exchange, match, limits));
}

/** Throws a ConfigError for a `url_pattern` that cannot be read. */
export function checkUrlPatterns({ defaults, byRoute }: RateLimits, environment: Environment): void {
  for (const { type, matcher } of [defaults, ...byRoute.values()].flat().flatMap(({ types }) => types)) {
    const fault = type === 'urlpattern' ? patternFault(matcher) : undefined;
    if (fault === undefined) continue;
    const written = environment
      .below('zuul.ratelimit')
      .find(({ property }) => property.value.includes(matcher));
    throw new ConfigError(written?.property ?? { origin: { source: 'zuul.ratelimit' } }, fault);
  }
}
