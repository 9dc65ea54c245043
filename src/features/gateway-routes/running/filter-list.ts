import type { IncomingMessage } from 'node:http';
import type { RequestTarget } from '../../../routing/request-target.js';
import type { RouteEdits } from '../../../routing/route-definition.js';
import type { Cors } from '../cors/settings.js';
import type { Forwarding } from '../forwarding.js';
import type { Variables } from '../patterns/segment.js';
import type { Predicate } from '../predicates/predicate.js';
import type { WrittenRoute } from '../reading/written-routes.js';
import type { RouteRun } from './route-run.js';

/** One filter of a route. If a method returns a promise, the next filter waits for that. */
export interface RouteFilter {
  request?(run: RouteRun): unknown;
  /** Runs in reverse order, unless something failed or a filter has answered. */
  response?(run: RouteRun): unknown;
  /** Set if `response` runs even when a later filter has answered. */
  readonly editsEveryAnswer?: boolean;
  /** In place of the other two. `next` runs the later filters and the call, and may be used again. */
  around?(run: RouteRun, next: () => Promise<void>): Promise<void>;
  /** Set if `request` has effects beyond the exchange, so that an explanation must leave it out. */
  readonly isOpaque?: boolean;
}

interface FilterListParts extends RouteEdits, Pick<FilterList, 'route' | 'filters' | 'cors' | 'forwarding'> {
  readonly predicates: readonly Predicate[];
}

/** The filters of one route, the default ones included, in the order in which they run. */
export class FilterList implements RouteEdits {
  readonly route: WrittenRoute;
  readonly filters: readonly RouteFilter[];
  readonly texts: readonly string[];
  readonly secrets: readonly string[];
  readonly usersFilters: readonly string[];
  readonly showSettings: RouteEdits['showSettings'];
  /** From its metadata. */
  readonly cors: Cors | undefined;
  readonly forwarding: Forwarding;
  readonly #predicates: readonly Predicate[];

  constructor(parts: FilterListParts) {
    this.route = parts.route;
    this.filters = parts.filters;
    this.texts = parts.texts;
    this.secrets = parts.secrets;
    this.usersFilters = parts.usersFilters;
    this.showSettings = parts.showSettings;
    this.cors = parts.cors;
    this.forwarding = parts.forwarding;
    this.#predicates = parts.predicates;
  }

  variablesOf(request: IncomingMessage, target: RequestTarget): Variables {
    const variables: Variables = {};
    for (const predicate of this.#predicates) predicate.capture?.(request, target, variables);
    return variables;
  }
}
