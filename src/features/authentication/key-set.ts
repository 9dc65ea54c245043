import { type KeyObject, createPublicKey } from 'node:crypto';
import type { JWSHeaderParameters } from 'jose';
import { type JsonObject, isObject, scalarText } from '../../common/json.js';

/** Gives the keys that may have signed a token with this header. */
export type KeyChoice = (header: JWSHeaderParameters) => readonly KeyObject[];

const CURVES: Readonly<Record<string, string>> = {
  ES256: 'P-256',
  ES384: 'P-384',
  ES512: 'P-521',
  EdDSA: 'Ed25519',
  Ed25519: 'Ed25519',
};

function isForSignatures({ use, key_ops: operations }: JsonObject): boolean {
  if (use && use !== 'sig') return false;
  return (
    !Array.isArray(operations) ||
    operations.length === 0 ||
    operations.includes('verify') ||
    operations.includes('sign')
  );
}

/**
 * Only the public members are read, so no secret key can come from a set. Undefined for a key that is
 * damaged, or of an unknown type.
 */
function publicKeyOf(jwk: JsonObject): KeyObject | undefined {
  const members = ['kty', 'crv', 'n', 'e', 'x', 'y'].map((name) => [name, scalarText(jwk[name])] as const);
  try {
    return createPublicKey({ key: Object.fromEntries(members), format: 'jwk' });
  } catch {
    return undefined;
  }
}

function fits(jwk: JsonObject, { alg = '', kid }: JWSHeaderParameters): boolean {
  if (kid !== undefined && scalarText(kid) !== scalarText(jwk['kid'])) return false;
  if (jwk['alg'] && jwk['alg'] !== alg) return false;
  return jwk['kty'] === 'RSA' ? /^[RP]S\d+$/.test(alg) : jwk['crv'] === CURVES[alg];
}

/** Reads a JWK set. jose's reader leaves the keys to WebCrypto, which refuses several that Spring takes. */
export function readKeySet({ keys }: JsonObject): KeyChoice {
  if (!Array.isArray(keys)) throw new Error('the reply is not a JWK set');
  const usable = keys
    .filter(isObject)
    .filter(isForSignatures)
    .flatMap((jwk) => {
      const key = publicKeyOf(jwk);
      return key === undefined ? [] : { jwk, key };
    });
  return (header) => usable.filter(({ jwk }) => fits(jwk, header)).map(({ key }) => key);
}
