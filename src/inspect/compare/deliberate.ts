// The differences that Vinz means to have, by their names in docs/migrating.md and docs/compare.md.
import { decodeFully } from '../../routing/request-target.js';
import { isFraming } from '../../transport/headers.js';
import { ENDING } from './contents.js';
import type { Difference } from './difference.js';
import type { Place } from './known-routes.js';
import { isSpringError, vinzErrorMessage } from './own-errors.js';
import { headerOf, isEventStream } from './reply.js';
import { type Request, pathOf } from './request.js';

export interface Deliberate {
  readonly name: string;
  readonly reason: string;
}

interface Case extends Difference, Place {
  readonly request: Request;
  /** The header that differs, or an empty text. */
  readonly header: string;
}

interface Rule extends Deliberate {
  applies(found: Case): boolean;
}

/** Tomcat's and Vinz's default `server.compression.min-response-size`. */
const COMPRESSION_MIN_BYTES = 2048;
/** What Spring's handler of static files adds to Vary. It also answers the paths that nothing else does. */
const SPRING_VARY = 'access-control-request-headers, access-control-request-method, origin';

/** The value of Vary, without what compression adds to it. */
const besidesEncoding = (vary = ''): string => vary.replace(/accept-encoding(, )?/, '');

const messageIn = ({ replies, request }: Case): string | undefined => vinzErrorMessage(replies.new, request);

function areOwnErrors(found: Case): boolean {
  const { replies, request, isProxied } = found;
  // Where there should be a route, the old 404 is the service's, and the new gateway lacks the route.
  if (isProxied && messageIn(found)?.startsWith('No route')) return false;
  return messageIn(found) !== undefined && isSpringError(replies.old, request);
}

function isErrorPage(found: Case): boolean {
  const { kind, header, values } = found;
  const isOfThePage =
    kind === 'body' ||
    /^content-(type|language|encoding|length)$/.test(header) ||
    (header === 'vary' && [SPRING_VARY, ''].includes(besidesEncoding(values.old)));
  return isOfThePage && areOwnErrors(found);
}

function isRefusedPath(found: Case): boolean {
  const hasDotSegment = /[/\\]\.\.?($|[/\\;])/.test(decodeFully(pathOf(found.request.target)));
  return hasDotSegment && found.replies.new.status === 400 && messageIn(found) !== undefined;
}

