import { Failure } from '../../../common/failure.js';
import { isThenable } from '../../../common/time-limit.js';
import { Exchange } from '../../../filters/exchange.js';
import type { EngineFilter } from '../../../filters/filter.js';
import { applyRoute } from '../../../filters/pre/pre-decoration.js';
import { proxy } from '../../../filters/route/proxy.js';
import { runGuards } from '../../../filters/unrouted.js';
import { type RequestTarget, parseTarget, targetAt } from '../../../routing/request-target.js';
import type { Route } from '../../../routing/route.js';
import { HeaderLists } from '../../../transport/header-editor.js';
import { FilterList } from './filter-list.js';
import { RouteRun } from './route-run.js';

const MAX_FORWARDS = 5;

const withoutLastSlash = (path: string): string => path.replace(/\/$/, '');

/** What the filters took from the start of the path, for X-Forwarded-Prefix. */
function strippedPrefixes({ earlierPaths, path }: RouteRun): string[] {
  const end = withoutLastSlash(path);
  return [...new Set(earlierPaths)]
    .map(withoutLastSlash)
    .flatMap((earlier) =>
      earlier !== end && earlier.endsWith(end) ? earlier.slice(0, earlier.length - end.length) : [],
    );
}

/** Spring Cloud Gateway's filters see the base path too, and a service gets it. */
function begin(exchange: Exchange): RouteRun {
  const run = new RouteRun(exchange, exchange.route!.definition.edits as FilterList);
  const { route, requestURI, target, snapshot } = exchange;
  if (route!.verbatim)
    exchange.requestURI = encodeURI(snapshot.settings.server.contextPath) + (requestURI ?? target.rawPath);
  return run;
}

function prepareCall(run: RouteRun): void {
  const { exchange, chosenUrl } = run;
  if (chosenUrl !== undefined) {
    Object.assign(exchange, { serviceId: undefined, forwardTo: undefined, routeHost: chosenUrl.origin });
    exchange.requestURI = chosenUrl.pathname;
    exchange.outgoingQuery = chosenUrl.search;
  }
  if (exchange.outgoingQuery === '?') exchange.outgoingQuery = '';
  // A stored route has Zuul's proxy headers already, and its `forward:` is a prefix for a local path.
  const { verbatim, kind, target } = exchange.route!;
  if (!verbatim && kind === 'forward' && exchange.forwardTo !== undefined)
    exchange.forwardTo = `/${target}${run.path}`.replaceAll(/\/+/g, '/');
  if (verbatim && exchange.forwardTo === undefined)
    run.filters.forwarding.addHeaders(exchange, strippedPrefixes(run));
}

function call(run: RouteRun): unknown {
  const { exchange } = run;
  prepareCall(run);
  const { forwardTo, route } = exchange;
  if (forwardTo === undefined) return exchange.hasTarget ? proxy(exchange) : undefined;
  return route!.verbatim ? forward(run, forwardTo) : serveLocally(run, forwardTo);
}

/** The guards have judged a `forward:` by its own target, and not by a path that filters have made of that. */
function isRewrittenForward({ exchange, earlierPaths, path }: RouteRun): boolean {
  return exchange.route!.kind === 'forward' && earlierPaths.some((earlier) => earlier !== path);
}

async function serveLocally(run: RouteRun, path: string): Promise<void> {
  if (isRewrittenForward(run)) await passGuards(run.exchange, undefined, targetAt(path));
  if (!run.isOver) run.serveLocally(path);
}

/** Runs the filters from one position on, and then the call. */
async function runFrom(run: RouteRun, start: number): Promise<void> {
  const { exchange } = run;
  const { filters } = run.filters;
  let position = start;
  for (; position < filters.length && filters[position]!.around === undefined; position++) {
    const result = filters[position]!.request?.(run);
    if (isThenable(result)) await result;
    if (run.isOver) break;
  }
  if (!run.isOver) {
    if (run.interruption !== undefined) throw run.interruption;
    if (position < filters.length) await filters[position]!.around!(run, () => runFrom(run, position + 1));
    else await call(run);
  }
  for (const filter of filters.slice(start, position).toReversed()) {
    if (run.isOver && !(filter.editsEveryAnswer && exchange.answered)) continue;
    const result = filter.response?.(run);
    if (isThenable(result)) await result;
  }
}

