import { isLiteral, segmentsOf } from './ant-pattern.js';

/**
 * Lower is more specific. The end of a pattern ranks between `*` and `**`, so that `/a` goes before `/a/**`.
 */
function rankOf(segment: string | undefined): number {
  if (segment === undefined) return 3;
  if (segment === '**') return 4;
  if (isLiteral(segment)) return 0;
  // Between 1 and 2: the more that a wildcard segment demands, the lower. A `?` demands half as much as a
  // letter.
  const demands = segment.replaceAll(/\*|\{[^:{}]*\}/g, '');
  return 1 + 1 / (1 + demands.length + demands.replaceAll('?', '').length);
}

/**
 * Sorts by Ant pattern, the more specific first: the first segment in which two differ in kind decides.
 * Equals keep their order.
 */
export function bySpecificity<T extends { readonly path: string }>(routes: readonly T[]): T[] {
  const end = rankOf(undefined);
  return routes
    .map((route) => ({ route, ranks: segmentsOf(route.path).map(rankOf) }))
    .toSorted((a, b) => {
      for (let index = 0; index < Math.max(a.ranks.length, b.ranks.length); index++) {
        const difference = (a.ranks[index] ?? end) - (b.ranks[index] ?? end);
        if (difference !== 0) return difference;
      }
      return 0;
    })
    .map(({ route }) => route);
}
