import { X509Certificate, createPrivateKey } from 'node:crypto';
import { type SecureContextOptions, createSecureContext } from 'node:tls';
import { messageOf } from '../../../common/errors.js';
import { ConfigError } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { identityIn, trustedIn } from '../../../config/tls/key-stores/key-store.js';
import { readResource } from '../../../config/tls/material.js';
import type { JdbcParameters } from './jdbc-parameters.js';

/** In the words of pgjdbc, MySQL's driver and MariaDB's. */
export const AUTHORITIES = ['sslrootcert', 'trustCertificateKeyStoreUrl', 'serverSslCert', 'trustStore'];
const KEY = ['sslkey', 'clientCertificateKeyStoreUrl', 'keyStore'];
const KEY_PASSWORD = ['sslpassword', 'clientCertificateKeyStorePassword', 'keyStorePassword'];
const TRUST_PASSWORD = ['trustCertificateKeyStorePassword', 'trustStorePassword'];
/** These are not needed: a file's content tells its type. */
const TYPES = [
  'trustCertificateKeyStoreType',
  'trustStoreType',
  'clientCertificateKeyStoreType',
  'keyStoreType',
];

const isPem = (bytes: Buffer): boolean => bytes.includes('-----BEGIN ');

function certificatesIn(bytes: Buffer): string {
  const first = new X509Certificate(bytes);
  return isPem(bytes) ? String(bytes) : first.toString();
}

/** Reads the files that a JDBC URL names: the authorities to trust, and the certificate to show. */
export class JdbcCertificates {
  readonly #environment: Environment;
  readonly #parameters: JdbcParameters;

  constructor(environment: Environment, parameters: JdbcParameters) {
    this.#environment = environment;
    this.#parameters = parameters;
    // A mode that needs none of these files leaves them unopened, as Java's drivers do.
    parameters.text(
      'sslcert',
      ...AUTHORITIES,
      ...KEY,
      ...KEY_PASSWORD,
      ...TRUST_PASSWORD,
      ...TYPES,
      'keyPassword',
    );
  }

  /** As PEM. Undefined if the URL names none. */
  authorities(): string | undefined {
    const password = this.#parameters.text(...TRUST_PASSWORD);
    return this.#file(AUTHORITIES, (bytes) => {
      try {
        return certificatesIn(bytes);
      } catch (error) {
        if (isPem(bytes)) throw error;
        return trustedIn({ bytes, password, passwordKey: TRUST_PASSWORD.join(' or ') }).join('');
      }
    });
  }

  /** The client's certificate and key. Undefined if the URL names none. */
  identity(): SecureContextOptions | undefined {
    const password = this.#parameters.text(...KEY_PASSWORD);
    const cert = this.#file(['sslcert'], certificatesIn);
    const isKeyStore = cert === undefined || /\.(p12|pfx)$/i.test(this.#parameters.text(...KEY) ?? '');
    const identity = this.#file(KEY, (bytes) => {
      const options = isKeyStore
        ? this.#fromKeyStore(bytes, password)
        : { cert, key: keyIn(bytes, password) };
      // This throws if the key is not the certificate's.
      createSecureContext(options);
      return options;
    });
    if (cert !== undefined && identity === undefined)
      throw this.#parameters.error(['sslcert'], 'needs sslkey beside it');
    return identity;
  }

  #fromKeyStore(bytes: Buffer, password: string | undefined): SecureContextOptions {
    const choice = { alias: undefined, keyPassword: this.#parameters.text('keyPassword') };
    const { key, chain } = identityIn({ bytes, password, passwordKey: KEY_PASSWORD.join(' or ') }, choice);
    return { key, cert: chain.join('') };
  }

  #file<T>(names: readonly string[], parse: (bytes: Buffer) => T): T | undefined {
    const location = this.#parameters.text(...names);
    if (!location) return undefined;
    try {
      return parse(readResource(this.#environment, this.#parameters.placeOf(names), location));
    } catch (error) {
      throw this.#parameters.error(
        names,
        error instanceof ConfigError ? error.reason : `cannot be used: ${messageOf(error)}`,
      );
    }
  }
}

function keyIn(bytes: Buffer, passphrase: string | undefined): string {
  const key = createPrivateKey({
    key: bytes,
    format: isPem(bytes) ? 'pem' : 'der',
    type: 'pkcs8',
    passphrase,
  });
  return String(key.export({ format: 'pem', type: 'pkcs8' }));
}
