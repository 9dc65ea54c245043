/**
 * Matches a sequence against a pattern in which a "run" stands for any number of items.
 * It only ever returns to the latest run, so no input takes longer than pattern length × item count.
 */
export function matchesSequence<P, I>(
  pattern: ArrayLike<P>,
  items: ArrayLike<I>,
  run: P,
  accepts: (part: P, item: I) => boolean,
): boolean {
  let part = 0;
  let item = 0;
  let lastRun = -1;
  let runEnd = 0;
  while (item < items.length) {
    if (part < pattern.length && pattern[part] === run) {
      lastRun = part++;
      runEnd = item;
    } else if (part < pattern.length && accepts(pattern[part]!, items[item]!)) {
      part++;
      item++;
    } else if (lastRun === -1) {
      return false;
    } else {
      part = lastRun + 1;
      item = ++runEnd;
    }
  }
  while (part < pattern.length && pattern[part] === run) part++;
  return part === pattern.length;
}

/** `*` is any text; everything else stands for itself. */
export function matchesGlob(glob: string, text: string): boolean {
  return matchesSequence(glob, text, '*', Object.is);
}
