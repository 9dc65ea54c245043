import type { Exchange } from '../../filters/exchange.js';
import type { LoggedIn } from '../../filters/login.js';
import type { CookieJar } from './cookie-jar.js';
import { offerCsrfToken, refuseForgery } from './csrf.js';
import type { Ledger } from './ledger.js';
import type { Provider } from './provider.js';
import { Refresher, hasExpired } from './refresher.js';
import type { Sealer } from './sealer.js';
import { type ReceivedSession, SessionCookies } from './session-cookies.js';
import { type Session, randomToken, userOfSession } from './session.js';
import type { LoginSettings } from './settings.js';

export interface SessionParts {
  readonly settings: LoginSettings;
  readonly providers: readonly Provider[];
  readonly sealer: Sealer;
  readonly ledger: Ledger;
  readonly node: string;
}

export interface FoundSession extends ReceivedSession {
  readonly provider: Provider;
}

/** Begins, finds and ends sessions. */
export class Sessions {
  readonly #parts: SessionParts;
  readonly #cookies: SessionCookies;
  readonly #refresher: Refresher;

  constructor(parts: SessionParts) {
    this.#parts = parts;
    this.#cookies = new SessionCookies(parts.settings, parts.sealer);
    this.#refresher = new Refresher(parts.ledger, this.#cookies, parts.node);
  }

  /** By the cookies alone: it may have been logged out, and its tokens may have expired. */
  find(jar: CookieJar): FoundSession | undefined {
    const received = this.#cookies.read(jar);
    const provider = this.#parts.providers.find(
      ({ fingerprint }) => fingerprint === received?.session.client,
    );
    return received && provider && { ...received, provider };
  }

  async begin(
    exchange: Exchange,
    jar: CookieJar,
    login: Pick<Session, 'client' | 'name' | 'tokens' | 'userInfo'>,
  ): Promise<void> {
    const { settings, node } = this.#parts;
    const found = this.find(jar);
    const earlier = found && (await this.#refresher.latest(found.session))?.session;
    // After a login in a second tab, the forms in the first still work, and one logout ends both.
    const goesOn = earlier?.client === login.client && earlier.name === login.name;
    const session: Session = {
      ...login,
      id: goesOn ? earlier.id : randomToken(),
      csrfToken: goesOn ? earlier.csrfToken : randomToken(),
      tokensId: randomToken(9),
      endsAt: Date.now() + settings.maxAgeMs,
      node,
    };
    this.#cookies.write(jar, session);
    if (settings.checksCsrf) offerCsrfToken(exchange, jar, session);
  }

  async identify(exchange: Exchange, jar: CookieJar): Promise<LoggedIn | undefined> {
    const found = this.find(jar);
    if (found === undefined) return undefined;
    await this.checkCsrf(exchange, jar, found.session);
    const session = exchange.forActuator
      ? await this.#asItIs(found.session)
      : await this.#keptUp(exchange, jar, found);
    return session && { user: userOfSession(session), accessToken: session.tokens.access };
  }

  async checkCsrf(exchange: Exchange, jar: CookieJar, session: Session): Promise<void> {
    if (!this.#parts.settings.checksCsrf) return;
    if (!exchange.forActuator) offerCsrfToken(exchange, jar, session);
    await refuseForgery(exchange, session, this.#parts.settings);
  }

  /** Gives the session with its latest tokens. */
  async end(jar: CookieJar, session: Session | undefined): Promise<Session | undefined> {
    this.#cookies.clear(jar);
    if (session === undefined) return undefined;
    const latest = await this.#refresher.latest(session);
    await this.#parts.ledger.end(session.id, this.#parts.settings.maxAgeMs);
    return latest?.session ?? session;
  }

  /** The actuator may be on another port or path, from where new cookies would not replace the old. */
  async #asItIs(received: Session): Promise<Session | undefined> {
    const session = (await this.#refresher.latest(received))?.session;
    return session === undefined || hasExpired(session) ? undefined : session;
  }

  /** A session that is over keeps its cookies: deleting them could undo what another node has just set. */
  async #keptUp(exchange: Exchange, jar: CookieJar, found: FoundSession): Promise<Session | undefined> {
    const session = await this.#refresher.fresh(found.session, found.provider, exchange.snapshot);
    if (session === undefined) return undefined;
    if (session !== found.session || found.hasOldKey) this.#cookies.write(jar, session);
    this.#cookies.touch(jar, found);
    return session;
  }
}
