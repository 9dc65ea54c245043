import { isObject } from '../common/json.js';

/** Numbers are added wherever they lie, flags are true if either is, and names are the first one's. */
export function added<T>(a: T, b: T): T {
  if (a === undefined || b === undefined) return a ?? b;
  if (typeof a === 'number') return (a + (b as number)) as T;
  if (Array.isArray(a))
    return (a as unknown[]).map((each, index) => added(each, (b as unknown[])[index])) as T;
  if (!isObject(a) || !isObject(b)) return a || b;
  return Object.fromEntries(Object.keys({ ...a, ...b }).map((name) => [name, added(a[name], b[name])])) as T;
}

/** With `onlyKnown`, an item that the first list lacks is left out. */
export function joined<T>(
  lists: readonly (readonly T[])[],
  keyOf: (item: T) => string,
  add: (a: T, b: T) => T,
  onlyKnown: boolean,
): T[] {
  const byKey = new Map<string, T>();
  for (const [index, list] of lists.entries()) {
    for (const item of list) {
      const known = byKey.get(keyOf(item));
      if (known !== undefined || index === 0 || !onlyKnown)
        byKey.set(keyOf(item), known === undefined ? item : add(known, item));
    }
  }
  return [...byKey.values()];
}
