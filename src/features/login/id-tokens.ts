import type { Snapshot } from '../../filters/snapshot.js';
import { jwtChecker } from '../authentication/jwt.js';
import type { ServerAccess } from '../authentication/token-server.js';
import { refused } from './provider-client.js';

/** Rejects with a Failure. */
export type IdTokenCheck = (token: string, snapshot: Snapshot) => Promise<void>;

/**
 * Checks an ID token's signature, and that it is for this client. openid-client checks its issuer, if a key
 * names one. Its own check of signatures would refuse a provider's new key for up to a minute.
 */
export function idTokenCheck(keysAddress: string, clientId: string, access: ServerAccess): IdTokenCheck {
  const signedClaimsOf = jwtChecker({
    ...access,
    source: { kind: 'jwk-set', url: keysAddress },
    issuer: undefined,
    algorithms: [],
  });
  return async (token, snapshot) => {
    const { sub, exp, aud, azp } = await signedClaimsOf(token, snapshot);
    if (sub === undefined || exp === undefined) throw refused('the ID token lacks sub or exp');
    const audiences = [aud].flat();
    const holder = azp ?? (audiences.length === 1 ? audiences[0] : undefined);
    if (!audiences.includes(clientId) || holder !== clientId)
      throw refused("the ID token is another client's");
  };
}
