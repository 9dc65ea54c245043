import { memoized } from '../../common/memo.js';
import type { RoutePolicy } from '../../config/settings/policy-catalog.js';
import type { Exchange } from '../../filters/exchange.js';
import type { RouteTable } from '../../routing/route-table.js';
import type { Route } from '../../routing/route.js';

/** In lower case and between slashes, since Express matches paths in any case. */
function localPath(route: Route | undefined, path: string): string {
  return `/${route?.target ?? ''}/${route?.strip(path) ?? path}/`.replaceAll(/\/+/g, '/').toLowerCase();
}

const baseOf = (route: Route): string => localPath(route, `/${route.pattern.literals.join('/')}`);

const forwardsOf = memoized(({ routes }: RouteTable) =>
  routes
    .flatMap((route) => [route, ...route.branches.map((branch) => branch.route)])
    .filter(({ kind }) => kind === 'forward')
    .map((route) => ({ base: baseOf(route), policy: route.policy })),
);

/** The policies of the `forward:` routes whose target a request would reach by another way. */
function ofForwardTargets({ snapshot, route, target }: Exchange): RoutePolicy[] {
  const path = localPath(route, target.plainPath);
  const ownLength = route === undefined ? 0 : baseOf(route).length;
  return forwardsOf(snapshot.routes).flatMap(({ base, policy }) => (base.length > ownLength && path.startsWith(base) ? policy : []));
}

/** A request must pass the checks of each route that it could be taken for: an origin may read `/a;x/b` or `/%61/b` as `/a/b`. */
export function guardingPolicies(exchange: Exchange): readonly RoutePolicy[] {
  const { snapshot, route, target, policy, forActuator } = exchange;
  if (forActuator) return [policy];
  const plainRoute = target.plainPath === target.path ? undefined : snapshot.routes.find({ ...target, path: target.plainPath });
  const forwards = route === undefined || route.kind === 'forward' ? ofForwardTargets(exchange) : [];
  return plainRoute === undefined && forwards.length === 0 ? [policy] : [policy, plainRoute?.policy ?? policy, ...forwards];
}
