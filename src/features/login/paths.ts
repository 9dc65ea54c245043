// Which requests the gateway answers by itself, ahead of any route.
import type { Exchange } from '../../filters/exchange.js';
import { callbackPathOf, isLocalPath, isNavigation, redirect } from './addresses.js';
import type { Registration } from './registration.js';
import type { LoginSettings } from './settings.js';

const RETURN_PARAMETER = 'continue';
/** The address is kept in a cookie until the login is over. */
const MAX_RETURN_LENGTH = 2000;

export type Step =
  | { readonly kind: 'page' | 'logout' | 'callback' }
  | { readonly kind: 'start'; readonly registration: Registration };

/** Where a user is to go after the login, below the base path. */
export function returnAddressOf({ target }: Exchange): string {
  const address = new URLSearchParams(target.query).get(RETURN_PARAMETER) ?? '';
  return isLocalPath(address) && address.length <= MAX_RETURN_LENGTH ? address : '/';
}

export function returnQuery(address: string): string {
  const isWorthIt = address !== '/' && address.length <= MAX_RETURN_LENGTH;
  return isWorthIt ? `?${RETURN_PARAMETER}=${encodeURIComponent(address)}` : '';
}

/** That of the redirect address, and Spring's own, to which a proxy in front may map the address. */
export function callbackPathsOf(registration: Registration, contextPath: string): string[] {
  const { id, redirectUri, startPath, isOfOlderKeys } = registration;
  const standard = isOfOlderKeys ? startPath : `/login/oauth2/code/${encodeURIComponent(id)}`;
  const path = callbackPathOf(redirectUri, contextPath);
  // An address that is written out may have a proxy's prefix in front.
  return [path, standard, /\/login\/oauth2\/code\/[^/]+$/.exec(path)?.[0] ?? path];
}

export class LoginPaths {
  readonly #settings: LoginSettings;
  readonly #callbacks: ReadonlySet<string>;
  readonly #starts: ReadonlyMap<string, Registration>;

  constructor(settings: LoginSettings, contextPath: string) {
    const { registrations } = settings;
    this.#settings = settings;
    this.#starts = new Map(registrations.map((each) => [each.startPath, each]));
    this.#callbacks = new Set(registrations.flatMap((each) => callbackPathsOf(each, contextPath)));
  }

  has(path: string): boolean {
    const { pagePath, logoutPath } = this.#settings;
    return path === pagePath || path === logoutPath || this.#starts.has(path) || this.#callbacks.has(path);
  }

  stepOf({ target: { rawPath, query }, request, forActuator, viaServlet }: Exchange): Step | undefined {
    if (forActuator || viaServlet || !this.has(rawPath)) return undefined;
    const { pagePath, logoutPath } = this.#settings;
    if (rawPath === logoutPath && (request.method === 'POST' || request.method === 'GET'))
      return { kind: 'logout' };
    if (request.method !== 'GET') return undefined;
    const parameters = new URLSearchParams(query);
    const isAnswer = parameters.has('code') || (parameters.has('state') && parameters.has('error'));
    if (this.#callbacks.has(rawPath) && (isAnswer || rawPath.startsWith('/login/oauth2/code/')))
      return { kind: 'callback' };
    const registration = this.#starts.get(rawPath);
    // Under the older keys, the page shares its path with the start of a login.
    if (rawPath === pagePath && (registration === undefined || parameters.has('logout')))
      return { kind: 'page' };
    return registration && { kind: 'start', registration };
  }

  /** Sends a browser to log in, and afterwards back to the page that it asked for. */
  challenge(exchange: Exchange): boolean {
    const { request, target, forActuator, viaServlet, snapshot } = exchange;
    if (forActuator || request.method !== 'GET' || !isNavigation(exchange)) return false;
    const { registrations, pagePath } = this.#settings;
    const asked = (viaServlet ? snapshot.settings.zuul.servletPath : '') + target.rawPath + target.query;
    const path = registrations.length === 1 ? registrations[0]!.startPath : pagePath;
    redirect(exchange, path + returnQuery(asked));
    return true;
  }
}
