import { randomBytes } from 'node:crypto';
import { ExpiringMap } from '../../common/expiring-map.js';

const MAX_LOGOUTS = 100_000;
/** Each holds a whole sealed session. */
const MAX_REFRESHES = 4000;

/** What is noted for a refresh that is under way. */
export const UNDER_WAY = '?';

export interface LedgerEntry {
  readonly hasEnded: boolean;
  /** How the refresh of these tokens stands, if anyone has tried one. */
  readonly refresh?: string;
}

/**
 * What a cookie cannot know of its session: that it has been logged out, or that another call has used its
 * refresh token.
 */
export interface Ledger {
  lookUp(sessionId: string, tokensId: string): Promise<LedgerEntry>;
  /** True for the one caller that is to do this refresh. */
  claim(tokensId: string, forMs: number): Promise<boolean>;
  settle(tokensId: string, outcome: string, forMs: number): Promise<void>;
  end(sessionId: string, forMs: number): Promise<void>;
}

export interface NodeIdentity {
  readonly node: string;
  /** Encrypts sessions while no key is configured. */
  readonly spareKey: string;
}

/** The ledger of one node, which its workers share. */
export class NodeLedger implements Ledger {
  readonly #logouts = new ExpiringMap<{ expiresAt: number }>(MAX_LOGOUTS);
  readonly #refreshes = new ExpiringMap<{ outcome: string; expiresAt: number }>(MAX_REFRESHES);
  #identity: NodeIdentity | undefined;

  async identity(): Promise<NodeIdentity> {
    return (this.#identity ??= {
      node: randomBytes(6).toString('base64url'),
      spareKey: randomBytes(32).toString('hex'),
    });
  }

  async lookUp(sessionId: string, tokensId: string): Promise<LedgerEntry> {
    return {
      hasEnded: this.#logouts.get(sessionId, Date.now()) !== undefined,
      refresh: this.#refreshes.get(tokensId, Date.now())?.outcome,
    };
  }

  async claim(tokensId: string, forMs: number): Promise<boolean> {
    if (this.#refreshes.get(tokensId, Date.now()) !== undefined) return false;
    this.#refreshes.set(tokensId, { outcome: UNDER_WAY, expiresAt: Date.now() + forMs });
    return true;
  }

  async settle(tokensId: string, outcome: string, forMs: number): Promise<void> {
    this.#refreshes.set(tokensId, { outcome, expiresAt: Date.now() + forMs });
  }

  async end(sessionId: string, forMs: number): Promise<void> {
    this.#logouts.set(sessionId, { expiresAt: Date.now() + forMs });
  }
}
