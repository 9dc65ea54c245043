import { createPublicKey, createSecretKey } from 'node:crypto';
import { messageOf } from '../../common/errors.js';
import { Failure } from '../../common/failure.js';
import { type JsonObject, isObject, parseJson } from '../../common/json.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { type KeyChoice, readKeySet } from './key-set.js';
import { publicKeyIn } from './public-keys.js';
import type { BearerSettings } from './settings.js';
import { type ServerAccess, askServer, clientHeaders, unavailable } from './token-server.js';

/** Past this age keys are fetched again, and are not used if that fails. */
const MAX_AGE_MS = 300_000;
/** However many tokens with unknown keys come, the server is asked no more often. */
const MIN_GAP_MS = 1000;

export type KeySettings = ServerAccess &
  Pick<BearerSettings, 'source'> &
  Partial<Pick<BearerSettings, 'client'>>;

/** jose takes a secret for the HS algorithms alone, and a public key for the others alone. */
function fixed(written: string): KeyChoice {
  const pem = publicKeyIn(written);
  const key = pem === undefined ? createSecretKey(Buffer.from(written)) : createPublicKey(pem);
  return () => [key];
}

/** The keys that may sign tokens. */
export class SigningKeys {
  readonly #settings: KeySettings;
  #known: { readonly keys: KeyChoice; readonly at: number } | undefined;
  #latest: { readonly result: Promise<KeyChoice>; endedAt: number } | undefined;

  constructor(settings: KeySettings) {
    this.#settings = settings;
  }

  current(snapshot: Snapshot): Promise<KeyChoice> | KeyChoice {
    return this.#known !== undefined && performance.now() - this.#known.at < MAX_AGE_MS
      ? this.#known.keys
      : this.fresh(snapshot);
  }

  /** For a token that no current key has signed: the keys may have been rotated. */
  fresh(snapshot: Snapshot): Promise<KeyChoice> {
    if (this.#latest !== undefined && performance.now() - this.#latest.endedAt < MIN_GAP_MS)
      return this.#latest.result;
    const result = this.#fetch(snapshot)
      .then(
        (keys) => (this.#known = { keys, at: performance.now() }).keys,
        (error: unknown) =>
          Promise.reject(
            error instanceof Failure ? error : unavailable(`the keys cannot be used: ${messageOf(error)}`),
          ),
      )
      .finally(() => (latest.endedAt = performance.now()));
    const latest = (this.#latest = { result, endedAt: Infinity });
    return result;
  }

  async #fetch(snapshot: Snapshot): Promise<KeyChoice> {
    const { source } = this.#settings;
    if (source.kind === 'key') return fixed(source.key);
    if (source.kind !== 'token-key') {
      const url = source.kind === 'issuer' ? await this.#discover(source.url, snapshot) : source.url;
      return readKeySet(
        await this.#json(url, snapshot, { accept: 'application/json, application/jwk-set+json' }),
      );
    }
    const { value } = await this.#json(source.url, snapshot, clientHeaders(this.#settings));
    if (typeof value !== 'string' || value === '') throw new Error('the reply of key-uri has no value');
    return fixed(value);
  }

  /**
   * OpenID Connect and RFC 8414 put an issuer's description in different places. These are Spring's three, in
   * its order.
   */
  async #discover(issuer: string, snapshot: Snapshot): Promise<string> {
    const { origin, pathname } = new URL(issuer);
    const path = pathname.replace(/\/$/, '');
    const places = [
      `${path}/.well-known/openid-configuration`,
      `/.well-known/openid-configuration${path}`,
      `/.well-known/oauth-authorization-server${path}`,
    ];
    let firstFault: unknown;
    for (const place of new Set(places)) {
      try {
        const description = await this.#json(origin + place, snapshot);
        if (description['issuer'] === issuer) return String(description['jwks_uri']);
        throw new Error(
          `the issuer calls itself ${JSON.stringify(description['issuer'])}, which is not issuer-uri`,
        );
      } catch (error) {
        // A description of the wrong issuer says more than a place that has none.
        if (firstFault === undefined || !(error instanceof Failure)) firstFault = error;
      }
    }
    throw firstFault;
  }

  async #json(url: string, snapshot: Snapshot, headers: Record<string, string> = {}): Promise<JsonObject> {
    const { status, bytes, from } = await askServer(this.#settings, snapshot, url, { headers });
    const json = status === 200 ? parseJson(String(bytes)) : undefined;
    if (!isObject(json)) throw unavailable(`${from} answered ${status}, without keys`);
    return json;
  }
}
