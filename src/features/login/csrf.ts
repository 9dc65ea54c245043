// A browser sends the session cookie whoever made the request. These checks tell the site's own pages from others.
import { cookieOf } from '../../common/cookies.js';
import { Failure } from '../../common/failure.js';
import { secretTest } from '../../common/secrets.js';
import { contextOf } from '../../filters/context/request-context.js';
import type { Exchange } from '../../filters/exchange.js';
import { isUrlEncoded } from '../../filters/pre/entry-detection.js';
import { matchesInEverySpelling } from '../../routing/ant-pattern.js';
import { CSRF_COOKIE, type CookieJar } from './cookie-jar.js';
import type { Session } from './session.js';
import type { LoginSettings } from './settings.js';

export const CSRF_PARAMETER = '_csrf';
const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);

/** A page cannot add a header to a WebSocket handshake, but the browser always says where the page is from. */
function isForeignHandshake({ request, snapshot }: Exchange): boolean {
  const { upgrade, origin } = request.headers;
  if (upgrade === undefined || origin === undefined) return false;
  const { scheme, host } = snapshot.callers.authorityOf(request);
  // A proxy in front may have ended TLS without saying so.
  return ![`${scheme}://${host}`, `https://${host}`].some((own) => own.toLowerCase() === origin);
}

async function tokenOf(exchange: Exchange): Promise<string> {
  const given =
    exchange.header('x-xsrf-token') ?? new URLSearchParams(exchange.target.query).get(CSRF_PARAMETER);
  if (given !== null || !isUrlEncoded(exchange)) return given ?? '';
  const form = await contextOf(exchange).readRequestBody();
  return new URLSearchParams(String(form)).get(CSRF_PARAMETER) ?? '';
}

/** Gives the page's scripts the session's token, unless they have it. */
export function offerCsrfToken({ request }: Exchange, jar: CookieJar, { csrfToken }: Session): void {
  if (cookieOf(request.headers.cookie, CSRF_COOKIE) !== csrfToken) jar.set(CSRF_COOKIE, csrfToken);
}

/** The token is compared with the session's, and not with the cookie, which a sibling domain could set. */
export async function refuseForgery(
  exchange: Exchange,
  session: Session,
  { csrfIgnored }: LoginSettings,
): Promise<void> {
  const isSafe = SAFE_METHODS.has(exchange.request.method!);
  if (isSafe && !isForeignHandshake(exchange)) return;
  if (!exchange.forActuator && matchesInEverySpelling(csrfIgnored, exchange.target)) return;
  if (secretTest(session.csrfToken)(await tokenOf(exchange))) return;
  const what = isSafe ? 'A WebSocket from another origin' : 'This request';
  throw new Failure(
    'forbidden',
    `${what} needs the ${CSRF_COOKIE} cookie's value, in X-XSRF-TOKEN or as ${CSRF_PARAMETER}`,
  );
}
