import {
  type OutgoingHttpHeader,
  type OutgoingHttpHeaders,
  validateHeaderName,
  validateHeaderValue,
} from 'node:http';
import { takesOneLine } from '../../common/single-line-headers.js';

/** Headers as a response's methods take them: by name, as names and values in turn, or in pairs. */
export type GivenHeaders =
  OutgoingHttpHeaders | readonly OutgoingHttpHeader[] | readonly (readonly [string, string])[];

export type HeaderBlock = Record<string, string | string[] | number>;

const HTTP_1_ONLY = new Set([
  'connection',
  'http2-settings',
  'keep-alive',
  'proxy-connection',
  'te',
  'transfer-encoding',
  'upgrade',
]);

/** These are no lists, so a second line cannot be joined to the first. */
const SINGLE = new Set([
  'age',
  'content-length',
  'content-type',
  'date',
  'etag',
  'expires',
  'last-modified',
  'location',
  'retry-after',
]);

function add(block: HeaderBlock, written: string, given: OutgoingHttpHeader | undefined): void {
  if (Array.isArray(given)) return given.forEach((each) => add(block, written, each));
  const value = String(given);
  // Node checks neither under HTTP/2, and a NUL in a value would end it.
  validateHeaderName(written);
  validateHeaderValue(written, value);
  const name = written.toLowerCase();
  if (HTTP_1_ONLY.has(name)) return;
  const earlier = Object.hasOwn(block, name) ? block[name] : undefined;
  if (earlier === undefined) block[name] = value;
  else if (Array.isArray(earlier)) earlier.push(value);
  else if (!takesOneLine(name)) block[name] = [String(earlier), value];
  else if (!SINGLE.has(name)) block[name] = `${earlier}, ${value}`;
}

/** Headers as HTTP/2 sends them. It throws for one that cannot be sent. */
export function headerBlockOf(given: GivenHeaders): HeaderBlock {
  const block: HeaderBlock = {};
  const list = Array.isArray(given) ? given : Object.entries(given);
  const flat = (Array.isArray(list[0]) ? list.flat() : list) as readonly OutgoingHttpHeader[];
  for (let index = 0; index < flat.length; index += 2) add(block, flat[index] as string, flat[index + 1]);
  return block;
}
