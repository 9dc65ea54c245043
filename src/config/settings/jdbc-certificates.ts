// The files that a JDBC URL names: the authorities to trust, and the certificate to show.
import { X509Certificate, createPrivateKey } from 'node:crypto';
import { type SecureContextOptions, createSecureContext } from 'node:tls';
import { messageOf } from '../../common/errors.js';
import { ConfigError } from '../config-error.js';
import type { Environment } from '../environment.js';
import type { JdbcParameters } from './jdbc-parameters.js';
import { readResource } from './tls.js';

/** In the words of pgjdbc, MySQL's driver and MariaDB's. */
export const AUTHORITIES = ['sslrootcert', 'trustCertificateKeyStoreUrl', 'serverSslCert', 'trustStore'];
const KEY = ['sslkey', 'clientCertificateKeyStoreUrl', 'keyStore'];
const KEY_PASSWORD = ['sslpassword', 'clientCertificateKeyStorePassword', 'keyStorePassword', 'keyPassword'];
/** A file's content tells its type, and PEM has no password. */
const NEEDLESS = ['trustCertificateKeyStoreType', 'trustCertificateKeyStorePassword', 'trustStoreType', 'trustStorePassword'];
const KEY_TYPE = ['clientCertificateKeyStoreType', 'keyStoreType'];

const isPem = (bytes: Buffer): boolean => bytes.includes('-----BEGIN ');

function certificatesIn(bytes: Buffer): string {
  const first = new X509Certificate(bytes);
  return isPem(bytes) ? String(bytes) : first.toString();
}

export class JdbcCertificates {
  readonly #environment: Environment;
  readonly #parameters: JdbcParameters;

  constructor(environment: Environment, parameters: JdbcParameters) {
    this.#environment = environment;
    this.#parameters = parameters;
    // A mode that needs none of these files leaves them unopened, as Java's drivers do.
    parameters.text('sslcert', ...AUTHORITIES, ...KEY, ...KEY_PASSWORD, ...KEY_TYPE, ...NEEDLESS);
  }

  /** As PEM. Undefined if the URL names none. */
  authorities(): string | undefined {
    const advice = 'Give PEM; this converts a Java trust store: keytool -list -rfc -keystore FILE > trusted.pem';
    return this.#file(AUTHORITIES, certificatesIn, advice);
  }

  /** The client's certificate and key. Undefined if the URL names none. */
  identity(): SecureContextOptions | undefined {
    const passphrase = this.#parameters.text(...KEY_PASSWORD);
    const cert = this.#file(['sslcert'], certificatesIn, 'Give PEM or DER');
    const isKeyStore = cert === undefined || /\.(p12|pfx)$/i.test(this.#parameters.text(...KEY) ?? '');
    const identityIn = (bytes: Buffer): SecureContextOptions => {
      const identity = isKeyStore ? { pfx: bytes, passphrase } : { cert, key: keyIn(bytes, passphrase) };
      createSecureContext(identity);
      return identity;
    };
    const advice = 'Give a PKCS12 store, or a key in PEM or PKCS8 beside sslcert, and check its password';
    const identity = this.#file(KEY, identityIn, advice);
    if (cert !== undefined && identity === undefined) throw this.#parameters.error(['sslcert'], 'needs sslkey beside it');
    return identity;
  }

  #file<T>(names: readonly string[], parse: (bytes: Buffer) => T, advice: string): T | undefined {
    const location = this.#parameters.text(...names);
    if (!location) return undefined;
    try {
      return parse(readResource(this.#environment, this.#parameters.placeOf(names), location));
    } catch (error) {
      throw this.#parameters.error(names, error instanceof ConfigError ? error.reason : `cannot be used (${messageOf(error)}). ${advice}`);
    }
  }
}

function keyIn(bytes: Buffer, passphrase: string | undefined): string {
  const key = createPrivateKey({ key: bytes, format: isPem(bytes) ? 'pem' : 'der', type: 'pkcs8', passphrase });
  return String(key.export({ format: 'pem', type: 'pkcs8' }));
}
