import { parseRange } from '../common/addresses.js';
import { javaRegexSource } from '../common/java-regex/java-regex.js';
import { LONGEST_TIMER_MS } from '../common/repeater.js';
import { relax } from './property-name.js';

/** How a setting's text becomes a value. convict's own coercion would read `no` as true and `10s` as 10. */
export interface Format<T> {
  /** Ends the sentence "must be …". */
  readonly expected: string;
  /** A template is text whose `${…}` is its own syntax, and no placeholder. */
  readonly shape: 'scalar' | 'text' | 'list' | 'template';
  /**
   * Set where Spring starts on a value that does not fit. Such a value, or item of a list, is then left out
   * with a warning.
   */
  readonly isLenient?: boolean;
  /** For a list: parts one value into items, if not every comma does. */
  split?(text: string): string[];
  /** Text that does not fit gives null, for `accepts` to refuse. Left as text, convict would coerce it. */
  parse(text: string): unknown;
  accepts(value: unknown): value is T;
}

export function lenient<T>(format: Format<T>): Format<T> {
  return { ...format, isLenient: true };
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

/** Spring also reads hexadecimal, after `0x` or `#`. */
function parseInteger(written: string): number | null {
  if (/^[-+]?\d+$/.test(written)) return Number(written);
  const [, hex] = /^(?:0x|#)([\da-f]+)$/i.exec(written) ?? [];
  return hex === undefined ? null : Number.parseInt(hex, 16);
}

export function integer(min: number, max?: number): Format<number> {
  return {
    expected: max === undefined ? `a whole number, ${min} or more` : `a whole number from ${min} to ${max}`,
    shape: 'scalar',
    parse: parseInteger,
    accepts: (value): value is number =>
      typeof value === 'number' && value >= min && value <= (max ?? 2 ** 31 - 1),
  };
}

export const port = integer(0, 65_535);

/** As Java's clients take it: 0 and -1 mean no limit. */
export const milliseconds: Format<number> = { ...integer(-1), expected: 'a whole number of milliseconds' };

/** As Java writes it: `0.5`, `.5`, `5e-1` or `0.5f`. */
export const decimal: Format<number> = {
  expected: 'a number',
  shape: 'scalar',
  parse: (written) =>
    /^\+?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?[fd]?$/i.test(written) ? Number.parseFloat(written) : null,
  accepts: (value): value is number => Number.isFinite(value),
};

function withUnit(written: string, units: Readonly<Record<string, number>>): number | undefined {
  const [, amount, unit = ''] = /^\+?(\d+)\s*([a-z]*)$/.exec(written.toLowerCase()) ?? [];
  return amount !== undefined && Object.hasOwn(units, unit) ? Number(amount) * units[unit]! : undefined;
}

function isoDuration(written: string): number | undefined {
  const match = /^\+?P(?=.*\d)(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/i.exec(written);
  if (match === null) return undefined;
  const [, days = 0, hours = 0, minutes = 0, seconds = 0] = match;
  return Math.round(
    (((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000,
  );
}

const MS_PER_UNIT = { ns: 1e-6, us: 1e-3, ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** In whole milliseconds. It rounds up, since 0 often means no limit. */
function parseDuration(written: string, bareUnitMs: number): number | null {
  const ms = withUnit(written, { ...MS_PER_UNIT, '': bareUnitMs }) ?? isoDuration(written);
  return ms === undefined ? null : Math.ceil(ms);
}

/**
 * In milliseconds, which a bare number also means. It is fit for a timer: more than 24 days counts as the
 * longest that one can wait.
 */
export const duration: Format<number> = {
  expected: 'a duration such as 500ms, 30s or 5m',
  shape: 'scalar',
  parse(written) {
    const ms = parseDuration(written, 1);
    return ms === null ? null : Math.min(ms, LONGEST_TIMER_MS);
  },
  accepts: (value): value is number => Number.isFinite(value),
};

/**
 * For keys that Spring reads in seconds. The value is in milliseconds all the same, and may be too long for a
 * timer.
 */
export const secondsDuration: Format<number> = {
  ...duration,
  expected: 'a number of seconds, or a duration such as 30s or 5m',
  parse: (written) => parseDuration(written, 1000),
};

/** In bytes, which a bare number also means. */
export const size: Format<number> = {
  expected: 'a size such as 512KB or 2MB',
  shape: 'scalar',
  parse: (written) =>
    withUnit(written, { '': 1, b: 1, kb: 1024, mb: 1024 ** 2, gb: 1024 ** 3, tb: 1024 ** 4 }) ?? null,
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
  return /^https?:\/\/[^/]/i.test(written) && !written.includes('${') && URL.canParse(written)
    ? new URL(written)
    : undefined;
}

export const httpUrl = textThat('an http or https URL', (written) => parseHttpUrl(written) !== undefined);

export const regularExpression: Format<string> = {
  ...text,
  expected:
    'a Java regular expression, without possessive quantifiers, atomic groups or flags other than i and s',
  accepts(value): value is string {
    try {
      return typeof value === 'string' && Boolean(javaRegexSource(value));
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

/** A list in which a comma inside braces or brackets belongs to its item, as in `/{id:\d{1,4}}`. */
export function patternListOf<T>(item: Format<T>): Format<readonly T[]> {
  function split(written: string): string[] {
    const items = [''];
    let depth = 0;
    for (const character of written) {
      if ('{['.includes(character)) depth++;
      if ('}]'.includes(character)) depth--;
      if (character === ',' && depth <= 0) items.push('');
      else items[items.length - 1] += character;
    }
    return items;
  }
  return { ...listOf(item), split };
}

/** The items of a list that is written as several values, with commas, or both. */
export function itemsOf(texts: readonly string[], format?: Format<unknown>): string[] {
  return texts
    .flatMap((each) => format?.split?.(each) ?? each.split(','))
    .map((item) => item.trim())
    .filter((item) => item !== '');
}

/** A path that others are appended to: `/`, `/api/` and `/api/*` lose their ending. */
export const basePath = {
  ...textThat('a path that starts with /', (path) => path === '' || path.startsWith('/')),
  parse: (written: string): string => written.replace(/\/+\*?$/, ''),
};

export const addressRange: Format<string> = {
  ...text,
  expected: 'an IP address or a CIDR range',
  accepts: (value): value is string => parseRange(String(value)) !== undefined,
};

export const isHeaderName = (name: string): boolean => /^[\w!#$%&'*+.^`|~-]+$/.test(name);

export const headerName: Format<string> = {
  ...text,
  expected: 'a header name',
  accepts: (value): value is string => typeof value === 'string' && (value === '' || isHeaderName(value)),
};

export const percent: Format<number> = {
  ...decimal,
  expected: 'a number from 0 to 100',
  accepts: (value): value is number => typeof value === 'number' && value <= 100,
};
