import { JSONParser } from '@streamparser/json';
import { OperatorError } from '../../common/errors.js';
import { isObject } from '../../common/json.js';
import type { Entry } from './log-line.js';
import { SAFE_METHODS, bytesOf, requestOf } from './request.js';

/**
 * The headers of an entry that are sent again. Any other may be a credential, which a browser gave to one
 * host alone, or may name a cached copy, which would leave no body to compare.
 */
export const REPLAYED_HEADERS: ReadonlySet<string> = new Set([
  'accept',
  'accept-language',
  'access-control-request-headers',
  'access-control-request-method',
  'content-type',
  'origin',
  'range',
  'x-requested-with',
]);

/** Whether a file that starts like this is a HAR file. */
export const isHar = (start: string): boolean => /^\s*\{/.test(start) && /"log"\s*:\s*\{/.test(start);

function replayedHeaders(listed: unknown): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const { name, value } of Array.isArray(listed) ? listed.filter(isObject) : []) {
    if (typeof name !== 'string' || typeof value !== 'string') continue;
    if (REPLAYED_HEADERS.has(name.toLowerCase()) && /^[ -~]*$/.test(value))
      headers[name.toLowerCase()] = value;
  }
  return headers;
}

/** A form may be recorded as its fields alone. */
function bodyOf(posted: unknown): string | undefined {
  if (!isObject(posted)) return undefined;
  const { text, params } = posted;
  if (typeof text === 'string') return text;
  if (!Array.isArray(params)) return undefined;
  const fields = new URLSearchParams();
  for (const { name, value = '' } of params.filter(isObject))
    if (typeof name === 'string' && typeof value === 'string') fields.append(name, value);
  return fields.toString();
}

function entryOf(recorded: unknown): Entry {
  if (!isObject(recorded)) return 'unreadable';
  const { method, url, headers, postData } = recorded;
  if (typeof method !== 'string' || typeof url !== 'string') return 'unreadable';
  const request = requestOf(method.toUpperCase(), bytesOf(url));
  if (request === undefined) return 'unreadable';
  const body = SAFE_METHODS.includes(request.method) ? undefined : bodyOf(postData);
  return { ...request, headers: replayedHeaders(headers), body };
}

/** Reads the requests of a HAR file, and keeps none of its replies in memory. */
export async function readHar(chunks: AsyncIterable<Buffer>, onEntry: (entry: Entry) => void): Promise<void> {
  const parser = new JSONParser({
    paths: ['$.log.entries.*.request'],
    keepStack: false,
    stringBufferSize: 64 * 1024,
  });
  parser.onValue = ({ value }) => onEntry(entryOf(value));
  for await (const chunk of chunks) {
    try {
      parser.write(chunk);
    } catch {
      // The parser's own message quotes the file, which holds cookies.
      throw new OperatorError('it starts as a HAR file, but is not valid JSON');
    }
  }
  if (!parser.isEnded) throw new OperatorError('it starts as a HAR file, but is cut short');
}
