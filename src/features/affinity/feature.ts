import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { Server } from '../../clients/server.js';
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
    textThat('one of none, cookie, address, header:<name>', (written) => /^(|none|cookie|address|header:[\w-]+)$/i.test(written)),
    'none',
    'What keeps a caller on one instance.',
  ),
});

const affinityOf = memoized((policy: RoutePolicy) => {
  const [by = '', header = ''] = policy.bind(affinitySettings).affinity.toLowerCase().split(':');
  return by === 'cookie' || by === 'address' || by === 'header' ? { by, header } : undefined;
});

/** The same on every gateway, and it does not spell out the instance's address. */
const markOf = memoized(({ url }: Server) => {
  const digest = createHash('sha256').update(url).digest();
  return { cookie: digest.toString('hex', 0, 8), number: digest.readInt32BE() };
});

const cookieName = (service: string): string => `vinz-${service.replaceAll(/[^\w.-]/g, '_')}`;

/** Spreads the bits of a number over the whole of it. A checksum alone would rank instances alike for similar callers. */
export function scrambled(number: number): number {
  const once = Math.imul(number ^ (number >>> 16), 0x85_eb_ca_6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2_b2_ae_35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/** The number that stands for the caller, under affinity by header or address. */
export function callerNumber(exchange: Exchange): number | undefined {
  const { by, header = '' } = affinityOf(exchange.policy) ?? {};
  const key = by === 'address' ? exchange.remoteAddress : by === 'header' ? exchange.header(header) : undefined;
  return key ? crc32(key) : undefined;
}

/** The instance that the caller's cookie names, under affinity by cookie. */
export function pinnedAmong(exchange: Exchange, servers: readonly Server[]): Server | undefined {
  const mark =
    affinityOf(exchange.policy)?.by === 'cookie' ? cookieOf(exchange.header('cookie'), cookieName(exchange.serviceId!)) : undefined;
  return mark === undefined ? undefined : servers.find((server) => markOf(server).cookie === mark);
}

/** Rendezvous hashing: only the callers of an instance that leaves, or a fair share for one that joins, ever move. */
function highestFor(caller: number, servers: readonly Server[]): Server {
  const score = (server: Server): number => scrambled(caller ^ markOf(server).number);
  return servers.reduce((best, server) => (score(server) > score(best) ? server : best));
}

function pinByCookie(exchange: Exchange): void {
  const name = cookieName(exchange.serviceId!);
  exchange.steering = { ...exchange.steering, prefer: (servers) => pinnedAmong(exchange, servers) };
  exchange.editReply((headers) => {
    const server = exchange.reply && exchange.call?.server;
    if (server === undefined || cookieOf(exchange.header('cookie'), name) === markOf(server).cookie) return;
    const secure = exchange.snapshot.callers.authorityOf(exchange.request).scheme === 'https' ? '; Secure' : '';
    headers.append('Set-Cookie', `${name}=${markOf(server).cookie}; Path=/; HttpOnly; SameSite=Lax${secure}`);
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
    else if (caller !== undefined) exchange.steering = { ...exchange.steering, prefer: (servers) => highestFor(caller, servers) };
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
