// jose refuses RSA keys under 2048 bits. Spring takes them, and many of its authorization servers still sign
// with 1024.
import { type KeyObject, constants, verify } from 'node:crypto';
import { type JWTVerifyOptions, UnsecuredJWT, decodeProtectedHeader, errors } from 'jose';
import { RSA_BITS, rsaBitsOf } from './public-keys.js';
import { unavailable } from './token-server.js';

const UNSIGNED_HEADER = Buffer.from('{"alg":"none"}').toString('base64url');

export function isShortRsa(key: KeyObject): boolean {
  return rsaBitsOf(key) < RSA_BITS.advised;
}

/** Does for such a key what jose's `jwtVerify` does for others, and throws the same errors. */
export function verifyWithShortRsa(token: string, key: KeyObject, options: JWTVerifyOptions): void {
  const [, header, payload, signature] = /^([\w-]+)\.([\w-]+)\.([\w-]+)$/.exec(token) ?? [];
  const { alg = '', crit } = decodeProtectedHeader(token);
  const [, family, hashBits] = /^([RP])S(256|384|512)$/.exec(alg) ?? [];
  if (signature === undefined || family === undefined || crit !== undefined) throw new errors.JWSInvalid();
  if (options.algorithms?.includes(alg) === false) throw new errors.JOSEAlgNotAllowed();
  const padding = family === 'P' ? constants.RSA_PKCS1_PSS_PADDING : constants.RSA_PKCS1_PADDING;
  const publicKey = { key, padding, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };
  if (
    !verify(
      `sha${hashBits}`,
      Buffer.from(`${header}.${payload}`),
      publicKey,
      Buffer.from(signature, 'base64url'),
    )
  )
    throw new errors.JWSSignatureVerificationFailed();
  if (rsaBitsOf(key) < RSA_BITS.least)
    throw unavailable(
      `the token's RSA key has ${rsaBitsOf(key)} bits, so anyone could sign with it; ` +
        `${RSA_BITS.advised} are advised`,
    );
  // The signature is good. This is jose's way to check the claims alone.
  UnsecuredJWT.decode(`${UNSIGNED_HEADER}.${payload}.`, options);
}
