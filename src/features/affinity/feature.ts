import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { Upstream } from '../../clients/upstream.js';
import { cookieOf } from '../../common/cookies.js';
import { memoized } from '../../common/memo.js';
import { textThat } from '../../config/formats.js';
import { SettingsGroup, setting } from '../../config/settings-group.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { POLICY_PREFIX, type RoutePolicy } from '../../routing/policies.js';
import { type Feature, usedByAnyRoute } from '../feature.js';

const affinitySettings = new SettingsGroup(POLICY_PREFIX, {
  affinity: setting(
    'affinity',
    textThat('one of none, cookie, address, header:<name>', (written) =>
      /^(|none|cookie|address|header:[\w-]+)$/i.test(written),
    ),
    'none',
    'What keeps a caller on one instance.',
  ),
});

const affinityOf = memoized((policy: RoutePolicy) => {
  const [by = '', header = ''] = policy.bind(affinitySettings).affinity.toLowerCase().split(':');
  return by === 'cookie' || by === 'address' || by === 'header' ? { by, header } : undefined;
});

/** The same on every gateway, and it does not spell out the instance's address. */
const markOf = memoized(({ url }: Upstream) => {
  const digest = createHash('sha256').update(url).digest();
  return { cookie: digest.toString('hex', 0, 8), number: digest.readInt32BE() };
});

const cookieName = (service: string): string => `vinz-${service.replaceAll(/[^\w.-]/g, '_')}`;

/**
 * Spreads the bits of a number over the whole of it. A checksum alone would rank instances alike for similar
 * callers.
 */
export function scrambled(number: number): number {
  const once = Math.imul(number ^ (number >>> 16), 0x85_eb_ca_6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2_b2_ae_35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/** The number that stands for the caller, under affinity by header or address. */
export function callerNumber(exchange: Exchange): number | undefined {
  const { by, header = '' } = affinityOf(exchange.policy) ?? {};
  const key =
    by === 'address' ? exchange.remoteAddress : by === 'header' ? exchange.header(header) : undefined;
  return key ? crc32(key) : undefined;
}

/** The instance that the caller's cookie names, under affinity by cookie. */
export function pinnedAmong(exchange: Exchange, upstreams: readonly Upstream[]): Upstream | undefined {
  const mark =
    affinityOf(exchange.policy)?.by === 'cookie'
      ? cookieOf(exchange.header('cookie'), cookieName(exchange.serviceId!))
      : undefined;
  return mark === undefined ? undefined : upstreams.find((upstream) => markOf(upstream).cookie === mark);
}

/**
 * Rendezvous hashing: only the callers of an instance that leaves, or a fair share for one that joins, ever
 * move.
 */
function highestFor(caller: number, upstreams: readonly Upstream[]): Upstream {
  const score = (upstream: Upstream): number => scrambled(caller ^ markOf(upstream).number);
  return upstreams.reduce((best, upstream) => (score(upstream) > score(best) ? upstream : best));
}

function pinByCookie(exchange: Exchange): void {
  const name = cookieName(exchange.serviceId!);
  exchange.steering = { ...exchange.steering, prefer: (upstreams) => pinnedAmong(exchange, upstreams) };
  exchange.editReply((headers) => {
    const upstream = exchange.reply && exchange.call?.upstream;
    if (upstream === undefined || cookieOf(exchange.header('cookie'), name) === markOf(upstream).cookie)
      return;
    const secure =
      exchange.snapshot.callers.authorityOf(exchange.request).scheme === 'https' ? '; Secure' : '';
    headers.append(
      'Set-Cookie',
      `${name}=${markOf(upstream).cookie}; Path=/; HttpOnly; SameSite=Lax${secure}`,
    );
  });
}

const affinityFilter: EngineFilter = {
  name: 'AffinityFilter',
  type: 'route',
  order: 4,
  shouldFilter: ({ policy, serviceId }) => affinityOf(policy) !== undefined && serviceId !== undefined,
  run(exchange) {
    const caller = callerNumber(exchange);
    if (affinityOf(exchange.policy)!.by === 'cookie') pinByCookie(exchange);
    else if (caller !== undefined)
      exchange.steering = { ...exchange.steering, prefer: (upstreams) => highestFor(caller, upstreams) };
  },
  explain({ policy }) {
    const { by, header } = affinityOf(policy)!;
    return `Keeps a caller on one instance, by ${by} ${header}`.trim();
  },
};

/** Keeps a caller on one instance of a service. */
export const affinity: Feature = {
  keys: [{ title: 'Affinity', groups: [affinitySettings] }],
  readPolicy: affinityOf,
  configure: usedByAnyRoute(affinityOf),
  start: () => ({ filters: [affinityFilter] }),
};