/** A service echoes its URL, and Zuul has sent it `a=1+2&b=` for `a=1%202&b`. */
function isRespeltTarget({ request: { target }, values }: Case): boolean {
  if (!/[%?]/.test(target) || values.old === undefined || values.new === undefined) return false;
  const plain = (text: string): string =>
    decodeFully(text.replaceAll('+', ' ')).replaceAll(/=(?=[&"\s]|$)/g, '');
  const end = target
    .slice(pathOf(target).lastIndexOf('/') + 1)
    .split('?')
    .at(-1)!;
  return values.new.includes(end) && plain(values.old) === plain(values.new);
}

/** A service echoes its URL, and Spring Cloud Gateway has regrouped the query or kept a `//`. */
function isRegroupedTarget({ isGateways, request: { target }, values }: Case): boolean {
  if (!isGateways || values.old === undefined || values.new === undefined) return false;
  const query = target.slice(pathOf(target).length + 1);
  const plain = (text: string): string =>
    decodeFully(text)
      .replaceAll(/\/+/g, '/')
      .split(/[?&"\s]/)
      .toSorted()
      .join();
  return /\/\/|&/.test(target) && values.new.includes(query) && plain(values.old) === plain(values.new);
}

/** A service echoes the headers of its request, and Spring Cloud Gateway has sent it none of these. */
function isEchoedForwarding({ kind, field, values, addsForwarding }: Case): boolean {
  const isForwarding = /^(forwarded|x-forwarded-(for|host|port|proto|prefix))$/i.test(field.at(-1) ?? '');
  return addsForwarding === true && kind === 'body' && isForwarding && values.old === undefined;
}

/** Zuul drops the length, so Tomcat compresses even a short reply. It never weighs a reply to HEAD. */
function followsFromLength({ header, values, replies, request }: Case): boolean {
  const isShort = Number(headerOf(replies.new, 'content-length')) < COMPRESSION_MIN_BYTES;
  const wasCompressed = isShort && replies.old.headers.has('content-encoding');
  if (header === 'content-encoding') return wasCompressed && values.new === undefined;
  const isAboutEncoding = header === 'vary' && besidesEncoding(values.old) === besidesEncoding(values.new);
  return isAboutEncoding && (wasCompressed || request.method === 'HEAD');
}

function isHopHeader({ header, values, replies }: Case): boolean {
  const named = (headerOf(replies.old, 'connection') ?? '').toLowerCase().split(/ *, */);
  const isHop = header !== '' && [...named, 'proxy-authenticate'].includes(header);
  return isHop && values.new === undefined;
}

/** A service echoes the headers of its request, among them those that describe the connection. */
function isEchoedFraming({ kind, field, replies }: Case): boolean {
  const isAmongHeaders = /"user-agent"/i.test(replies.new.body);
  return (
    kind === 'body' &&
    isAmongHeaders &&
    isFraming(field.findLast((name) => name !== '[]')?.toLowerCase() ?? '')
  );
}

function isActuatorsHeader({ header, values, replies }: Case): boolean {
  const types = [replies.old, replies.new].map((reply) => headerOf(reply, 'content-type')).join(' ');
  return (
    /^application\/vnd\.spring-boot\.actuator.* application\/json/.test(types) &&
    (header === 'content-type' || (['etag', 'vary'].includes(header) && values.old === undefined))
  );
}

/** Through a route, both gateways relay the service's ETag. So one on the new side alone is Vinz's own. */
function isStaticFilesHeader({ header, values, replies }: Case): boolean {
  const isFile = [replies.old, replies.new].every(({ headers }) => headers.has('accept-ranges'));
  if (!isFile || replies.old.headers.has('etag') || !replies.new.headers.has('etag')) return false;
  const plainType = (type = ''): string =>
    type.split(';')[0]!.replace('text/javascript', 'application/javascript');
  if (header === 'content-type') return plainType(values.old) === plainType(values.new);
  if (header === 'vary') return besidesEncoding(values.old) === SPRING_VARY;
  return ['etag', 'cache-control', 'x-content-type-options'].includes(header) && values.old === undefined;
}

const RULES: readonly Rule[] = [
  { name: 'climbing', reason: 'Vinz answers 400 to a path with a dot segment', applies: isRefusedPath },
  {
    name: 'statuses',
    reason: 'Vinz answers a failed call with 502, 503 or 504, where the old gateway said 500',
    applies: (found) =>
      found.kind === 'status' &&
      found.replies.old.status === 500 &&
      [502, 503, 504].includes(found.replies.new.status) &&
      areOwnErrors(found),
  },
  { name: 'statuses', reason: "Vinz's own errors are JSON, and name their cause", applies: isErrorPage },
  {
    name: 'strict',
    reason: 'Vinz answers 502 to a malformed reply of a service',
    applies: (found) =>
      found.kind === 'status' && messageIn(found)?.startsWith('The service sent a broken reply') === true,
  },
  {
    name: 'bytes',
    reason: 'Vinz forwards the path and query as they came',
    applies: (found) => isRespeltTarget(found) || isRegroupedTarget(found),
  },
  {
    name: 'forwarded',
    reason: 'Vinz adds Forwarded and X-Forwarded-* even if trusted-proxies is not set',
    applies: isEchoedForwarding,
  },
  {
    name: 'bytes',
    reason: 'Vinz relays Content-Length, and so leaves a short reply uncompressed',
    applies: followsFromLength,
  },
  {
    name: 'hops',
    reason: 'Vinz relays no hop-by-hop header, and frames each message itself',
    applies: (found) => isHopHeader(found) || isEchoedFraming(found),
  },
  {
    name: 'local',
    reason: 'Paths below /zuul reach only routes',
    applies: (found) =>
      found.kind === 'status' &&
      messageIn(found) === 'No route matches this path' &&
      headerOf(found.replies.old, 'content-type')?.includes('spring-boot.actuator') === true,
  },
  {
    name: 'streams',
    reason: 'Vinz passes each event on at once, and keeps a quiet stream open',
    applies: ({ kind, field, replies }) =>
      isEventStream(replies.new) &&
      replies.new.ending === 'late' &&
      (field[0] === ENDING || (kind === 'status' && replies.old.status === 0)),
  },
  {
    name: 'own-headers',
    reason: 'The actuator and static files have the headers of Vinz, not of Spring Boot',
    applies: (found) => isActuatorsHeader(found) || isStaticFilesHeader(found),
  },
  {
    name: 'own-headers',
    reason: 'Vinz does not name Tomcat or the application context',
    applies: ({ header, values }) =>
      values.new === undefined &&
      (header === 'x-application-context' || (header === 'server' && values.old === 'Apache-Coyote/1.1')),
  },
];

export const DELIBERATE_NAMES: readonly string[] = RULES.map(({ name }) => name);

/** The deliberate difference that explains one that was found. None explains a request that got through. */
export function deliberateOf(difference: Difference, request: Request, place: Place): Deliberate | undefined {
  const { kind, field } = difference;
  if (kind === 'opened') return undefined;
  const found = { ...difference, ...place, request, header: kind === 'header' ? field[0]! : '' };
  return RULES.find((rule) => rule.applies(found));
}
