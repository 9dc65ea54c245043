import { type JWTVerifyOptions, decodeProtectedHeader, errors, jwtVerify } from 'jose';
import { Failure } from '../../common/failure.js';
import { type JsonObject, isObject, parseJson } from '../../common/json.js';
import type { Snapshot } from '../../filters/snapshot.js';
import type { KeyChoice } from './key-set.js';
import type { BearerSettings } from './settings.js';
import { isShortRsa, verifyWithShortRsa } from './short-rsa.js';
import { type KeySettings, SigningKeys } from './signing-keys.js';
import { invalidToken } from './token-server.js';

/** For an issuer whose clock is ahead. Expiry is checked again afterwards, with no tolerance. */
const CLOCK_TOLERANCE_SECONDS = 60;

const isUnknownKey = (error: unknown): boolean => error instanceof errors.JWSSignatureVerificationFailed;

/** Reads the claims of a token that has passed. jose's own copy of them has rounded numbers. */
function claimsOf(token: string): JsonObject {
  const claims = parseJson(String(Buffer.from(token.split('.')[1]!, 'base64url')));
  if (!isObject(claims)) throw invalidToken('is malformed');
  return claims;
}

async function verify(token: string, keys: KeyChoice, options: JWTVerifyOptions): Promise<JsonObject> {
  // A token that names no key may be signed by any of the set.
  for (const key of keys(decodeProtectedHeader(token))) {
    try {
      if (isShortRsa(key)) verifyWithShortRsa(token, key, options);
      else await jwtVerify(token, key, options);
      return claimsOf(token);
    } catch (error) {
      if (!isUnknownKey(error)) throw error;
    }
  }
  throw new errors.JWSSignatureVerificationFailed();
}

function refusalOf(error: unknown): Failure {
  if (error instanceof Failure) return error;
  if (error instanceof errors.JWTExpired) return invalidToken('has expired');
  return invalidToken(
    error instanceof errors.JWTClaimValidationFailed
      ? `has the wrong ${error.claim}`
      : 'is malformed, or wrongly signed',
  );
}

/** Gives a function that resolves to the claims of a token with a good signature. */
export function jwtChecker(
  settings: KeySettings & Pick<BearerSettings, 'issuer' | 'algorithms'>,
): (token: string, snapshot: Snapshot) => Promise<JsonObject> {
  const keys = new SigningKeys(settings);
  const { issuer, algorithms } = settings;
  const options = {
    issuer,
    algorithms: algorithms.length > 0 ? [...algorithms] : undefined,
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  };
  return async (token, snapshot) => {
    const current = await keys.current(snapshot);
    const claims = await verify(token, current, options)
      .catch(async (error: unknown) => {
        const fresh = isUnknownKey(error) ? await keys.fresh(snapshot) : current;
        return fresh === current ? Promise.reject(error) : verify(token, fresh, options);
      })
      .catch((error: unknown) => Promise.reject(refusalOf(error)));
    // Spring's authorization server signs refresh tokens with the same key, and marks them so.
    if (claims['ati'] !== undefined) throw invalidToken('is a refresh token');
    return claims;
  };
}
