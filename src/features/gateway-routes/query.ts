import { decode, unescapeBytes } from '../../routing/request-target.js';

/** The values of each parameter, in the order of their first use. One without `=` has the value undefined. */
export type Parameters = Map<string, (string | undefined)[]>;

function parse(query: string, unescape: (text: string) => string): Parameters {
  const parameters: Parameters = new Map();
  for (const pair of query.slice(1).replaceAll('+', ' ').split('&')) {
    const [written = '', value] = pair.split(/=(.*)/s);
    if (written === '') continue;
    const name = unescape(written);
    if (!parameters.has(name)) parameters.set(name, []);
    parameters.get(name)!.push(value && unescape(value));
  }
  return parameters;
}

export const parametersOf = (query: string): Parameters => parse(query, decode);

/** With one character for each byte, so that text which is not UTF-8 can be written again as it was. */
export const byteParametersOf = (query: string): Parameters => parse(query, unescapeBytes);

export const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');

/** Escapes the characters that `unsafe` finds in a text that has one for each byte. */
export function escapeBytes(bytes: string, unsafe = /[^\w.~-]/g): string {
  return bytes.replaceAll(
    unsafe,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}

/** The reverse of `byteParametersOf`. */
export function queryOf(parameters: Parameters): string {
  const pairs = [...parameters].flatMap(([name, values]) =>
    values.map((value) => escapeBytes(name) + (value === undefined ? '' : `=${escapeBytes(value)}`)),
  );
  return pairs.length === 0 ? '' : `?${pairs.join('&')}`;
}

/** Adds a part to a query that has its `?`, or is empty. */
export function withPart(query: string, part: string): string {
  if (query === '') return `?${part}`;
  return query === '?' || query.endsWith('&') ? query + part : `${query}&${part}`;
}
