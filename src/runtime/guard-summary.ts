import type { Guard } from '../features/feature.js';
import type { Built } from './build-snapshot.js';

const MAX_LISTED = 8;

function listed(items: readonly string[]): string {
  const rest = items.length - MAX_LISTED;
  return items.slice(0, MAX_LISTED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** The guards that are in force. A `disable` key can turn one off. */
export function guardsOf({ features, snapshot }: Built): Guard[] {
  const disabled = snapshot.filters.entries.filter((entry) => entry.disabled).map(({ filter }) => filter);
  return [...features.values()].flatMap(({ guard, filters = [] }) =>
    guard === undefined || disabled.includes(filters[0]!) ? [] : guard,
  );
}

/** One line on what is guarded, by which key, and what is public. */
export function guardSummary(built: Built): string {
  const { routes: table, filters } = built.snapshot;
  const { routes } = table;
  const guards = guardsOf(built);
  const guarded = guards.flatMap(({ name, keys, covers, paths }) => {
    if (paths) return paths.length > 0 ? `${listed(paths)} by ${name} (${listed(keys)})` : [];
    const count = covers && routes.filter(covers).length;
    const which = count === routes.length ? 'every route by ' : `${count} of ${routes.length} routes by `;
    return `${covers ? which : ''}${name} (${listed(keys)})`;
  });
  const open = routes.filter((route) => !guards.some(({ covers }) => covers?.(route)));
  const openPaths = [
    ...new Set([
      ...guards.flatMap(({ publicPaths = [] }) => publicPaths),
      ...open.map(({ pattern }) => pattern.text),
    ]),
  ];
  const isAllOpen = !guards.some(({ covers }) => covers);
  const isPartlyGuarded = open.some((route) => guards.some(({ coversPart }) => coversPart?.(route)));
  const exception = isPartlyGuarded ? ', but for those guarded paths' : '';
  const own = filters.phases.pre.flatMap(({ filter }) => (filter.isUsers ? filter.name : []));
  const ofRoutes = [...new Set(routes.flatMap(({ definition }) => definition.edits?.usersFilters ?? []))];
  return (
    `Guarded: ${guarded.join('; ') || 'nothing, by any key'}. ` +
    `Public: ${isAllOpen ? 'every route' : listed(openPaths) || 'no route'}${exception}.` +
    (own.length > 0 ? ` Your pre filters may refuse more: ${listed(own)}.` : '') +
    (ofRoutes.length > 0 ? ` Your gateway filters may refuse more: ${listed(ofRoutes)}.` : '')
  );
}
