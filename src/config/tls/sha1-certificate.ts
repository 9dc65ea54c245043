// OpenSSL serves a certificate that is signed with SHA-1 only at its security level 0. That level also lets
// through weak ciphers and handshake signatures, so those are ruled out by name.
import { X509Certificate } from 'node:crypto';
import { DEFAULT_CIPHERS, type TlsOptions, createSecureContext } from 'node:tls';
import { messageOf } from '../../common/errors.js';
import { ConfigError, type Place } from '../config-error.js';
import type { Environment } from '../environment.js';
import { contextOf } from './material.js';

const NO_WEAK_CIPHERS = '!aNULL:!eNULL:!EXPORT:!LOW:!RC4:!MD5';

const HANDSHAKE_SIGNATURES = ['SHA256', 'SHA384', 'SHA512']
  .flatMap((digest) => [`ECDSA+${digest}`, `RSA-PSS+${digest}`, `RSA+${digest}`])
  .concat('ed25519', 'ed448')
  .join(':');

/** The object identifiers of RSA with MD2, MD4 and MD5, in DER. Java's clients refuse these too. */
const BROKEN_SIGNATURES = ['02', '03', '04'].map((last) => Buffer.from(`06092a864886f70d0101${last}`, 'hex'));

/** OpenSSL checks the length of the key before the signature, so a key that is too short never gets here. */
function isRefusedForSha1(options: TlsOptions): boolean {
  try {
    createSecureContext(options);
    return false;
  } catch (error) {
    if (!messageOf(error).includes('md too weak')) return false;
  }
  const chain = String(options.cert).match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  const isBroken = (pem: string): boolean =>
    BROKEN_SIGNATURES.some((identifier) => new X509Certificate(pem).raw.includes(identifier));
  return chain !== null && !chain.some(isBroken);
}

/** Node 26 serves such a certificate as it is, and names its algorithm. */
function namesSha1({ cert }: TlsOptions): boolean {
  const leaf = typeof cert === 'string' || Buffer.isBuffer(cert) ? new X509Certificate(cert) : undefined;
  return leaf !== undefined && 'signatureAlgorithm' in leaf && /sha1/i.test(String(leaf.signatureAlgorithm));
}

function atLevelZero(options: TlsOptions): TlsOptions {
  const { ciphers = DEFAULT_CIPHERS } = options;
  // The level is set in the list for TLS 1.2, which must then name a suite even if that version is off.
  const onlyTls13 = ciphers.split(':').every((name) => name.startsWith('TLS_'));
  return {
    ...options,
    minVersion: onlyTls13 ? 'TLSv1.3' : options.minVersion,
    ciphers: [ciphers, ...(onlyTls13 ? ['HIGH'] : []), NO_WEAK_CIPHERS, '@SECLEVEL=0'].join(':'),
    sigalgs: HANDSHAKE_SIGNATURES,
  };
}

/**
 * A listener's options, changed if need be to serve a certificate that is signed with SHA-1, as Java does.
 * Throws a ConfigError at `place` if they cannot be used.
 */
export function servableOptions(environment: Environment, place: Place, options: TlsOptions): TlsOptions {
  const needsLevelZero = isRefusedForSha1(options);
  // At that level OpenSSL would accept weak certificates from callers too, and no option prevents it.
  if (needsLevelZero && options.requestCert)
    throw new ConfigError(
      place,
      'cannot be used with client-auth: a certificate in it is signed with SHA-1, and serving it would ' +
        "weaken the check of callers' certificates. It has to be reissued with SHA-256",
    );
  const servable = needsLevelZero ? atLevelZero(options) : options;
  contextOf(servable, place);
  if (needsLevelZero || namesSha1(options))
    environment.warn(
      place,
      'has a certificate that is signed with SHA-1, which many clients refuse; have it reissued with SHA-256',
    );
  return servable;
}
