import { Failure } from '../common/failure.js';

export interface TargetOptions {
  readonly decodeUrl: boolean;
  readonly removeSemicolonContent: boolean;
  readonly allowEncodedSlash: boolean;
}

export interface RequestTarget {
  /** The caller's own bytes, less repeated slashes and `;…`. This is what is forwarded. */
  readonly rawPath: string;
  /** `rawPath` with its `;…`. Unset if none was cut. */
  readonly withParameters?: string;
  /** What routes are matched against. It has as many segments as `rawPath`. */
  readonly path: string;
  /** The path as the most lenient origin would read it, so that no spelling slips past an ignored pattern. */
  readonly plainPath: string;
  /** With its `?`, or empty. */
  readonly query: string;
}

const NEEDS_A_CLOSER_LOOK = /[^!-~]|[%;\\#]|\/[/.]/;
const ABSOLUTE_FORM = /^https?:\/\/[^/?]*\/?/i;
const DOT_SEGMENT = /[/\\]\.\.?(?:$|[/\\;?#\0])/;
const MAX_ESCAPE_LAYERS = 8;

/** One character for each byte. */
export function unescapeBytes(text: string): string {
  return text.replaceAll(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
}

export function decode(text: string): string {
  return Buffer.from(unescapeBytes(text), 'latin1').toString();
}

/** Takes off every layer of escaping. */
export function decodeFully(escaped: string): string {
  let text = escaped;
  for (let layer = 0; layer < MAX_ESCAPE_LAYERS && text.includes('%'); layer++) text = unescapeBytes(text);
  return Buffer.from(text, 'latin1').toString();
}

/** An origin may decode once more than it should, so every layer of escaping is looked at. */
function hasDotSegment(path: string): boolean {
  let text = path;
  for (let layer = 0; layer < MAX_ESCAPE_LAYERS; layer++) {
    // Some decoders accept the overlong UTF-8 forms of a dot and a slash.
    if (DOT_SEGMENT.test(text.replaceAll('\xC0\xAE', '.').replaceAll('\xC0\xAF', '/'))) return true;
    const next = unescapeBytes(text);
    if (next === text) return false;
    text = next;
  }
  return true;
}

function faultOf(path: string, { allowEncodedSlash }: TargetOptions): string | undefined {
  if (/[^!-\xFF]|[#\\\x7F]|%00|%5c/i.test(path))
    return 'The path has a backslash, a # or a control character';
  if (/%(?![\da-f]{2})/i.test(path)) return 'The path has a % that is not followed by two hex digits';
  if (hasDotSegment(path)) return 'The path has a dot segment';
  if (!allowEncodedSlash && /%2f/i.test(path))
    return 'The path has an escaped slash (vinz.server.allow-encoded-slash)';
  return undefined;
}

const withoutParameters = (path: string): string => path.replaceAll(/;[^/]*/g, '');
const withSingleSlashes = (path: string): string => path.replaceAll(/\/{2,}/g, '/');

/** Checks and normalises the target of a request line. The host of an absolute one is never used. */
export function parseTarget(url: string, options: TargetOptions): RequestTarget | Failure {
  const target = url.startsWith('/') ? url : url.replace(ABSOLUTE_FORM, '/');
  if (!target.startsWith('/')) return new Failure('bad-request', 'The request target is not a path');
  const mark = target.indexOf('?');
  const written = mark === -1 ? target : target.slice(0, mark);
  const query = mark === -1 ? '' : target.slice(mark);
  if (query !== '' && /[^!-\xFF]/.test(query))
    return new Failure('bad-request', 'The query has a control character');
  if (!NEEDS_A_CLOSER_LOOK.test(written))
    return { rawPath: written, path: written, plainPath: written, query };

  const fault = faultOf(written, options);
  if (fault !== undefined) return new Failure('bad-request', fault);
  const rawPath = withSingleSlashes(options.removeSemicolonContent ? withoutParameters(written) : written);
  const path = options.decodeUrl
    ? rawPath
        .split('/')
        .map((segment) => decode(segment).replaceAll('/', '%2F'))
        .join('/')
    : rawPath;
  const parsed = { rawPath, path, plainPath: plainPathOf(rawPath), query };
  // Where a segment is nothing but parameters, keeping it would shift the others.
  const hasParameters = written.includes(';') && !written.includes('/;');
  return hasParameters ? { ...parsed, withParameters: withSingleSlashes(written) } : parsed;
}

export function plainPathOf(rawPath: string): string {
  return withSingleSlashes(withoutParameters(decode(rawPath)));
}

/** The target for an escaped path that the gateway has made itself. */
export function targetAt(rawPath: string): RequestTarget {
  const path = plainPathOf(rawPath);
  return { rawPath, path, plainPath: path, query: '' };
}

/** Where the first `count` segments of a path end. */
export function endOfSegments(path: string, count: number): number {
  let end = 0;
  for (let segment = 0; segment < count; segment++) {
    end = path.indexOf('/', end + 1);
    if (end === -1) return path.length;
  }
  return end;
}

/** The target as seen from a base path such as the context path; undefined if it lies outside. */
export function targetBelow(target: RequestTarget, base: string): RequestTarget | undefined {
  if (base === '') return target;
  if (!target.path.startsWith(base) || (target.path.length > base.length && target.path[base.length] !== '/'))
    return undefined;
  const count = base.split('/').length - 1;
  const rest = (path: string): string => path.slice(endOfSegments(path, count)) || '/';
  return {
    rawPath: rest(target.rawPath),
    path: rest(target.path),
    plainPath: rest(target.plainPath),
    query: target.query,
    ...(target.withParameters && { withParameters: rest(target.withParameters) }),
  };
}

/**
 * A path that users' code gave, escaped where it must be. It may have been made from a caller's, so it may
 * not climb either.
 */
export function checkedPath(written: string): string {
  const path = (written === '' || written.startsWith('/') ? written : `/${written}`).replaceAll(
    /[^!-~]+|[?#\\]|%(?![\da-f]{2})/gi,
    encodeURIComponent,
  );
  if (hasDotSegment(path)) throw new Failure('bad-request', 'The path has a dot segment');
  return path;
}
