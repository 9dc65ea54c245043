import { randomBytes } from 'node:crypto';
import { type JsonObject, isObject, parseJson } from '../../common/json.js';
import type { User } from '../../filters/exchange.js';
import { userOf } from '../authentication/claims.js';

/** What a provider has issued. Times are in milliseconds since the epoch. */
export interface Tokens {
  readonly access: string;
  readonly refresh?: string;
  readonly id?: string;
  readonly scope: string;
  readonly issuedAt: number;
  /** That of the access token, if the provider has told it. */
  readonly expiresAt?: number;
}

/** All that the session cookie holds. */
export interface Session {
  readonly id: string;
  /** The fingerprint of the registration that it was made with. */
  readonly client: string;
  readonly name: string;
  readonly csrfToken: string;
  readonly endsAt: number;
  readonly tokens: Tokens;
  /** What the provider said of the user at the login, beyond what is in the tokens. */
  readonly userInfo: JsonObject;
  /** Names the tokens in the ledger. Each refresh makes a new one. */
  readonly tokensId: string;
  /** The `tokensId` before the latest refresh. */
  readonly replaces?: string;
  /** The node that got the tokens. */
  readonly node: string;
}

export const randomToken = (bytes = 16): string => randomBytes(bytes).toString('base64url');

/** Empty for an opaque token. It checks nothing, so it is only for tokens that the provider has handed over. */
export function claimsIn(token: string | undefined): JsonObject {
  const parts = token?.split('.') ?? [];
  const claims = parts.length === 3 ? parseJson(String(Buffer.from(parts[1]!, 'base64url'))) : undefined;
  return isObject(claims) ? claims : {};
}

/** The access token counts too, since that is where Keycloak and Spring's own server put roles. */
export function claimsOf(tokens: Tokens, userInfo: JsonObject): JsonObject {
  const scope = tokens.scope === '' ? {} : { scope: tokens.scope };
  return { ...claimsIn(tokens.access), ...userInfo, ...claimsIn(tokens.id), ...scope };
}

export function userOfSession({ name, tokens, userInfo }: Session): User {
  const authorities = [tokens.id === undefined ? 'OAUTH2_USER' : 'OIDC_USER'];
  return { ...userOf(claimsOf(tokens, userInfo), ['sub']), name, authorities };
}
