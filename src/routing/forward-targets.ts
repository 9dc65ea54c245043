import { memoized } from '../common/memo.js';
import { AntPattern, isLiteral, segmentsOf } from './ant-pattern.js';
import { type RequestTarget, targetAt } from './request-target.js';
import type { RouteTable } from './route-table.js';
import type { Route } from './route.js';
import { foldPath, readingsOf } from './spellings.js';

/** A route that a request could be taken for, and the request's path as that route would have it. */
export interface RouteMatch {
  readonly route: Route;
  readonly target: RequestTarget;
}

/** The local paths that one `forward:` route leads to. */
interface ForwardTarget {
  readonly route: Route;
  readonly pattern: AntPattern;
  /** The literal start of the pattern, folded. */
  readonly base: string;
  /** A path that only the pattern's own wildcards match. A pattern that matches it covers all of this one. */
  readonly sample: readonly string[];
}

const localPath = (route: Route, path: string): string => `/${route.target}/${route.strip(path)}`;

/** A route's own target and those of its rules, as far as they are local. */
const targetsOf = memoized((owner: Route) =>
  [owner, ...owner.branches.map((branch) => branch.route)]
    .filter(({ kind }) => kind === 'forward')
    .map((route): ForwardTarget => {
      const pattern = new AntPattern(localPath(route, route.pattern.text));
      const { foldedLiterals } = pattern;
      const rest = segmentsOf(pattern.text).slice(foldedLiterals.length);
      const sample = rest.flatMap((segment) =>
        segment === '**' ? ['\0', '\0', '\0'] : isLiteral(segment) ? segment.toLowerCase() : '\0',
      );
      return {
        route,
        pattern,
        base: foldedLiterals.map((each) => `/${each}`).join(''),
        sample: [...foldedLiterals, ...sample],
      };
    }),
);

const allTargetsOf = memoized(({ routes }: RouteTable) => routes.flatMap(targetsOf));

/** The way through a `forward:` route to one of its local paths. */
function matchThrough(route: Route, rawLocalPath: string): RouteMatch {
  const { inner: keptPrefix } = route.prefixesOf(route.pattern.text);
  const rest = segmentsOf(rawLocalPath).slice(segmentsOf(`${route.target}/${keptPrefix}`).length);
  const rawPath = `/${[...segmentsOf(route.prefix), ...rest].join('/')}`;
  return { route, target: targetAt(rawPath) };
}

/**
 * `own` is the target of the route by which the request comes, if any. One that covers it does not count: the
 * narrower route decides.
 */
function reaching(table: RouteTable, rawLocalPath: string, own: ForwardTarget | undefined): RouteMatch[] {
  const folded = `${foldPath(rawLocalPath)}/`;
  const readings = readingsOf(rawLocalPath);
  const isReached = ({ base, pattern }: ForwardTarget): boolean => {
    if (folded.startsWith(`${base}/`) && base.length > (own?.base.length ?? -1)) return true;
    return (
      readings.some((reading) => pattern.matchesReading(reading)) &&
      !(own && pattern.matchesReading(own.sample))
    );
  };
  return allTargetsOf(table).flatMap((target) =>
    target !== own && isReached(target) ? matchThrough(target.route, rawLocalPath) : [],
  );
}

/**
 * The `forward:` routes whose target a request reaches by another way: directly, or through its own route.
 */
export function forwardsReached(table: RouteTable, route: Route | undefined, rawPath: string): RouteMatch[] {
  if (allTargetsOf(table).length === 0) return [];
  if (route === undefined) return reaching(table, rawPath, undefined);
  return targetsOf(route).flatMap((own) => reaching(table, localPath(own.route, rawPath), own));
}

/** The local paths that a route may hand a request to. Empty unless it, or one of its rules, is a `forward:`. */
export function forwardPathsOf(route: Route, rawPath: string): string[] {
  return targetsOf(route).map((own) => `/${segmentsOf(localPath(own.route, rawPath)).join('/')}`);
}
