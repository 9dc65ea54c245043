import type { IncomingMessage } from 'node:http';
import type { IndexKey } from './condition.js';
import type { RequestTarget } from './request-target.js';
import type { Route } from './route.js';

/** Routes whose conditions ask for certain values of one key. */
interface KeyedRoutes {
  readonly key: IndexKey;
  readonly byValue: Map<string, number[]>;
}

/** Holds the routes whose leading segments lead here, as ascending positions in the table. */
interface IndexNode {
  readonly positions: number[];
  keyed?: KeyedRoutes[];
  children?: Map<string, IndexNode>;
  /** For a segment with a wildcard. */
  anyChild?: IndexNode;
}

/** One search of the index. */
export interface Lookup {
  readonly target: RequestTarget;
  /** Without it, routes that are filed under a condition are not found. */
  readonly request: IncomingMessage | undefined;
  /** Only routes before this position are of interest. `visit` may lower it. */
  end: number;
  visit(position: number): void;
}

function childOf(node: IndexNode, segment: string | undefined): IndexNode {
  if (segment === undefined) return (node.anyChild ??= { positions: [] });
  node.children ??= new Map();
  if (!node.children.has(segment)) node.children.set(segment, { positions: [] });
  return node.children.get(segment)!;
}

function file(node: IndexNode, { conditions }: Route, position: number): void {
  const indexed = conditions.find((condition) => condition.indexed)?.indexed;
  if (indexed === undefined) return void node.positions.push(position);
  node.keyed ??= [];
  let keyed = node.keyed.find(({ key }) => key.name === indexed.key.name);
  if (keyed === undefined) node.keyed.push((keyed = { key: indexed.key, byValue: new Map() }));
  for (const value of indexed.values) {
    if (!keyed.byValue.has(value)) keyed.byValue.set(value, []);
    keyed.byValue.get(value)!.push(position);
  }
}

function visitAll(positions: readonly number[], lookup: Lookup): void {
  for (const position of positions) {
    if (position >= lookup.end) return;
    lookup.visit(position);
  }
}

function walk(node: IndexNode, path: string, start: number, lookup: Lookup): void {
  visitAll(node.positions, lookup);
  if (node.keyed !== undefined && lookup.request !== undefined)
    for (const { key, byValue } of node.keyed)
      for (const value of new Set(key.valuesIn(lookup.request, lookup.target)))
        visitAll(byValue.get(value) ?? [], lookup);
  if (start >= path.length || (node.children === undefined && node.anyChild === undefined)) return;
  const slash = path.indexOf('/', start);
  const end = slash === -1 ? path.length : slash;
  const child = node.children?.get(path.slice(start, end));
  if (child !== undefined) walk(child, path, end + 1, lookup);
  if (node.anyChild !== undefined) walk(node.anyChild, path, end + 1, lookup);
}

/** Finds the few routes that may match a request, by their leading segments and one of their conditions. */
export class RouteIndex {
  readonly #root: IndexNode = { positions: [] };

  /** `segmentsOf` gives undefined for a segment that may be any. */
  constructor(routes: readonly Route[], segmentsOf: (route: Route) => readonly (string | undefined)[]) {
    for (const [position, route] of routes.entries())
      file(segmentsOf(route).reduce(childOf, this.#root), route, position);
  }

  search(path: string, lookup: Lookup): void {
    walk(this.#root, path, 1, lookup);
  }
}
