// Tells an error that a gateway wrote itself from one of a service, which both should relay unchanged.
import { isObject, parseJson } from '../../common/json.js';
import { decodeFully } from '../../routing/request-target.js';
import { type Reply, headerOf } from './reply.js';
import { type Request, pathOf } from './request.js';

const VINZ_FIELDS = /^timestamp,status,error,message(,path)?$/;
const CONTAINER_PAGE = /<h1>(Whitelabel Error Page|HTTP Status \d{3} )/;
/** What Spring Boot says when it has nothing to say. */
const NO_MESSAGE = /^(|No message available|Not Found|404 NOT_FOUND|No static resource .*)$/;

/** The `message` of an error in the form that Vinz writes, or undefined. A reply to HEAD has an empty one. */
export function vinzErrorMessage(reply: Reply, { method }: Request): string | undefined {
  if (reply.status < 400 || headerOf(reply, 'content-type') !== 'application/json') return undefined;
  if (method === 'HEAD') return '';
  const error = parseJson(reply.body);
  if (!isObject(error) || !VINZ_FIELDS.test(Object.keys(error).join())) return undefined;
  // Vinz names the path only where nothing serves it. A service on Spring Boot always does.
  if ('path' in error && ![404, 405].includes(reply.status)) return undefined;
  return typeof error['message'] === 'string' ? error['message'] : undefined;
}

/** Whether the old gateway or its server wrote an error, and not a service or a filter with words of its own. */
export function isSpringError(reply: Reply, { method, target }: Request): boolean {
  if (reply.status < 400) return false;
  // Tomcat and Spring Security may refuse a request without a word.
  if (reply.body === '') return method === 'HEAD' || [400, 401, 403].includes(reply.status);
  if (CONTAINER_PAGE.test(reply.body)) return true;
  const error = parseJson(reply.body);
  if (!isObject(error) || !('timestamp' in error) || error['status'] !== reply.status) return false;
  const { path } = error;
  const message = error['message'] ?? '';
  if (typeof path !== 'string') return true;
  // A service names the path that it was sent, which as a rule has lost the route's prefix.
  const isWholePath = decodeFully(path).endsWith(decodeFully(pathOf(target)));
  return isWholePath && (reply.status !== 404 || (typeof message === 'string' && NO_MESSAGE.test(message)));
}
