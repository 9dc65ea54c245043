import { isObject, parseJson } from '../../common/json.js';
import { type Request, requestOf } from './request.js';

/** What a line holds. `nothing` is an empty line, a comment, or a line of Vinz's log about something else. */
export type Entry = Request | 'nothing' | 'unreadable';

/** `/users/1`, `GET /users/1`, or a whole request line. */
const LISTED = /^(?:([A-Za-z-]+)[ \t]+)?([^ \t]+)(?: HTTP\/[\d.]+)?$/;
/** The request line of the common and combined formats, which is the first field in quotes but for `""`. */
const LOGGED = /^[^"]*(?:"" [^"]*)?"([A-Z-]+) ([^ ]+?)(?: HTTP\/[\d.]+)?"(?:[ \t]|$)/;
/** Vinz's own log, as it is written to a terminal. */
const READABLE_RECORD = /^\[[\d:.]+\] INFO: Request (\{.*\})$/;

/** nginx writes `\x22`, and Tomcat `\"` and `\u00e9`. */
function unescaped(text: string): string {
  return text.replaceAll(/\\(?:(?:x|u00)([\da-fA-F]{2})|(["\\]))/g, (_, hex?: string, plain?: string) =>
    hex === undefined ? plain! : String.fromCharCode(Number.parseInt(hex, 16)),
  );
}

/** Vinz logs the path below the context path, and no query. It logs no path if it refused the path. */
function readRecord(json: string, contextPath: string): Entry {
  const record = parseJson(Buffer.from(json, 'latin1').toString());
  if (!isObject(record)) return 'unreadable';
  const { method, path, msg = 'Request' } = record;
  if (msg !== 'Request' && 'level' in record) return 'nothing';
  if (typeof method !== 'string' || typeof path !== 'string' || !path.startsWith('/')) return 'unreadable';
  return requestOf(method, contextPath + path) ?? 'unreadable';
}

/** Reads a line of an access log or of a list of paths. The line has one character for each byte. */
export function readLine(written: string, contextPath: string): Entry {
  // Files that were joined have a byte-order mark on a later line too.
  const line = written.replace(/^(\xEF\xBB\xBF)?[ \t]*/, '').replace(/(?<![ \t\r])[ \t\r]+$/, '');
  if (line === '' || line.startsWith('#')) return 'nothing';
  const record = line.startsWith('{') ? line : READABLE_RECORD.exec(line)?.[1];
  if (record !== undefined) return readRecord(record, contextPath);
  const listed = LISTED.exec(line);
  if (listed) return requestOf(listed[1]?.toUpperCase() ?? 'GET', listed[2]!) ?? 'unreadable';
  const logged = LOGGED.exec(line);
  return (logged && requestOf(logged[1]!, unescaped(logged[2]!))) ?? 'unreadable';
}
