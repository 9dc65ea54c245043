import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../../common/errors.js';
import { Failure } from '../../common/failure.js';
import { type JsonObject, scalarText } from '../../common/json.js';
import type { Exchange } from '../../filters/exchange.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { NAME_CLAIMS, claimAt, userOf } from '../authentication/claims.js';
import { expand, isNavigation, redirect } from './addresses.js';
import type { CookieJar } from './cookie-jar.js';
import type { Ledger, NodeIdentity } from './ledger.js';
import { sendLoginPage, sendLogoutPage } from './pages.js';
import { type Step, callbackPathsOf, returnAddressOf, returnQuery } from './paths.js';
import { type PendingLogin, PendingLogins } from './pending-logins.js';
import { refused } from './provider-client.js';
import { Provider } from './provider.js';
import type { Registration } from './registration.js';
import { Sealer } from './sealer.js';
import { type Tokens, claimsOf, randomToken } from './session.js';
import { Sessions } from './sessions.js';
import type { LoginSettings } from './settings.js';

function nameOf({ provider: { nameAttribute } }: Registration, tokens: Tokens, userInfo: JsonObject): string {
  const claims = claimsOf(tokens, userInfo);
  const attribute = nameAttribute ?? (tokens.id === undefined ? undefined : 'sub');
  if (attribute === undefined) return userOf(claims, NAME_CLAIMS.userInfo).name;
  const name = scalarText(claimAt(claims, attribute));
  if (!name) throw refused(`the user has no ${attribute} (user-name-attribute)`);
  return name;
}

/** The cookie need not hold twice what is in the tokens. */
function beyond(tokens: Tokens, userInfo: JsonObject): JsonObject {
  const known = claimsOf(tokens, {});
  return Object.fromEntries(
    Object.entries(userInfo).filter(([name, value]) => !isDeepStrictEqual(known[name], value)),
  );
}

function logTrouble({ snapshot }: Exchange, { registration }: Provider, error: unknown, what: string): void {
  const cause = messageOf((error as Error).cause ?? error);
  snapshot.requestLog.write('warn', { registration: registration.id, cause }, what);
}

/** The steps of the authorization code flow, and logout. */
export class LoginFlow {
  readonly sessions: Sessions;
  readonly #settings: LoginSettings;
  readonly #providers: readonly Provider[];
  readonly #pending: PendingLogins;

  constructor(settings: LoginSettings, ledger: Ledger, identity: NodeIdentity, snapshot: () => Snapshot) {
    const sealer = new Sealer(settings.keys.length > 0 ? settings.keys : [identity.spareKey]);
    this.#settings = settings;
    this.#providers = settings.registrations.map((each) => new Provider(each, settings, snapshot));
    this.#pending = new PendingLogins(settings.cookieName, sealer);
    this.sessions = new Sessions({
      settings,
      providers: this.#providers,
      sealer,
      ledger,
      node: identity.node,
    });
  }

  async answer(step: Step, exchange: Exchange, jar: CookieJar): Promise<void> {
    if (step.kind === 'start') return this.#start(exchange, jar, step.registration);
    if (step.kind === 'callback') return this.#finish(exchange, jar);
    if (step.kind === 'logout') return this.#logOut(exchange, jar);
    return sendLoginPage(exchange, this.#settings.registrations, {
      notice: new URLSearchParams(exchange.target.query).has('logout') ? 'You have logged out.' : '',
      query: returnQuery(returnAddressOf(exchange)),
    });
  }

  async #start(exchange: Exchange, jar: CookieJar, registration: Registration): Promise<void> {
    const provider = this.#providers.find((each) => each.registration === registration)!;
    const pending = {
      state: randomToken(24),
      verifier: randomToken(32),
      returnTo: returnAddressOf(exchange),
    };
    const address = await provider.authorizationAddress(pending, expand(registration.redirectUri, exchange));
    this.#pending.add(jar, provider.fingerprint, pending);
    redirect(exchange, address);
  }

  async #finish(exchange: Exchange, jar: CookieJar): Promise<void> {
    const state = new URLSearchParams(exchange.target.query).get('state') ?? '';
    for (const provider of this.#providers) {
      const pending = this.#pending.take(jar, provider.fingerprint, state);
      if (pending === undefined) continue;
      try {
        await this.#logIn(exchange, jar, provider, pending);
        return redirect(exchange, pending.returnTo);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        logTrouble(exchange, provider, error, 'A login failed');
        return this.#refuse(exchange, error, pending.returnTo);
      }
    }
    // The back button leads a user who is logged in here.
    if (this.sessions.find(jar) !== undefined) return redirect(exchange, '/');
    const why = 'The login has taken too long, or was not started in this browser';
    return this.#refuse(exchange, new Failure('unauthenticated', why), '/');
  }

  async #logIn(exchange: Exchange, jar: CookieJar, provider: Provider, pending: PendingLogin): Promise<void> {
    const { registration, fingerprint } = provider;
    // Otherwise one provider could have the gateway hand it the code of another.
    if (!this.#isCallbackOf(registration, exchange)) throw refused("it came back to another provider's path");
    const callback = new URL(expand(registration.redirectUri, exchange));
    callback.search = exchange.target.query;
    const tokens = await provider.redeem(callback, pending);
    const { name, claims } = await provider.describe(tokens);
    await this.sessions.begin(exchange, jar, {
      client: fingerprint,
      name: name ?? nameOf(registration, tokens, claims),
      tokens,
      userInfo: beyond(tokens, claims),
    });
  }

  #isCallbackOf(registration: Registration, { target, snapshot }: Exchange): boolean {
    return callbackPathsOf(registration, snapshot.settings.server.contextPath).includes(target.rawPath);
  }

  /** A browser gets a page and no redirect, which could go round in circles. */
  #refuse(exchange: Exchange, failure: Failure, returnTo: string): void {
    if (!isNavigation(exchange)) throw failure;
    const page = { status: failure.status, notice: `${failure.message}.`, query: returnQuery(returnTo) };
    sendLoginPage(exchange, this.#settings.registrations, page);
  }

  async #logOut(exchange: Exchange, jar: CookieJar): Promise<void> {
    const { checksCsrf, logoutPath, pagePath, afterLogout = `${pagePath}?logout` } = this.#settings;
    const found = this.sessions.find(jar);
    if (found !== undefined) await this.sessions.checkCsrf(exchange, jar, found.session);
    if (found !== undefined && checksCsrf && exchange.request.method === 'GET')
      return sendLogoutPage(exchange, logoutPath, found.session.csrfToken);
    const ended = await this.sessions.end(jar, found?.session);
    const atProvider =
      ended && (await this.#tellProvider(exchange, found!.provider, ended.tokens, afterLogout));
    // A script cannot follow a redirect to the provider, so it is only told where the browser should go.
    redirect(exchange, atProvider ?? afterLogout, isNavigation(exchange) ? 302 : 204);
  }

  /** Gives the address that logs the browser out there, if it is to go there. The user is logged out anyway. */
  async #tellProvider(
    exchange: Exchange,
    provider: Provider,
    tokens: Tokens,
    afterLogout: string,
  ): Promise<string | undefined> {
    const note = (error: unknown): undefined => {
      logTrouble(exchange, provider, error, 'The provider was not told of a logout');
      return undefined;
    };
    await provider.revoke(tokens).catch(note);
    if (!this.#settings.logsOutAtProvider) return undefined;
    return provider
      .logoutAddress(tokens, expand(afterLogout.replace(/^\//, '{baseUrl}/'), exchange))
      .catch(note);
  }
}
