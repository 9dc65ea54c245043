/** Cuts a list into parts of at most `size` items, so that no one call to a store holds up the event loop. */
export function* batchesOf<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
