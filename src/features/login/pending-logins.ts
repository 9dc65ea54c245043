import type { CookieJar } from './cookie-jar.js';
import type { Sealer } from './sealer.js';

const LOGIN_WITHIN_MS = 30 * 60_000;
/** Logins that were never finished must not fill the request's headers. */
const MAX_BYTES = 3000;

/** A login that has gone to the provider. */
export interface PendingLogin {
  readonly state: string;
  /** PKCE's code verifier. */
  readonly verifier: string;
  readonly returnTo: string;
}

/** Keeps each pending login in a cookie of its own, so that several tabs can log in at once. */
export class PendingLogins {
  readonly #prefix: string;
  readonly #sealer: Sealer;

  constructor(cookieName: string, sealer: Sealer) {
    this.#prefix = `${cookieName}_LOGIN_`;
    this.#sealer = sealer;
  }

  add(jar: CookieJar, client: string, { state, verifier, returnTo }: PendingLogin): void {
    const expiresAt = Date.now() + LOGIN_WITHIN_MS;
    const sealed = this.#sealer.seal(`login ${client} ${state}`, [verifier, returnTo], expiresAt);
    jar.set(this.#nameOf(state), sealed, LOGIN_WITHIN_MS);
    let bytes = sealed.length;
    for (const [name, value] of [...jar.received].toReversed()) {
      if (!name.startsWith(this.#prefix)) continue;
      bytes += name.length + value.length;
      if (bytes > MAX_BYTES) jar.delete(name);
    }
  }

  /** Undefined unless this browser has started that login, with that client. */
  take(jar: CookieJar, client: string, state: string): PendingLogin | undefined {
    const sealed = jar.received.get(this.#nameOf(state));
    const unsealed = this.#sealer.unseal<[string, string]>(`login ${client} ${state}`, sealed);
    if (unsealed === undefined) return undefined;
    jar.delete(this.#nameOf(state));
    const [verifier, returnTo] = unsealed.value;
    return { state, verifier, returnTo };
  }

  #nameOf(state: string): string {
    return this.#prefix + state.slice(0, 8);
  }
}
