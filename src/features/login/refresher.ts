import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../common/errors.js';
import { Failure } from '../../common/failure.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { unavailable } from '../authentication/token-server.js';
import { type Ledger, UNDER_WAY } from './ledger.js';
import type { Provider } from './provider.js';
import type { SessionCookies } from './session-cookies.js';
import { type Session, randomToken } from './session.js';

const MAX_MARGIN_MS = 60_000;
/** Longer than a refresh can take. It frees the claim of a process that has died. */
const CLAIM_MS = 20_000;
/** How long a call with the old cookie is given the new tokens. */
const REMEMBER_MS = 10 * 60_000;
const RETRY_MS = 1000;
const POLL_MS = 25;

// The outcomes of a refresh, beside a sealed session.
const REFUSED = '-';
const FAILED = '!';

export const hasExpired = ({ tokens }: Session): boolean => (tokens.expiresAt ?? Infinity) <= Date.now();

interface Standing {
  readonly session: Session;
  /** Set if a refresh of its tokens is under way, or has not worked. */
  readonly refresh: string | undefined;
}

/** Keeps sessions' tokens fresh. A refresh token is used once: a provider may take a second use for theft. */
export class Refresher {
  readonly #ledger: Ledger;
  readonly #cookies: SessionCookies;
  readonly #node: string;

  constructor(ledger: Ledger, cookies: SessionCookies, node: string) {
    this.#ledger = ledger;
    this.#cookies = cookies;
    this.#node = node;
  }

  /** The session after the refreshes that its cookie has missed. Undefined if it has been logged out. */
  async latest(session: Session): Promise<Standing | undefined> {
    const { hasEnded, refresh } = await this.#ledger.lookUp(session.id, session.tokensId);
    if (hasEnded) return undefined;
    if (refresh === undefined || [UNDER_WAY, REFUSED, FAILED].includes(refresh)) return { session, refresh };
    const next = this.#cookies.unseal(refresh);
    const follows = next?.id === session.id && next.replaces === session.tokensId;
    return follows ? this.latest(next) : { session, refresh: REFUSED };
  }

  /** The session with an access token that is good, or undefined if it is over. */
  async fresh(received: Session, provider: Provider, snapshot: Snapshot): Promise<Session | undefined> {
    for (let known = received; ;) {
      const standing = await this.latest(known);
      if (standing === undefined) return undefined;
      const { session, refresh } = standing;
      known = session;
      if (refresh === undefined && this.#isDue(session)) {
        if (await this.#ledger.claim(session.tokensId, CLAIM_MS)) {
          const next = await this.#refresh(session, provider, snapshot);
          if (next !== undefined) return next;
          continue;
        }
      } else if (!hasExpired(session)) {
        // Even after a refusal, which may only mean that another node was quicker.
        return session;
      } else if (refresh === FAILED) {
        throw unavailable('the tokens of a session could not be refreshed');
      } else if (refresh !== UNDER_WAY) {
        return undefined;
      }
      await sleep(POLL_MS);
    }
  }

  /** The node that got the tokens goes first, so that nodes which share no ledger seldom refresh at once. */
  #isDue({ tokens: { refresh, issuedAt, expiresAt }, node }: Session): boolean {
    if (refresh === undefined || expiresAt === undefined) return false;
    const margin = Math.min((expiresAt - issuedAt) / 3, MAX_MARGIN_MS);
    return Date.now() >= expiresAt - (node === this.#node ? margin : margin / 3);
  }

  /** Undefined if it has not worked. Either way, the ledger has the outcome. */
  async #refresh(session: Session, provider: Provider, snapshot: Snapshot): Promise<Session | undefined> {
    const { tokensId } = session;
    let next: Session;
    try {
      const tokens = await provider.refresh(session.tokens);
      next = { ...session, tokens, tokensId: randomToken(9), replaces: tokensId, node: this.#node };
    } catch (error) {
      const isRefused = error instanceof Failure && error.outcome === 'unauthenticated';
      const fields = { registration: provider.registration.id, cause: messageOf((error as Error).cause) };
      snapshot.requestLog.write(isRefused ? 'info' : 'warn', fields, "A session's tokens were not refreshed");
      await this.#ledger.settle(tokensId, isRefused ? REFUSED : FAILED, isRefused ? REMEMBER_MS : RETRY_MS);
      return undefined;
    }
    await this.#ledger.settle(tokensId, this.#cookies.seal(next), REMEMBER_MS);
    return next;
  }
}