/** A caller must not get past a route's own policies by being forwarded to it. */
async function passGuards(
  exchange: Exchange,
  route: Route | undefined,
  target: RequestTarget,
): Promise<void> {
  const { snapshot, request, response } = exchange;
  const inner = new Exchange(snapshot, request, response, {
    target,
    route,
    viaServlet: false,
    mountPath: undefined,
  });
  inner.body = exchange.body;
  inner.callerHeaders = [...exchange.callerHeaders];
  inner.addedHeaders.push(...exchange.addedHeaders);
  exchange.onEnd(() => inner.release());
  try {
    await runGuards(inner);
  } finally {
    // Both routes' guards may give the same line, and a browser refuses a repeated CORS header.
    const given = new HeaderLists(exchange.responseHeaders);
    for (const [name, value] of new HeaderLists(inner.responseHeaders))
      if (!given.getAll(name).includes(value)) given.append(name, value);
  }
  if (inner.concluded) return exchange.conclude(inner.status!);
  exchange.editHeaders().deleteWhere(() => true);
  exchange.callerHeaders.push(...inner.callerHeaders);
  exchange.addedHeaders.push(...inner.addedHeaders);
}

/** Gives a request to the route that takes a path, or else to the local routes, as Spring's dispatcher does. */
export async function forward(run: RouteRun, path: string): Promise<void> {
  const { exchange } = run;
  const { snapshot, request } = exchange;
  if (++run.forwards > MAX_FORWARDS)
    throw new Failure('filter-failed', `The request was forwarded more than ${MAX_FORWARDS} times`);
  const target = parseTarget(path + exchange.outgoingQuery, snapshot.targetOptions);
  if (target instanceof Failure) throw target;
  const route = snapshot.routes.find(target, request);
  const edits = route?.definition.edits;
  // In Spring a controller goes before any route, and a route for all paths must not hide a local one.
  const yieldsToLocal = route?.pattern.text === '/**' && snapshot.extensions.localRoutes !== undefined;
  if (!route?.verbatim || !(edits instanceof FilterList) || yieldsToLocal) return serveLocally(run, path);
  await passGuards(exchange, route, target);
  if (run.isOver) return;
  // CORS is settled by now. As in Spring, the service is given no cause to add headers of its own.
  exchange.editHeaders().delete('origin');
  Object.assign(exchange, {
    route,
    requestURI: path,
    serviceId: undefined,
    routeHost: undefined,
    forwardTo: undefined,
  });
  applyRoute(exchange, route);
  run.enter(edits, target);
  await runFrom(run, 0);
  // As in Spring, the reply of the route that was forwarded to is final.
  run.finish();
}

function rehearse(exchange: Exchange): string | undefined {
  const run = begin(exchange);
  for (const filter of run.filters.filters) if (!filter.isOpaque && !run.isOver) filter.request?.(run);
  const { texts } = run.filters;
  if (run.isOver || !exchange.hasTarget) exchange.conclude(exchange.status ?? 200);
  else prepareCall(run);
  return texts.length === 0 ? undefined : `Runs ${texts.join('; ')}`;
}

/** It goes after all guards and policies, and makes the call by the gateway's one forwarding path. */
export const gatewayFilter: EngineFilter = {
  name: 'GatewayRoutingFilter',
  type: 'route',
  order: 9,
  shouldFilter: ({ route }) => route?.definition.edits instanceof FilterList,
  run: (exchange) => runFrom(begin(exchange), 0),
  explain: rehearse,
};
