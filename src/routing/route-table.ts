import { type AntPattern, segmentsOf } from './ant-pattern.js';
import type { RequestTarget } from './request-target.js';
import type { Route } from './route.js';

/** Holds the routes whose literal leading segments lead here, as ascending positions in the table. */
interface IndexNode {
  readonly positions: number[];
  children?: Map<string, IndexNode>;
}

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
  readonly #root: IndexNode = { positions: [] };

  constructor(routes: readonly Route[], ignored: readonly AntPattern[], lastResort?: LastResort) {
    this.routes = lastResort && !routes.some(({ pattern }) => pattern.text === '/**') ? [...routes, lastResort.route] : routes;
    this.#lastResort = lastResort;
    this.#ignored = ignored;
    for (const [position, route] of routes.entries()) {
      let node = this.#root;
      for (const segment of route.pattern.literals) {
        node.children ??= new Map();
        if (!node.children.has(segment)) node.children.set(segment, { positions: [] });
        node = node.children.get(segment)!;
      }
      node.positions.push(position);
    }
  }

  find(target: RequestTarget): Route | undefined {
    const route =
      this.#firstMatch(target.path) ??
      (this.#lastResort?.except.some((pattern) => pattern.matches(target.path)) ? undefined : this.#lastResort?.route);
    return route === undefined || this.ignoring(target) ? undefined : route;
  }

  /** The ignored pattern that covers a target, if one does. */
  ignoring({ path, plainPath }: RequestTarget): AntPattern | undefined {
    if (this.#ignored.length === 0) return undefined;
    const segments = segmentsOf(path);
    return this.#ignored.find((pattern) => pattern.matches(path, segments) || (plainPath !== path && pattern.matches(plainPath)));
  }

  #firstMatch(path: string): Route | undefined {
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
    return best < this.routes.length ? this.routes[best] : undefined;
  }
}
