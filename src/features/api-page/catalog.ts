import { memoized } from '../../common/memo.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { synthesize } from '../../filters/synthetic-request.js';
import { targetAt } from '../../routing/request-target.js';
import type { Route } from '../../routing/route.js';
import { type Listing, listDocuments } from './documents.js';
import type { Caller } from './mounts.js';
import type { ApiPageSettings } from './settings.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'];
/** Of one snapshot. */
const MAX_LISTS = 32;

/** For each route, the first of the methods with which a caller meets its conditions, or -1. */
function methodsFor(routes: readonly Route[], caller: Caller): number[] {
  const requests = METHODS.map((method) => synthesize({ ...caller, method, url: '/' }).request);
  const target = targetAt('/');
  return routes.map(({ conditions }) =>
    requests.findIndex((request) => conditions.every((condition) => condition.test(request, target))),
  );
}

/** Gives the documents for a caller. Callers that meet the same conditions share one list. */
export function catalogOf(
  settings: ApiPageSettings,
): (snapshot: Snapshot, caller: Caller) => readonly Listing[] {
  const listsOf = memoized((_snapshot: Snapshot) => new Map<string, readonly Listing[]>());
  return (snapshot, caller) => {
    const { routes } = snapshot.routes;
    const methods = methodsFor(routes, caller);
    const [lists, key] = [listsOf(snapshot), methods.join()];
    if (!lists.has(key)) {
      if (lists.size >= MAX_LISTS) lists.clear();
      const reachable = routes.filter((_route, index) => methods[index] !== -1);
      lists.set(key, listDocuments(settings, snapshot, caller, reachable));
    }
    return lists.get(key)!;
  };
}
