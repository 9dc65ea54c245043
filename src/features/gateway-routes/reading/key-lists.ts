// Routes are lists within lists, and their arguments have any names, so no schema can read them.
import type { Environment } from '../../../config/environment.js';
import { lettersOf } from '../../../config/property-name.js';
import type { Property } from '../../../config/sources/property-source.js';

/** A property, and the elements of its key below some point. */
export interface Entry {
  readonly property: Property;
  readonly rest: readonly string[];
}

/** The entries below one name. A variable spells `response-timeout` as two elements. */
export function entriesBelow(entries: readonly Entry[], name: string): Entry[] {
  const wanted = lettersOf(name);
  return entries.flatMap(({ property, rest }) => {
    let letters = '';
    let count = 0;
    while (count < rest.length && letters.length < wanted.length) letters += lettersOf(rest[count++]!);
    return letters === wanted ? { property, rest: rest.slice(count) } : [];
  });
}

export function valueAt(entries: readonly Entry[], name = ''): Property | undefined {
  return entriesBelow(entries, name).find(({ rest }) => rest.length === 0)?.property;
}

/** The entries of each item of a list or a map, by its index or name. A list's items are put in order. */
export function itemsIn(entries: readonly Entry[]): [name: string, entries: Entry[]][] {
  const items = new Map<string, Entry[]>();
  for (const { property, rest } of entries) {
    const [name, ...below] = rest;
    if (name === undefined) continue;
    if (!items.has(name)) items.set(name, []);
    items.get(name)!.push({ property, rest: below });
  }
  return [...items].toSorted(([a], [b]) => Number(a) - Number(b) || 0);
}

/** All that each source has at or below a key, the strongest first. Within a source, the first key goes first. */
export function layersAt(environment: Environment, keys: readonly string[]): Entry[][] {
  return environment.sources
    .flatMap((source) => {
      const scope = environment.withSources([source]);
      return keys.map((key): Entry[] => {
        const below = scope.below(key);
        const own = below.length === 0 ? scope.findAsWritten(key)?.[0] : undefined;
        return own === undefined ? below : [{ property: own, rest: [] }];
      });
    })
    .filter((entries) => entries.length > 0);
}

/** As in Boot, a list is never merged: the strongest source that has it gives all of it. */
export function listAt(environment: Environment, keys: readonly string[]): Entry[] {
  return layersAt(environment, keys)[0] ?? [];
}

/** A finder for a settings group, among some entries. */
export function finderIn(entries: readonly Entry[]): (key: string) => [Property, ...Property[]] | undefined {
  return (key) => {
    const below = entriesBelow(entries, key);
    const single = valueAt(below);
    const [first, ...others] = single ? [single] : itemsIn(below).flatMap(([, item]) => valueAt(item) ?? []);
    return first && [first, ...others];
  };
}
