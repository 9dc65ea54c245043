// All that a rule can call, by name. Nothing is ever looked up on a value, so no rule reaches a prototype or
// a global.
import { crc32 } from 'node:zlib';

export type Value = string | number | boolean | null | undefined | Date | readonly Value[];
type Callable = (this: Value, ...args: Value[]) => Value;

function pick(owner: object, names: string): [string, Callable][] {
  return names.split(' ').map((name) => [name, Reflect.get(owner, name) as Callable]);
}

const prefixed = <T>(prefix: string, entries: [string, T][]): [string, T][] =>
  entries.map(([name, each]) => [`${prefix}.${name}`, each]);

export const CONSTANTS: ReadonlyMap<string, Value> = new Map<string, Value>([
  ['undefined', undefined],
  ['NaN', Number.NaN],
  ['Infinity', Infinity],
  ['Math.PI', Math.PI],
  ['Math.E', Math.E],
]);

export const FUNCTIONS: ReadonlyMap<string, Callable> = new Map([
  ...pick(
    globalThis,
    'String Number Boolean parseInt parseFloat isNaN isFinite encodeURIComponent decodeURIComponent',
  ),
  ...prefixed(
    'Math',
    pick(Math, 'abs ceil floor round trunc sign min max pow sqrt exp log log2 log10 random'),
  ),
  ...prefixed('Number', pick(Number, 'isInteger isFinite isNaN parseInt parseFloat')),
  ...prefixed('Date', pick(Date, 'now parse UTC')),
  // Callers' places in a split rest on this, so it can never change.
  ['hash', (value) => crc32(String(value))],
]);

/** The add-on ran rules on Nashorn, where a string also has Java's methods. */
const JAVA_STRING: Record<string, (this: string, other: Value) => boolean> = {
  equals(other) {
    return this === other;
  },
  equalsIgnoreCase(other) {
    return typeof other === 'string' && this.toLowerCase() === other.toLowerCase();
  },
  contains(other) {
    return this.includes(String(other));
  },
  isEmpty() {
    return this === '';
  },
};

const DATE_PARTS = 'FullYear Month Date Day Hours Minutes Seconds Milliseconds'.split(' ');

const METHODS = {
  string: new Map([
    ...pick(
      String.prototype,
      'at charAt charCodeAt concat endsWith includes indexOf lastIndexOf replace slice split startsWith',
    ),
    ...pick(String.prototype, 'substr substring toLowerCase toUpperCase toString trim trimEnd trimStart'),
    ...pick(JAVA_STRING, Object.keys(JAVA_STRING).join(' ')),
  ]),
  number: new Map(pick(Number.prototype, 'toFixed toString')),
  boolean: new Map(pick(Boolean.prototype, 'toString')),
  list: new Map(pick(Array.prototype, 'at includes indexOf join lastIndexOf slice toString')),
  date: new Map(
    pick(
      Date.prototype,
      'getTime getTimezoneOffset toISOString toString ' +
        DATE_PARTS.map((part) => `get${part} getUTC${part}`).join(' '),
    ),
  ),
};

export function isMethod(name: string): boolean {
  return Object.values(METHODS).some((methods) => methods.has(name));
}

/** Undefined if a value of this type has no such method. */
export function methodOf(value: Value, name: string): Callable | undefined {
  if (Array.isArray(value)) return METHODS.list.get(name);
  if (value instanceof Date) return METHODS.date.get(name);
  const type = typeof value;
  return type === 'string' || type === 'number' || type === 'boolean' ? METHODS[type].get(name) : undefined;
}

/** The only properties that a value has: a length, and items by position. */
export function propertyOf(value: Value, key: string): Value {
  if (value === undefined || value === null) throw new TypeError(`${String(value)} has no properties`);
  if (typeof value !== 'string' && !Array.isArray(value)) return undefined;
  const items = value as ArrayLike<Value>;
  return key === 'length' ? items.length : /^(0|[1-9]\d*)$/.test(key) ? items[Number(key)] : undefined;
}

// The operands are typed as numbers for the compiler's sake. Each operator converts them as JavaScript does.
export const UNARY: ReadonlyMap<string, (a: number) => Value> = new Map<string, (a: number) => Value>([
  ['!', (a) => !a],
  ['-', (a) => -a],
  ['+', Number],
  ['~', (a) => ~a],
  ['typeof', (a) => typeof a],
]);

export const BINARY: ReadonlyMap<string, (a: number, b: number) => Value> = new Map<
  string,
  (a: number, b: number) => Value
>([
  // oxlint-disable-next-line eqeqeq
  ['==', (a, b) => a == b],
  // oxlint-disable-next-line eqeqeq
  ['!=', (a, b) => a != b],
  ['===', (a, b) => a === b],
  ['!==', (a, b) => a !== b],
  ['<', (a, b) => a < b],
  ['<=', (a, b) => a <= b],
  ['>', (a, b) => a > b],
  ['>=', (a, b) => a >= b],
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
  ['%', (a, b) => a % b],
  ['**', (a, b) => a ** b],
  ['&', (a, b) => a & b],
  ['|', (a, b) => a | b],
  ['^', (a, b) => a ^ b],
  ['<<', (a, b) => a << b],
  ['>>', (a, b) => a >> b],
  ['>>>', (a, b) => a >>> b],
]);
