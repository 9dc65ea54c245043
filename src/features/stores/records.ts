// The records of the itopener zuul-route add-on. Users' stores hold these, so a name here can never change.
import { ExactNumber, type JsonObject, isObject, parseJson, scalarText } from '../../common/json.js';
import type { WrittenSteps } from '../../routing/route-definition.js';
import type { RawRecord } from './store.js';

export const BLANK_ROUTE = {
  id: '',
  path: '',
  serviceId: '',
  url: '',
  stripPrefix: false,
  retryable: false,
  sensitiveHeaders: '',
  customSensitiveHeaders: false,
  enable: false,
  routerName: '',
};

export const BLANK_RULE = {
  id: '',
  routeId: '',
  rule: '',
  expectedResult: '',
  location: '',
  enable: false,
  sortNum: 0,
};

export type StoredRoute = Readonly<typeof BLANK_ROUTE> & Partial<WrittenSteps>;
export type StoredRule = Readonly<typeof BLANK_RULE>;

export const JAVA_SERIALISED =
  "is in Java's serialisation format, which the add-on's RedisTemplate writes and only Java reads; " +
  'write it again as JSON';

const KINDS: Record<string, string> = { string: 'text', boolean: 'true or false', number: 'a whole number' };

/** Databases keep a flag as a number, a bit, a letter or a boolean. */
function flagOf(value: unknown): boolean | undefined {
  const text = (value instanceof Uint8Array ? String(value[0]) : scalarText(value))?.trim() ?? '?';
  if (/^(1|t|true|y|yes)$/i.test(text)) return true;
  return /^(0|f|false|n|no|)$/i.test(text) ? false : undefined;
}

function converted(given: unknown, blank: unknown): unknown {
  // 1.0 keeps its text as an id or a result, and is 1 as a flag or a position.
  const value = given instanceof ExactNumber && typeof blank !== 'string' ? Number(given.text) : given;
  if (typeof blank === 'boolean') return flagOf(value);
  const text =
    Array.isArray(value) && value.every((item) => typeof item === 'string')
      ? value.join()
      : scalarText(value);
  return typeof blank === 'string' ? text : /^-?\d+$/.test(text ?? '') ? Number(text) : undefined;
}

/**
 * The fields that `blank` has, in its types. One that is missing, null or unfit keeps the blank's value, and
 * the last is reported.
 */
export function decode<T extends object>(
  fields: JsonObject,
  blank: T,
  unfit: (field: string, message: string) => void,
): T {
  const entries = Object.entries(blank).map(([name, fallback]: [string, unknown]) => {
    const value = converted(fields[name] ?? fallback, fallback);
    if (value === undefined) unfit(name, `must be ${KINDS[typeof fallback]}`);
    return [name, value ?? fallback];
  });
  return Object.fromEntries(entries) as T;
}

/** The fields of a record that a store keeps as JSON. */
export function fieldsOf(bytes: Buffer): RawRecord['fields'] {
  if (bytes[0] === 0xac && bytes[1] === 0xed) return JAVA_SERIALISED;
  const json = parseJson(new TextDecoder().decode(bytes));
  // Jackson's default typing writes a class name, and then the value.
  const unwrapped = (value: unknown): unknown =>
    Array.isArray(value) && typeof value[1] === 'object' ? value[1] : value;
  const record = unwrapped(json);
  if (!isObject(record)) return 'is not a JSON object';
  // The add-on writes the list twice. One is kept, so that an edit cannot leave them at odds.
  const { sensitiveHeadersSet, ...fields } = record;
  return sensitiveHeadersSet && !fields['sensitiveHeaders']
    ? { ...fields, sensitiveHeaders: unwrapped(sensitiveHeadersSet) }
    : fields;
}
