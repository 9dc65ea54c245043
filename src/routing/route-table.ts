import { memoized } from '../common/memo.js';
import { type AntPattern, segmentsOf } from './ant-pattern.js';
import type { RequestTarget } from './request-target.js';
import type { Route } from './route.js';
import { foldCase, readingsOf } from './spellings.js';

/** Holds the routes whose literal leading segments lead here, as ascending positions in the table. */
interface IndexNode {
  readonly positions: number[];
  children?: Map<string, IndexNode>;
}

const NONE = -1;

function indexOf(
  routes: readonly Route[],
  literalsOf: (pattern: AntPattern) => readonly string[],
): IndexNode {
  const root: IndexNode = { positions: [] };
  for (const [position, route] of routes.entries()) {
    let node = root;
    for (const segment of literalsOf(route.pattern)) {
      node.children ??= new Map();
      if (!node.children.has(segment)) node.children.set(segment, { positions: [] });
      node = node.children.get(segment)!;
    }
    node.positions.push(position);
  }
  return root;
}

/** Only a gateway with guards needs it. */
const foldedIndexOf = memoized((routes: readonly Route[]) =>
  indexOf(routes, ({ foldedLiterals }) => foldedLiterals),
);

/** For requests that no route claims, but for those of the gateway's own endpoints. */
interface LastResort {
  readonly route: Route;
  readonly except: readonly AntPattern[];
}

/** Routes in order, of which the first match wins. An index by leading segments spares a scan of them all. */
export class RouteTable {
  readonly routes: readonly Route[];
  readonly #ignored: readonly AntPattern[];
  readonly #lastResort: LastResort | undefined;
  readonly #root: IndexNode;

  constructor(routes: readonly Route[], ignored: readonly AntPattern[], lastResort?: LastResort) {
    this.routes =
      lastResort && !routes.some(({ pattern }) => pattern.text === '/**')
        ? [...routes, lastResort.route]
        : routes;
    this.#lastResort = lastResort;
    this.#ignored = ignored;
    this.#root = indexOf(routes, ({ literals }) => literals);
  }

  find(target: RequestTarget): Route | undefined {
    const position = this.#firstMatch(target.path);
    const route =
      (position === NONE ? undefined : this.routes[position]) ??
      (this.#lastResort?.except.some((pattern) => pattern.matches(target.path))
        ? undefined
        : this.#lastResort?.route);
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
  lookalikesOf({ rawPath, path, plainPath }: RequestTarget): Route[] {
    const own = this.#firstMatch(path);
    const plain = plainPath === path ? own : this.#firstMatch(plainPath);
    const found = new Set([plain]);
    // Later routes are hidden by these two, whatever the spelling.
    const end = own === NONE ? this.routes.length : Math.max(own, plain);
    for (const reading of end > 0 ? readingsOf(rawPath) : []) {
      let node: IndexNode | undefined = foldedIndexOf(this.routes);
      for (let depth = 0; node !== undefined; node = node.children?.get(foldCase(reading[depth++] ?? ''))) {
        for (const position of node.positions) {
          if (position >= end) break;
          if (this.routes[position]!.pattern.matchesReading(reading)) found.add(position);
        }
      }
    }
    return [...found].flatMap((position) =>
      position === own || position === NONE ? [] : this.routes[position]!,
    );
  }

  /** A position in the table. */
  #firstMatch(path: string): number {
    let best = this.routes.length;
    let segments: string[] | undefined;
    let node: IndexNode | undefined = this.#root;
    for (let start = 1; node !== undefined;) {
      for (const position of node.positions) {
        if (position > best) break;
        const { pattern } = this.routes[position]!;
        if (pattern.isPrefix || pattern.matches(path, (segments ??= segmentsOf(path)))) best = position;
      }
      if (node.children === undefined || start >= path.length) break;
      const slash = path.indexOf('/', start);
      const end = slash === -1 ? path.length : slash;
      node = node.children.get(path.slice(start, end));
      start = end + 1;
    }
    return best < this.routes.length ? best : NONE;
  }
}
