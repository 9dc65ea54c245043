import { LONGEST_TIMER_MS } from '../common/repeater.js';
import { relax } from './property-name.js';

/** How a setting's text becomes a value. convict's own coercion would read `no` as true and `10s` as 10. */
export interface Format<T> {
  /** Ends the sentence "must be …". */
  readonly expected: string;
  /** A template is text whose `${…}` is its own syntax, and no placeholder. */
  readonly shape: 'scalar' | 'text' | 'list' | 'template';
  /** Text that does not fit gives null, for `accepts` to refuse. Left as text, convict would coerce it. */
  parse(text: string): unknown;
  accepts(value: unknown): value is T;
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

export const boolean: Format<boolean> = {
  expected: 'true or false',
  shape: 'scalar',
  parse: (written) => BOOLEANS.get(written.toLowerCase()) ?? null,
  accepts: (value) => typeof value === 'boolean',
};

export function integer(min: number, max?: number): Format<number> {
  return {
    expected: max === undefined ? `a whole number, ${min} or more` : `a whole number from ${min} to ${max}`,
    shape: 'scalar',
    parse: (written) => (/^[-+]?\d+$/.test(written) ? Number(written) : null),
    accepts: (value): value is number => typeof value === 'number' && value >= min && value <= (max ?? 2 ** 31 - 1),
  };
}

export const port = integer(0, 65_535);

/** As Java's clients take it: 0 and -1 mean no limit. */
export const milliseconds: Format<number> = { ...integer(-1), expected: 'a whole number of milliseconds' };

export const decimal: Format<number> = {
  expected: 'a number',
  shape: 'scalar',
  parse: (written) => (/^\d+(\.\d+)?$/.test(written) ? Number(written) : null),
  accepts: (value) => typeof value === 'number',
};

function withUnit(written: string, units: Readonly<Record<string, number>>): number | undefined {
  const [, amount, unit = ''] = /^(\d+)\s*([a-z]*)$/.exec(written.toLowerCase()) ?? [];
  return amount !== undefined && Object.hasOwn(units, unit) ? Number(amount) * units[unit]! : undefined;
}

function isoDuration(written: string): number | undefined {
  const match = /^P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/i.exec(written);
  if (match === null) return undefined;
  const [, days = 0, hours = 0, minutes = 0, seconds = 0] = match;
  return Math.round((((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000);
}

/** In milliseconds, which a bare number also means. */
export const duration: Format<number> = {
  expected: 'a duration such as 500ms, 30s or 5m, under 24 days',
  shape: 'scalar',
  parse: (written) => withUnit(written, { '': 1, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }) ?? isoDuration(written) ?? null,
  accepts: (value): value is number => typeof value === 'number' && value <= LONGEST_TIMER_MS,
};

/** For keys that Spring reads in seconds. The value is in milliseconds all the same. */
export const secondsDuration: Format<number> = {
  ...duration,
  expected: 'a number of seconds, or a duration such as 30s or 5m',
  parse: (written) => duration.parse(/^\d+$/.test(written) ? `${written}s` : written),
};

/** In bytes, which a bare number also means. */
export const size: Format<number> = {
  expected: 'a size such as 512KB or 2MB',
  shape: 'scalar',
  parse: (written) => withUnit(written, { '': 1, b: 1, kb: 1024, mb: 1024 ** 2, gb: 1024 ** 3 }) ?? null,
  accepts: (value) => typeof value === 'number',
};

/** Case, dashes and underscores do not matter, as with Boot's enums. */
export function oneOf<const T extends string>(...words: T[]): Format<T> {
  return {
    expected: `one of ${words.join(', ')}`,
    shape: 'scalar',
    parse: (written) => words.find((word) => relax(word) === relax(written)) ?? null,
    accepts: (value): value is T => words.some((word) => word === value),
  };
}

/** Text that passes a test. One with an unresolved placeholder is let through: that has had its warning. */
export function textThat(expected: string, test: (text: string) => boolean): Format<string> {
  return {
    expected,
    shape: 'text',
    parse: (written) => written,
    accepts: (value): value is string => typeof value === 'string' && (value.includes('${') || test(value)),
  };
}

export const text = textThat('text', () => true);

/** Undefined unless the text is an http or https URL. */
export function parseHttpUrl(written: string): URL | undefined {
  return /^https?:\/\/[^/]/i.test(written) && !written.includes('${') && URL.canParse(written) ? new URL(written) : undefined;
}

export const httpUrl = textThat('an http or https URL', (written) => parseHttpUrl(written) !== undefined);

export const regularExpression: Format<string> = {
  ...text,
  expected: 'a regular expression',
  accepts(value): value is string {
    try {
      return typeof value === 'string' && Boolean(new RegExp(value));
    } catch {
      return false;
    }
  },
};

export const encoding = textThat('an encoding such as ISO-8859-1, GBK or Shift_JIS', (name) => {
  try {
    return Boolean(new TextDecoder(name));
  } catch {
    return false;
  }
});

/** Written with commas, or as indexed keys. */
export function listOf<T>(item: Format<T>): Format<readonly T[]> {
  return {
    expected: item === text ? 'a list' : `a list, each item ${item.expected}`,
    shape: 'list',
    parse: (written) => item.parse(written),
    accepts: (value): value is T[] => Array.isArray(value) && value.every((each) => item.accepts(each)),
  };
}

export const list = listOf(text);

/** The items of a list that is written as several values, with commas, or both. */
export function itemsOf(texts: readonly string[]): string[] {
  return texts
    .flatMap((each) => each.split(','))
    .map((item) => item.trim())
    .filter((item) => item !== '');
}
