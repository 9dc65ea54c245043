import { diffArrays } from 'diff';
import { TIME_OR_UUID } from './generated.js';

/** A time, a UUID, a decimal number, a word, or any other character. */
const TOKEN = new RegExp(String.raw`${TIME_OR_UUID}|\d+\.\d+(?![\w.])|[\w\x80-\xFF]+|[^]`, 'g');
/** Two random ids may well have one of these in the same place. */
const INSIDE_AN_ID = /^[-+/.=]{1,2}$/;
/** Texts that are further apart have only their start and their end in common. */
const MAX_EDITS = 1000;

/** A stretch of tokens, from `start` to before `end`. It is empty where another text has more. */
interface Span {
  start: number;
  end: number;
}

const tokensOf = (text: string): string[] => text.match(TOKEN) ?? [];

function middleSpan(first: readonly string[], other: readonly string[]): Span {
  const shortest = Math.min(first.length, other.length);
  let start = 0;
  while (start < shortest && first[start] === other[start]) start++;
  let tail = 0;
  while (start + tail < shortest && first.at(-1 - tail) === other.at(-1 - tail)) tail++;
  return { start, end: first.length - tail };
}

/** The stretches of `first` that `other` has otherwise. */
function changedSpans(first: string[], other: string[]): Span[] {
  // In an image or the like, whatever a diff found in common would be chance.
  if (first.includes('\0')) return [middleSpan(first, other)];
  const isWord = (token: string): boolean => /^\w/.test(token);
  const changed = first.flatMap((token, start) => (token === other[start] ? [] : { start, end: start + 1 }));
  // As a rule only words have changed, each in its place. A diff might pair up the wrong ones.
  if (
    first.length === other.length &&
    changed.every(({ start }) => isWord(first[start]!) && isWord(other[start]!))
  )
    return changed;

  const changes = diffArrays(first, other, { maxEditLength: MAX_EDITS });
  if (changes === undefined) return [middleSpan(first, other)];
  const spans: Span[] = [];
  let position = 0;
  for (const { added, removed, count } of changes) {
    const end = added ? position : position + count;
    if (added || removed) spans.push({ start: position, end });
    position = end;
  }
  return spans;
}

function merged(spans: readonly Span[], tokens: readonly string[]): Span[] {
  const result: Span[] = [];
  for (const { start, end } of spans.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last && (start <= last.end || INSIDE_AN_ID.test(tokens.slice(last.end, start).join(''))))
      last.end = Math.max(last.end, end);
    else result.push({ start, end });
  }
  return result;
}

/** What several texts have in common: fixed parts, with a gap between each two where the texts vary. */
export class Template {
  readonly #fixed: readonly string[];

  constructor([first = '', ...others]: readonly string[]) {
    const variants = [...new Set(others)].filter((other) => other !== first);
    const tokens = variants.length === 0 ? [first] : tokensOf(first);
    const gaps = merged(
      variants.flatMap((other) => changedSpans(tokens, tokensOf(other))),
      tokens,
    );
    const starts = [0, ...gaps.map(({ end }) => end)];
    this.#fixed = starts.map((start, index) => tokens.slice(start, gaps[index]?.start).join(''));
  }

  /** What a text has in each gap. Undefined if it lacks a fixed part. */
  gapsOf(text: string): string[] | undefined {
    const [first = '', ...middle] = this.#fixed;
    const last = middle.pop();
    if (last === undefined) return text === first ? [] : undefined;
    if (!text.startsWith(first) || !text.endsWith(last)) return undefined;
    const gaps: string[] = [];
    let position = first.length;
    for (const part of middle) {
      const found = text.indexOf(part, position);
      if (found === -1) return undefined;
      gaps.push(text.slice(position, found));
      position = found + part.length;
    }
    const end = text.length - last.length;
    return position <= end ? [...gaps, text.slice(position, end)] : undefined;
  }
}
