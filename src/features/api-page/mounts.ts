import { Failure } from '../../common/failure.js';
import { Exchange } from '../../filters/exchange.js';
import { applyRoute } from '../../filters/pre/pre-decoration.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { type SyntheticRequest, synthesize } from '../../filters/synthetic-request.js';
import { targetAt } from '../../routing/request-target.js';
import type { Route } from '../../routing/route.js';
import type { Mount } from './types.js';

/** The browser that asks for the list. A route's conditions and filters may depend on its host or its cookies. */
export type Caller = Pick<SyntheticRequest, 'headers' | 'remoteAddress'>;

/** Stands for the path of any operation. */
const OPERATION = '/some/operation';

/** The literal start of a route's pattern. A document's outside address is this, and then its own path. */
export function outerPathOf({ pattern }: Route): string {
  return pattern.literals.map((segment) => `/${encodeURI(Buffer.from(segment).toString())}`).join('');
}

/** Rehearses a call, as `vinz explain` does. Undefined if the route's filters answer or refuse it. */
function editedPath(snapshot: Snapshot, caller: Caller, route: Route, path: string): string | undefined {
  const { request, response } = synthesize({ ...caller, method: 'GET', url: path });
  const arrival = { target: targetAt(path), route, viaServlet: false, mountPath: undefined };
  const exchange = new Exchange(snapshot, request, response, arrival);
  applyRoute(exchange, route);
  try {
    for (const { filter } of snapshot.filters.phases.route)
      if (!filter.isUsers && filter.explain && filter.shouldFilter?.(exchange) !== false)
        filter.explain(exchange);
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
  return exchange.concluded ? undefined : exchange.requestURI;
}

/**
 * What a route makes of `outer`. Undefined if it does not pass on the paths below that, as under `SetPath`. This
 * is all that the feature knows of how a route changes a path.
 */
export function innerPathOf(
  snapshot: Snapshot,
  caller: Caller,
  route: Route,
  outer: string,
): string | undefined {
  const path = outer + OPERATION;
  const sent = route.definition.edits ? editedPath(snapshot, caller, route, path) : route.strip(path);
  if (sent?.endsWith(OPERATION)) return sent.slice(0, -OPERATION.length);
  // A Zuul route may strip segments that stand for a wildcard.
  return route.definition.edits ? undefined : '';
}

export function mountOf(route: Route, outer: string, inner = ''): Mount {
  const isShown = route.kind === 'url' && !route.definition.secretLocation;
  const targetPath = isShown ? new URL(route.target).pathname.replace(/\/$/, '') : '';
  return { outer, inner: targetPath + inner };
}
