import { ExpiringMap } from '../../common/expiring-map.js';
import type { JsonObject } from '../../common/json.js';
import type { User } from '../../filters/exchange.js';
import type { Snapshot } from '../../filters/snapshot.js';
import { NAME_CLAIMS, userOf } from './claims.js';
import { checkOpaqueToken } from './opaque-tokens.js';
import type { BearerSettings } from './settings.js';
import { invalidToken, unavailable } from './token-server.js';

const MAX_REMEMBERED = 10_000;
/** A flood of made-up tokens must not become a flood of connections to the authorization server. */
const MAX_CHECKS_AT_ONCE = 1000;

type Check = (token: string, snapshot: Snapshot) => Promise<JsonObject>;

async function checkFor(settings: BearerSettings): Promise<Check> {
  const { source } = settings;
  if (source.kind === 'user-info' || source.kind === 'token-info' || source.kind === 'introspection')
    return (token, snapshot) => checkOpaqueToken(settings, source.url, token, snapshot);
  return (await import('./jwt.js')).jwtChecker(settings);
}

/** Checks tokens, and remembers the good ones for a short time. */
export class BearerTokens {
  readonly settings: BearerSettings;
  readonly #passed = new ExpiringMap<{ readonly user: User; readonly expiresAt: number }>(MAX_REMEMBERED);
  readonly #checking = new Map<string, Promise<User>>();
  #check: Promise<Check> | undefined;

  constructor(settings: BearerSettings) {
    this.settings = settings;
  }

  /** Loads what it needs, so that the first call does not have to. */
  prepare(): Promise<Check> {
    return (this.#check ??= checkFor(this.settings));
  }

  /** A token that is remembered costs no promise. It throws or rejects with a Failure. */
  userOf(token: string, snapshot: Snapshot): User | Promise<User> {
    const known = this.#passed.get(token, Date.now())?.user ?? this.#checking.get(token);
    if (known !== undefined) return known;
    if (!/^[!-~]+$/.test(token)) throw invalidToken('is malformed');
    if (this.#checking.size >= MAX_CHECKS_AT_ONCE)
      throw unavailable(`${MAX_CHECKS_AT_ONCE} tokens are being checked already`);
    const checking = this.#verify(token, snapshot).finally(() => this.#checking.delete(token));
    this.#checking.set(token, checking);
    return checking;
  }

  async #verify(token: string, snapshot: Snapshot): Promise<User> {
    const { audiences, resourceId, cacheMs, source } = this.settings;
    const claims = await (await this.prepare())(token, snapshot);
    const endsAt =
      claims['exp'] === undefined || claims['exp'] === null ? Infinity : Number(claims['exp']) * 1000;
    const meantFor: unknown[] = [claims['aud'] ?? []].flat();
    if (!(endsAt > Date.now())) throw invalidToken('has expired');
    if (audiences.length > 0 && !audiences.some((audience) => meantFor.includes(audience)))
      throw invalidToken('has the wrong aud');
    if (resourceId !== undefined && meantFor.length > 0 && !meantFor.includes(resourceId))
      throw invalidToken('has the wrong aud');
    const user = userOf(claims, source.kind === 'user-info' ? NAME_CLAIMS.userInfo : NAME_CLAIMS.token);
    this.#passed.set(token, { user, expiresAt: Math.min(endsAt, Date.now() + cacheMs) });
    return user;
  }
}
