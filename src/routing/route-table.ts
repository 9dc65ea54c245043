import type { IncomingMessage } from 'node:http';
import { memoized } from '../common/memo.js';
import { type AntPattern, foldLiteral, segmentsOf } from './ant-pattern.js';
import type { RequestTarget } from './request-target.js';
import { type Lookup, RouteIndex } from './route-index.js';
import type { Route } from './route.js';
import { foldCase, readingsOf } from './spellings.js';

const NONE = -1;

/** Only a gateway with guards needs it. */
const foldedIndexOf = memoized(
  (routes: readonly Route[]) =>
    new RouteIndex(routes, ({ pattern }) => pattern.leadingSegments.map((each) => each && foldLiteral(each))),
);

/** Without a request, only a route that asks nothing of one is sure to take a path. */
function meetsConditions({ conditions }: Route, { request, target }: Lookup): boolean {
  if (conditions.length === 0) return true;
  if (request === undefined) return conditions.every(({ testPath }) => testPath?.(target));
  return conditions.every((condition) => condition.test(request, target));
}

/** Ends at the position of the first route that takes a request with this path. */
class FirstMatch implements Lookup {
  readonly target: RequestTarget;
  readonly request: IncomingMessage | undefined;
  end: number;
  readonly #routes: readonly Route[];
  readonly #path: string;
  #segments: string[] | undefined;

  constructor(routes: readonly Route[], path: string, target: RequestTarget, request?: IncomingMessage) {
    this.target = target;
    this.request = request;
    this.end = routes.length;
    this.#routes = routes;
    this.#path = path;
  }

  visit(position: number): void {
    const route = this.#routes[position]!;
    const { pattern } = route;
    const matches =
      pattern.isPrefix || pattern.matches(this.#path, (this.#segments ??= segmentsOf(this.#path)));
    if (matches && meetsConditions(route, this)) this.end = position;
  }
}

/** For requests that no route claims, but for those of the gateway's own endpoints. */
interface LastResort {
  readonly route: Route;
  readonly except: readonly AntPattern[];
}

/** Routes in order, of which the first match wins. An index spares a scan of them all. */
export class RouteTable {
  readonly routes: readonly Route[];
  readonly #ignored: readonly AntPattern[];
  readonly #lastResort: LastResort | undefined;
  readonly #index: RouteIndex;
  readonly #localPaths: readonly string[];

  /** No verbatim route takes one of `localPaths`. */
  constructor(
    routes: readonly Route[],
    ignored: readonly AntPattern[],
    lastResort?: LastResort,
    localPaths: readonly string[] = [],
  ) {
    this.routes =
      lastResort &&
      !routes.some(({ pattern, conditions }) => pattern.text === '/**' && conditions.length === 0)
        ? [...routes, lastResort.route]
        : routes;
    this.#lastResort = lastResort;
    this.#ignored = ignored;
    this.#localPaths = localPaths;
    this.#index = new RouteIndex(routes, ({ pattern }) => pattern.leadingSegments);
  }

  /** Without a request, it passes over the routes whose conditions need one. */
  find(target: RequestTarget, request?: IncomingMessage): Route | undefined {
    const position = this.#firstMatch(target.path, target, request);
    const route =
      (position === NONE ? undefined : this.routes[position]) ??
      (this.#lastResort?.except.some((pattern) => pattern.matches(target.path))
        ? undefined
        : this.#lastResort?.route);
    if (route?.verbatim && this.#localPaths.includes(target.rawPath)) return undefined;
    return route === undefined || this.ignoring(target) ? undefined : route;
  }

  /** The ignored pattern that covers a target in any of its spellings, if one does. */
  ignoring({ rawPath, path, plainPath }: RequestTarget): AntPattern | undefined {
    if (this.#ignored.length === 0) return undefined;
    const segments = segmentsOf(path);
    const readings = readingsOf(rawPath);
    return this.#ignored.find(
      (pattern) =>
        pattern.matches(path, segments) ||
        (plainPath !== path && pattern.matches(plainPath)) ||
        readings.some((reading) => pattern.matchesReading(reading)),
    );
  }

  /** The routes, besides its own, that would take a target if it were spelt as a service may read it. */
  lookalikesOf(target: RequestTarget, request?: IncomingMessage): Route[] {
    const { rawPath, path, plainPath } = target;
    const own = this.#firstMatch(path, target, request);
    const plain = plainPath === path ? own : this.#firstMatch(plainPath, target, request);
    const found = new Set([plain]);
    // Later routes are hidden by these two, whatever the spelling.
    const end = own === NONE ? this.routes.length : Math.max(own, plain);
    for (const reading of end > 0 ? readingsOf(rawPath) : []) {
      const lookup: Lookup = {
        target,
        request,
        end,
        visit: (position) => {
          const route = this.routes[position];
          if (route?.pattern.matchesReading(reading) && meetsConditions(route, lookup)) found.add(position);
        },
      };
      // A decoded segment may hold a slash, and is still one segment.
      const folded = reading.map((segment) => `/${foldCase(segment).replaceAll('/', '\0')}`).join('');
      foldedIndexOf(this.routes).search(folded, lookup);
    }
    const others = [...found].filter((position) => position !== own && position !== NONE);
    return others.map((position) => this.routes[position]!);
  }

  /** A position in the table. */
  #firstMatch(path: string, target: RequestTarget, request: IncomingMessage | undefined): number {
    const match = new FirstMatch(this.routes, path, target, request);
    this.#index.search(path, match);
    return match.end < this.routes.length ? match.end : NONE;
  }
}
