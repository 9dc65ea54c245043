import type { IncomingMessage } from 'node:http';
import type { Exchange } from '../../filters/exchange.js';
import type { HeaderLists } from '../../transport/header-editor.js';
import type { FlatHeaders } from '../../transport/headers.js';
import { basePathOf } from './addresses.js';
import type { LoginSettings } from './settings.js';

export const CSRF_COOKIE = 'XSRF-TOKEN';

type CookieSettings = Pick<LoginSettings, 'cookieName' | 'alwaysSecure' | 'checksCsrf'>;

/** A request may pass the guards twice, and its headers have lost the cookies by the second time. */
const takenFrom = new WeakMap<IncomingMessage, Map<string, string>>();

/** A browser sends a cookie that was set as `=a=b` back as `a=b`. */
const nameOf = (cookie: string): string => /^[\s=]*([^=;\s]*)/.exec(cookie)![1]!;

/** A copy of the headers without the cookies that pass a test. Those go to `taken`, the first of a name. */
export function withoutCookies(
  headers: FlatHeaders,
  isOwn: (name: string) => boolean,
  taken = new Map<string, string>(),
): FlatHeaders {
  const kept: FlatHeaders = [];
  for (let index = 0; index < headers.length; index += 2) {
    const [name, value] = [headers[index]!, headers[index + 1]!];
    const cookies = name.toLowerCase() === 'cookie' ? value.split(';') : [];
    const own = cookies.filter((cookie) => isOwn(nameOf(cookie)));
    for (const cookie of own)
      if (!taken.has(nameOf(cookie))) taken.set(nameOf(cookie), cookie.slice(cookie.indexOf('=') + 1).trim());
    const rest =
      own.length === 0
        ? value
        : cookies
            .filter((cookie) => !isOwn(nameOf(cookie)))
            .join(';')
            .trim();
    if (own.length === 0 || rest !== '') kept.push(name, rest);
  }
  return kept;
}

/**
 * The gateway's own cookies in one exchange. Making it takes them out of the request, so that no filter,
 * service or log sees them, and keeps all but itself from setting them.
 */
export class CookieJar {
  /** In the browser's order, which is oldest first. */
  readonly received: ReadonlyMap<string, string>;
  readonly #exchange: Exchange;
  readonly #settings: CookieSettings;
  readonly #toSet = new Map<string, string>();

  constructor(exchange: Exchange, settings: CookieSettings) {
    this.#exchange = exchange;
    this.#settings = settings;
    this.received = takenFrom.get(exchange.request) ?? this.#take();
    exchange.editReply((headers) => this.#write(headers));
  }

  /** Without `maxAgeMs`, it lasts until the browser is closed. */
  set(name: string, value: string, maxAgeMs?: number): void {
    const { snapshot, request } = this.#exchange;
    const isSecure = this.#settings.alwaysSecure || snapshot.callers.authorityOf(request).scheme === 'https';
    const parts = [
      `${name}=${value}`,
      `Path=${basePathOf(this.#exchange) || '/'}`,
      maxAgeMs !== undefined && `Max-Age=${Math.ceil(maxAgeMs / 1000)}`,
      isSecure && 'Secure',
      // A page's scripts must read this one, and no other.
      name !== CSRF_COOKIE && 'HttpOnly',
      // With Strict, a browser would not send them when it comes back from the provider.
      'SameSite=Lax',
    ];
    this.#toSet.set(name, parts.filter(Boolean).join('; '));
  }

  delete(name: string): void {
    this.set(name, '', 0);
  }

  readonly #isOwn = (name: string): boolean =>
    name === this.#settings.cookieName || name.startsWith(`${this.#settings.cookieName}_`);

  #take(): Map<string, string> {
    const { request } = this.#exchange;
    const taken = new Map<string, string>();
    if (!request.headers.cookie?.includes(this.#settings.cookieName)) return taken;
    // Node makes `headersDistinct` on first use, and could not from a shortened list.
    const { headers, headersDistinct } = request;
    request.rawHeaders = withoutCookies(request.rawHeaders, this.#isOwn, taken);
    const [, rest] = withoutCookies(['cookie', headers.cookie!], this.#isOwn);
    delete headers.cookie;
    delete headersDistinct['cookie'];
    if (rest !== undefined) [headers.cookie, headersDistinct['cookie']] = [rest, [rest]];
    // What is left stays among the caller's headers, which `sensitive-headers` applies to.
    this.#exchange.editHeaders();
    const { callerHeaders } = this.#exchange;
    callerHeaders.splice(0, Infinity, ...withoutCookies(callerHeaders, this.#isOwn));
    takenFrom.set(request, taken);
    return taken;
  }

  #write(headers: HeaderLists): void {
    const isReserved = (name: string): boolean =>
      this.#isOwn(name) || (name === CSRF_COOKIE && this.#settings.checksCsrf);
    const given = headers.getAll('set-cookie');
    const allowed = given.filter((cookie) => !isReserved(nameOf(cookie)));
    if (allowed.length === given.length && this.#toSet.size === 0) return;
    headers.delete('set-cookie');
    for (const cookie of [...allowed, ...this.#toSet.values()]) headers.append('Set-Cookie', cookie);
    // A cache in front must not hand one user's session to the next.
    if (this.#toSet.size > 0) headers.set('Cache-Control', 'no-store');
  }
}
