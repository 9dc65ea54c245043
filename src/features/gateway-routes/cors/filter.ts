import { Failure } from '../../../common/failure.js';
import { memoized } from '../../../common/memo.js';
import { matchesGlob } from '../../../common/wildcard.js';
import { itemsOf } from '../../../config/formats.js';
import type { Exchange } from '../../../filters/exchange.js';
import type { EngineFilter } from '../../../filters/filter.js';
import type { Route } from '../../../routing/route.js';
import type { RouteTable } from '../../../routing/route-table.js';
import { firstHeader } from '../../../transport/headers.js';
import type { Forwarding } from '../forwarding.js';
import { FilterList } from '../running/filter-list.js';
import type { Cors, PathCors } from './settings.js';

const VARY = [
  'Vary',
  'Origin',
  'Vary',
  'Access-Control-Request-Method',
  'Vary',
  'Access-Control-Request-Headers',
];

const plain = (origin: string): string => origin.toLowerCase().replace(/\/$/, '');
const lists = (names: readonly string[], name: string): boolean =>
  names.some((each) => each === '*' || each.toLowerCase() === name.toLowerCase());

function matchesOriginPattern(pattern: string, origin: string): boolean {
  const [, base = pattern, ports] = /^(.*):\[(.*)\]$/.exec(pattern) ?? [];
  if (ports === undefined) return matchesGlob(plain(base), origin);
  const [, host = origin, port = ''] = /^(.*):(\d+)$/.exec(origin) ?? [];
  return matchesGlob(plain(base), host) && (ports === '*' || itemsOf([ports]).includes(port));
}

function isPreflight({ request: { method, headers } }: Exchange): boolean {
  return (
    method === 'OPTIONS' &&
    headers.origin !== undefined &&
    headers['access-control-request-method'] !== undefined
  );
}

/** The headers that grant what a request from another origin asks. It throws if the keys do not. */
function grant(cors: Cors, exchange: Exchange, origin: string): string[] {
  const { headers, method: ownMethod } = exchange.request;
  const preflight = isPreflight(exchange);
  const method = preflight ? headers['access-control-request-method']! : ownMethod!;
  const refusal = (what: string): Failure =>
    new Failure('forbidden', `CORS does not allow this ${what} (allowed-${what}s)`);
  const isListed = lists(cors.origins.map(plain), plain(origin));
  if (!isListed && !cors.originPatterns.some((pattern) => matchesOriginPattern(pattern, plain(origin))))
    throw refusal('origin');
  if (!cors.methods.includes('*') && !cors.methods.includes(method)) throw refusal('method');
  const asked = preflight ? itemsOf([headers['access-control-request-headers'] ?? '']) : [];
  const allowed = asked.filter((name) => lists(cors.headers, name));
  if (asked.length > 0 && allowed.length === 0) throw refusal('header');
  const asksForNetwork = headers['access-control-request-private-network'] === 'true';
  const values = {
    'Allow-Origin': cors.origins.includes('*') && !cors.credentials ? '*' : origin,
    'Allow-Methods': preflight && (cors.methods.includes('*') ? method : cors.methods.join(',')),
    'Allow-Headers': allowed.join(', '),
    'Expose-Headers': cors.exposed.join(', '),
    'Allow-Credentials': cors.credentials && 'true',
    'Allow-Private-Network': cors.privateNetwork && asksForNetwork && 'true',
    'Max-Age': preflight && cors.maxAgeMs !== undefined && String(Math.floor(cors.maxAgeMs / 1000)),
  };
  return Object.entries(values).flatMap(([name, value]) => (value ? [`Access-Control-${name}`, value] : []));
}

/** For a request that no route takes: whether it is a preflight that nothing here could answer. */
function isStrayPreflight(exchange: Exchange): boolean {
  const { settings, extensions } = exchange.snapshot;
  return isPreflight(exchange) && !settings.dialects.zuul && extensions.localRoutes === undefined;
}

interface CorsParts {
  readonly paths: readonly PathCors[];
  readonly coversUnrouted: boolean;
  readonly forwarding: Forwarding;
}

const filtersOf = ({ route }: Exchange): FilterList | undefined =>
  route?.verbatim && route.definition.edits instanceof FilterList ? route.definition.edits : undefined;

/** As in Spring, a route's CORS also covers the other routes that take a path of its first pattern. */
const corsOfRoutes = memoized(({ routes }: RouteTable) => {
  const found = new Map<Cors, Route['pattern']>();
  for (const { definition, pattern } of routes) {
    const cors = definition.edits instanceof FilterList ? definition.edits.cors : undefined;
    if (cors !== undefined && !found.has(cors)) found.set(cors, pattern);
  }
  return Array.from(found, ([cors, pattern]) => ({ cors, pattern }));
});

/**
 * CORS as Spring Cloud Gateway does it. Unlike `vinz.routes.<id>.cors`, it leaves the service's own headers in,
 * for DedupeResponseHeader to choose among.
 */
export function corsFilters({ paths, coversUnrouted, forwarding }: CorsParts): EngineFilter[] {
  function corsOf(exchange: Exchange): Cors | undefined {
    const covers = ({ pattern }: Pick<Route, 'pattern'>): boolean => pattern.matches(exchange.target.path);
    return (
      filtersOf(exchange)?.cors ??
      (corsOfRoutes(exchange.snapshot.routes).find(covers) ?? paths.find(covers))?.cors
    );
  }

  function foreignOrigin({ request }: Exchange): string | undefined {
    const { origin } = request.headers;
    if (origin === undefined) return undefined;
    const { scheme, host } = forwarding.authorityOf(request);
    return plain(origin) === plain(`${scheme}://${host}`) ? undefined : origin;
  }

  function apply(exchange: Exchange): string | undefined {
    exchange.responseHeaders.push(...VARY);
    const origin = foreignOrigin(exchange);
    const cors = origin === undefined ? undefined : corsOf(exchange);
    if (cors === undefined || origin === undefined) return undefined;
    exchange.responseHeaders.push(...grant(cors, exchange, origin));
    if (!isPreflight(exchange)) return `Allows ${origin}`;
    exchange.conclude(200);
    return `Answers the preflight of ${origin}`;
  }

  function refusePreflight(exchange: Exchange): undefined {
    if (firstHeader(exchange.responseHeaders, 'vary') === undefined) exchange.responseHeaders.push(...VARY);
    exchange.conclude(foreignOrigin(exchange) === undefined ? 200 : 403);
  }

  return [
    {
      // It goes before the guards: a preflight carries no credentials, and a page must be able to read a refusal.
      name: 'GatewayCorsFilter',
      type: 'pre',
      order: -109,
      unrouted: 'guards',
      shouldFilter(exchange) {
        if (filtersOf(exchange) !== undefined)
          return paths.length > 0 || corsOfRoutes(exchange.snapshot.routes).length > 0;
        const isUnrouted = exchange.route === undefined && !exchange.forActuator;
        return isUnrouted && (coversUnrouted || isStrayPreflight(exchange));
      },
      run: (exchange) => (exchange.route || coversUnrouted ? apply(exchange) : refusePreflight(exchange)),
      explain: apply,
    },
    {
      // As in Spring, no preflight reaches a service. It goes after users' filters, which may answer one.
      name: 'GatewayPreflightFilter',
      type: 'route',
      order: 0,
      shouldFilter: (exchange) => isPreflight(exchange) && filtersOf(exchange) !== undefined,
      run: refusePreflight,
      explain(exchange) {
        refusePreflight(exchange);
        return 'Refuses the preflight, since no CORS keys cover this path';
      },
    },
  ];
}
