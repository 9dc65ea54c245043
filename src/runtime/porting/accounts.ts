import type { Environment } from '../../config/environment.js';
import { projectSettings } from '../../config/project-keys.js';
import { childKey } from '../../config/property-name.js';
import type { Property } from '../../config/sources/property-source.js';
import { FILTER_TYPES } from '../../filters/filter.js';
import { filterSettings } from '../../filters/settings.js';
import type { Built } from '../build-snapshot.js';
import { guardsOf } from '../guard-summary.js';
import { DEFAULT_SECURITY, type JavaPart, javaPartsOf } from './parts.js';

/** A part of the project's Java, and what has become of it. */
export interface Account {
  readonly part: JavaPart;
  /** The shortest name that no other part has. */
  readonly shortName: string;
  /** All the names that stand for it alone. */
  readonly names: readonly string[];
  /** Undefined while it is not accounted for. */
  readonly by:
    | 'a filter'
    | 'its disable key'
    | 'vinz.key-resolvers'
    | 'vinz.ported'
    | 'the keys for credentials'
    | undefined;
  readonly disableKey: Property | undefined;
}

/** Shortest first: `Inner`, `Outer$Inner`, `Outer.Inner`, and then with the package. */
function namesOf({ name }: JavaPart): string[] {
  const withoutPackage = name.slice(name.lastIndexOf('.') + 1);
  const simple = /\$\d*(\D[^$]*)$/.exec(withoutPackage)?.[1] ?? withoutPackage;
  const forms = [withoutPackage, name].flatMap((form) => [form, form.replaceAll('$', '.')]);
  return [...new Set([simple, ...forms])];
}

function disableKeyOf(part: JavaPart, environment: Environment): Property | undefined {
  if (!part.filter?.isZuuls) return undefined;
  return (part.filter.type ? [part.filter.type] : FILTER_TYPES)
    .map((type) => environment.find(`zuul.${namesOf(part)[0]}.${type}.disable`, true))
    .find((found) => filterSettings.bind(environment, () => found).disabled)?.[0];
}

/** `filterNames` are those of the user's filters that are not loaded. */
export function accountsOf(built: Built, filterNames: readonly string[] = []): Account[] {
  const { environment, filters, routeFactories } = built.snapshot;
  const parts = javaPartsOf(environment);
  const { ported } = projectSettings.bind(environment);
  // A filter of Vinz's own that happens to have a class's name does not do that class's work.
  const usersFilters = [
    ...filterNames,
    ...filters.entries.flatMap(({ filter }) => (filter.isUsers ? filter.name : [])),
  ];
  const hasFactory = ({ factory }: JavaPart): boolean =>
    factory !== undefined &&
    (filterNames.includes(factory.name) ||
      routeFactories.some(({ name, type }) => name === factory.name && type === factory.type));
  // An application's only resolver was its default.
  const resolverAliases =
    parts.flatMap(({ keyResolvers = [] }) => keyResolvers).length === 1 ? ['default'] : [];
  const hasKeyResolver = (bean: string): boolean =>
    [bean, ...resolverAliases].some((name) => environment.find(childKey('vinz.key-resolvers', name)));
  const uses = new Map<string, number>();
  for (const name of parts.flatMap(namesOf)) uses.set(name, (uses.get(name) ?? 0) + 1);

  return parts.map((part) => {
    const names = namesOf(part).filter((name) => name === part.name || uses.get(name) === 1);
    const disableKey = disableKeyOf(part, environment);
    let by: Account['by'];
    if (hasFactory(part) || names.some((name) => usersFilters.includes(name))) by = 'a filter';
    else if (disableKey !== undefined) by = 'its disable key';
    else if (part.keyResolvers?.every(hasKeyResolver)) by = 'vinz.key-resolvers';
    else if (names.some((name) => ported.includes(name))) by = 'vinz.ported';
    else if (
      part.name === DEFAULT_SECURITY &&
      guardsOf(built).some(({ checksCredentials }) => checksCredentials)
    )
      by = 'the keys for credentials';
    return { part, shortName: names[0]!, names, by, disableKey };
  });
}
