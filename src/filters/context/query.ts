const canonical = (name: string, value: string): string => new URLSearchParams([[name, value]]).toString();

/**
 * The query after a filter's edits. A parameter that is still there keeps the caller's spelling, even if that
 * was not UTF-8.
 */
export function editedQuery(original: string, edited: URLSearchParams): string {
  if (new URLSearchParams(original).toString() === edited.toString()) return original;
  const spellings = new Map<string, string[]>();
  for (const written of original.slice(1).split('&').toReversed()) {
    const key = new URLSearchParams(`?${written}`).toString();
    if (!spellings.has(key)) spellings.set(key, []);
    spellings.get(key)!.push(written);
  }
  const pairs = Array.from(
    edited,
    ([name, value]) => spellings.get(canonical(name, value))?.pop() ?? canonical(name, value),
  );
  return pairs.length === 0 ? '' : `?${pairs.join('&')}`;
}
