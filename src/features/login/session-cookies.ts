import { Failure } from '../../common/failure.js';
import { CSRF_COOKIE, type CookieJar } from './cookie-jar.js';
import type { Sealer } from './sealer.js';
import type { Session } from './session.js';
import type { LoginSettings } from './settings.js';

/** Browsers drop a cookie of more than 4096 bytes. */
const PART_LENGTH = 3800;
const MAX_TOUCH_INTERVAL_MS = 60_000;

export interface ReceivedSession {
  readonly session: Session;
  readonly hasOldKey: boolean;
  readonly lastUsedAt: number;
}

/**
 * Keeps a session in a browser. The first cookie starts with the number of parts. The time of the last use
 * has a cookie of its own, so that a slow reply which notes it cannot bring back tokens that were replaced.
 */
export class SessionCookies {
  readonly #settings: LoginSettings;
  readonly #sealer: Sealer;
  readonly #purpose: string;
  readonly #usedName: string;

  constructor(settings: LoginSettings, sealer: Sealer) {
    this.#settings = settings;
    this.#sealer = sealer;
    this.#purpose = `session ${settings.cookieName}`;
    this.#usedName = `${settings.cookieName}_USED`;
  }

  read({ received }: CookieJar): ReceivedSession | undefined {
    const [, count, first] = /^([1-9]\d?)\.(.*)$/.exec(received.get(this.#nameOf(0)) ?? '') ?? [];
    if (first === undefined) return undefined;
    const parts = Array.from({ length: Number(count) }, (_, index) =>
      index === 0 ? first : received.get(this.#nameOf(index)),
    );
    const unsealed = this.#sealer.unseal<Session>(this.#purpose, parts.join(''));
    if (unsealed === undefined) return undefined;
    const { value: session, hasOldKey } = unsealed;
    const used = this.#sealer.unseal<number>(`use ${session.id}`, received.get(this.#usedName));
    const lastUsedAt = Math.max(session.tokens.issuedAt, used?.value ?? 0);
    const { idleMs } = this.#settings;
    if (idleMs > 0 && Date.now() - lastUsedAt > idleMs) return undefined;
    return { session, hasOldKey: hasOldKey || used?.hasOldKey === true, lastUsedAt };
  }

  seal(session: Session): string {
    return this.#sealer.seal(this.#purpose, session, session.endsAt, { compress: true });
  }

  unseal(sealed: string): Session | undefined {
    return this.#sealer.unseal<Session>(this.#purpose, sealed)?.value;
  }

  write(jar: CookieJar, session: Session): void {
    const sealed = this.seal(session);
    const { maxSessionBytes } = this.#settings;
    if (sealed.length > maxSessionBytes)
      throw new Failure(
        'reply-too-large',
        `The session needs ${sealed.length} bytes of cookies, and requests have room for ${maxSessionBytes} ` +
          '(server.max-http-header-size)',
      );
    const count = Math.ceil(sealed.length / PART_LENGTH);
    for (let index = 0; index < count; index++) {
      const part = sealed.slice(index * PART_LENGTH, (index + 1) * PART_LENGTH);
      jar.set(this.#nameOf(index), index === 0 ? `${count}.${part}` : part);
    }
    for (let index = count; jar.received.has(this.#nameOf(index)); index++) jar.delete(this.#nameOf(index));
  }

  /** Notes that the session is in use, though not on every reply. */
  touch(jar: CookieJar, { session, hasOldKey, lastUsedAt }: ReceivedSession): void {
    const { idleMs } = this.#settings;
    const isDue = hasOldKey || Date.now() - lastUsedAt > Math.min(idleMs / 10, MAX_TOUCH_INTERVAL_MS);
    if (idleMs > 0 && isDue)
      jar.set(this.#usedName, this.#sealer.seal(`use ${session.id}`, Date.now(), session.endsAt));
  }

  /** Only if the browser sent any: another site's form, which comes without them, must log nobody out. */
  clear(jar: CookieJar): void {
    for (const name of jar.received.keys()) jar.delete(name);
    if (jar.received.size > 0 && this.#settings.checksCsrf) jar.delete(CSRF_COOKIE);
  }

  #nameOf(index: number): string {
    return index === 0 ? this.#settings.cookieName : `${this.#settings.cookieName}_${index}`;
  }
}
