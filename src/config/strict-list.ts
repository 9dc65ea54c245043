// Reads a list whose items guard something. Where Boot would skip a key that it cannot place, this refuses it.
import { ConfigError } from './config-error.js';
import type { Environment, Found } from './environment.js';
import { relax } from './property-name.js';
import type { SettingsGroup } from './settings-group.js';
import type { Property } from './sources/property-source.js';

export interface ListItem<V> {
  /** Such as `vinz.security.rules[2]`. */
  readonly key: string;
  readonly values: Readonly<V>;
  /** Where a field is written, or else where the item starts. */
  placeOf(field: string): Property;
  find(field: string): Found | undefined;
}

const isIndex = (element: string): boolean => /^(0|[1-9]\d*)$/.test(element);

/** The strongest source that has the list, as an environment. The others get a warning. */
function strongestWith(environment: Environment, listKey: string): Environment | undefined {
  const firstKeyIn = (scope: Environment): Property | undefined =>
    scope.below(listKey)[0]?.property ?? scope.findAsWritten(listKey)?.[0];
  const [strongest, ...weaker] = environment.sources
    .map((source) => environment.withSources([source]))
    .filter(firstKeyIn);
  for (const scope of weaker) {
    const replaced = scope.below(listKey)[0]?.property;
    const { source } = firstKeyIn(strongest!)!.origin;
    if (replaced) environment.warn(replaced, `this whole list is replaced by the one in ${source}`);
  }
  return strongest;
}

/** `group` has the fields of one item. As in Boot, the strongest source that has the list gives all of it. */
export function bindStrictList<V extends object>(
  environment: Environment,
  listKey: string,
  group: SettingsGroup<V>,
): ListItem<V>[] {
  const scope = strongestWith(environment, listKey);
  if (scope === undefined) return [];
  const fields = Array.from(group.settings.values(), ({ key }) => key);
  const shape = `${listKey} is a list, whose items have the fields ${fields.join(', ')}`;
  const [whole] = scope.findAsWritten(listKey) ?? [];
  if (whole?.value) throw new ConfigError(whole, `cannot be text: ${shape}`);

  const starts = new Map<number, Property>();
  for (const { property, rest } of scope.below(listKey)) {
    const [index = '', field = '', ...deeper] = rest;
    const isField = fields.some((each) => relax(each) === relax(field));
    if (!isIndex(index) || !isField || deeper.length > 1 || !deeper.every(isIndex))
      throw new ConfigError(property, `is not a key that Vinz reads: ${shape}`);
    if (!scope.findAsWritten(`${listKey}[${index}].${field}`)?.includes(property))
      throw new ConfigError(
        property,
        `would be left out: write ${field} once, and number its items from 0 with no gap`,
      );
    if (!starts.has(Number(index))) starts.set(Number(index), property);
  }

  return [...starts]
    .toSorted(([a], [b]) => a - b)
    .map(([index, start], position) => {
      if (index !== position)
        throw new ConfigError(start, `follows a gap: there is no ${listKey}[${position}]`);
      const key = `${listKey}[${index}]`;
      const find = group.below(scope, key);
      return {
        key,
        values: group.bind(environment, find),
        find,
        placeOf: (field) => find(field)?.[0] ?? start,
      };
    });
}
