import { createHash } from 'node:crypto';
import { isIP } from 'node:net';
import { addressTest } from '../../common/addresses.js';
import { memoized } from '../../common/memo.js';
import { relax } from '../../config/property-name.js';
import type { RateLimits, RatePolicy, RateType } from '../../config/settings/rate-limits.js';
import { addressIn } from '../../filters/caller/callers.js';
import type { Exchange } from '../../filters/exchange.js';
import { AntPattern } from '../../routing/ant-pattern.js';

/** A policy that applies to a call, and the count that the call goes on. */
export interface Charge {
  readonly policy: RatePolicy;
  /** As the add-on writes it, for the names of headers. */
  readonly label: string;
  readonly key: string;
}

const rangeOf = memoized(({ matcher }: RateType) => addressTest([matcher]));
const patternOf = memoized(({ matcher }: RateType) => new AntPattern(matcher.toLowerCase()));
const roleName = (role: string): string => role.toUpperCase().replace(/^ROLE_/, '');

export function originOf(exchange: Exchange, { behindProxy }: RateLimits): string {
  const claimed = behindProxy && !exchange.snapshot.callers.hasTrustedProxies ? exchange.request.headers['x-forwarded-for'] : undefined;
  return claimed ? addressIn(String(claimed).split(',')[0]!) : exchange.remoteAddress;
}

/** What a call is counted by under one type; undefined if the type's matcher leaves it out. Paths are decoded, so that no spelling has a count of its own. */
function valueOf(exchange: Exchange, rateType: RateType, limits: RateLimits): string | undefined {
  const { type, matcher } = rateType;
  const { route, target, request, user, snapshot } = exchange;
  const provided = (value: string, matches: (value: string) => boolean): string | undefined =>
    matcher === '' || matches(value) ? value : undefined;
  switch (type) {
    case 'origin':
      return provided(originOf(exchange, limits), (address) => isIP(address) === 0 || rangeOf(rateType)(address));
    case 'user':
      return provided(user?.name ?? 'anonymous', (name) => name === matcher);
    case 'url':
      return provided(route?.strip(target.plainPath) ?? target.plainPath, (path) => path.startsWith(matcher));
    case 'urlpattern':
      return provided(matcher, () => patternOf(rateType).matches((snapshot.settings.server.contextPath + target.plainPath).toLowerCase()));
    case 'role':
      return provided(matcher, () => user?.roles.some((role) => roleName(role) === roleName(matcher)) ?? false);
    case 'httpmethod':
      return provided(matcher ? 'http-method' : request.method!, () => request.method === matcher.toUpperCase());
    case 'httpheader':
      return exchange.header(matcher.toLowerCase()) || undefined;
  }
}

function policiesOf({ route }: Exchange, { byRoute, defaults }: RateLimits): readonly RatePolicy[] {
  if (route === undefined || byRoute.size === 0) return defaults;
  return byRoute.get(relax(route.id)) ?? byRoute.get(relax(route.definition.alias ?? route.id)) ?? defaults;
}

export function chargesOf(exchange: Exchange, limits: RateLimits): Charge[] {
  const charges: Charge[] = [];
  const start = `${limits.keyPrefix}:${exchange.route?.id ?? ''}`;
  for (const [index, policy] of policiesOf(exchange, limits).entries()) {
    const values = policy.types.map((type) => valueOf(exchange, type, limits));
    if (values.includes(undefined)) continue;
    const label = [start, ...policy.types.flatMap(({ matcher }, position) => [values[position], matcher])].filter(Boolean).join(':');
    // The values are the callers': they may be long, or secret. The index keeps two policies of the same types apart.
    const digest = values.length === 0 ? '' : createHash('sha256').update(values.join('\n')).digest('base64url').slice(0, 22);
    charges.push({ policy, label, key: `${start}:${index}:${policy.intervalMs}:${digest}` });
    if (policy.breakOnMatch) break;
  }
  return charges;
}
