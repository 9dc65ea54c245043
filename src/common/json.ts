import { randomUUID } from 'node:crypto';

export type JsonObject = Record<string, unknown>;

/** A JSON number that JavaScript would write differently, such as a Java long above 2^53, or `1.0`. */
export class ExactNumber {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  toString(): string {
    return this.text;
  }

  /** The nearest JavaScript number, for code that calls JSON.stringify. `stringifyJson` keeps the text. */
  toJSON(): number {
    return Number(this.text);
  }
}

/**
 * Finds every number that may need an ExactNumber, and now and then a part of a string. Most documents have
 * none.
 */
const DOUBTFUL_NUMBER = /(?:^|[:,[])\s*(?:-0|-?\d{16,}|-?\d+[.eE][-+\deE]+)\s*(?:[,\]}]|$)/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[-+.\deE]*/g;

/**
 * Node 20's JSON functions cannot see or set a number's text, so it passes through them as a string that
 * starts with this.
 */
const NUMBER_MARK = randomUUID();
const MARKED_NUMBER = new RegExp(`"${NUMBER_MARK}([^"]+)"`, 'g');

export function isObject(value: unknown): value is JsonObject {
  return (
    typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof ExactNumber)
  );
}

function markIfInexact(token: string): string {
  return token.startsWith('"') || String(Number(token)) === token ? token : `"${NUMBER_MARK}${token}"`;
}

function reviveMarked(_key: string, value: unknown): unknown {
  return typeof value === 'string' && value.startsWith(NUMBER_MARK)
    ? new ExactNumber(value.slice(NUMBER_MARK.length))
    : value;
}

/**
 * Parses JSON from outside. Each number keeps its text: it is a plain number if that prints the same, else an
 * ExactNumber. Undefined if the text is not JSON. The parser's own message is dropped: it quotes the text,
 * which may hold secrets.
 */
export function parseJson(document: string): unknown {
  // Java's parsers skip a byte order mark.
  const text = document.startsWith('\uFEFF') ? document.slice(1) : document;
  try {
    // This also refuses bad syntax, which the marking could hide.
    const plain: unknown = JSON.parse(text);
    return DOUBTFUL_NUMBER.test(text)
      ? JSON.parse(text.replaceAll(STRING_OR_NUMBER, markIfInexact), reviveMarked)
      : plain;
  } catch {
    return undefined;
  }
}

/** Writes what `parseJson` gave, with each number as it was read. */
export function stringifyJson(value: unknown): string {
  const marked = JSON.stringify(value, function (this: JsonObject, key: string, converted: unknown): unknown {
    const original = this[key];
    return original instanceof ExactNumber ? NUMBER_MARK + original.text : converted;
  });
  return marked.replaceAll(MARKED_NUMBER, '$1');
}

/** The text of a string, number or boolean. */
export function scalarText(value: unknown): string | undefined {
  if (value instanceof ExactNumber) return value.text;
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean'
    ? String(value)
    : undefined;
}

export function isDeeperThan(value: unknown, levels: number): boolean {
  if (!isObject(value) && !Array.isArray(value)) return false;
  return levels === 0 || Object.values(value).some((child) => isDeeperThan(child, levels - 1));
}
