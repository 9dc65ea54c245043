import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type SecureContext, type SecureContextOptions, type TlsOptions, createSecureContext, rootCertificates } from 'node:tls';
import { messageOf } from '../../common/errors.js';
import { ConfigError, type Place } from '../config-error.js';
import { pathsOf } from '../config-files.js';
import type { Environment } from '../environment.js';
import { boolean, listOf, oneOf, text } from '../formats.js';
import { type Finder, SettingsGroup, optional, setting } from '../settings-group.js';

const material = {
  enabled: setting('enabled', boolean, true, 'false ignores the other keys of this group.'),
  keyStore: optional('key-store', text, 'A PKCS12 file with the certificate and its key.'),
  keyStorePassword: optional('key-store-password', text, 'Its password.'),
  certificate: optional('certificate', text, 'Or a PEM file with the certificate chain,'),
  privateKey: optional('certificate-private-key', text, 'and one with its key.'),
  keyPassword: optional('key-password', text, 'The password of that key, if it has one.'),
  trustCertificate: optional('trust-certificate', text, "A PEM file with the authorities that sign the other side's certificates."),
  trustStore: optional('trust-store', text, 'The same under its older name. It too must be PEM.'),
};

export const serverTlsSettings = new SettingsGroup('server.ssl', {
  ...material,
  clientAuth: setting(
    'client-auth',
    oneOf('none', 'want', 'need'),
    'none',
    '`need` refuses a caller without a certificate from those authorities.',
  ),
  protocols: setting(
    'enabled-protocols',
    listOf(oneOf('TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3')),
    ['TLSv1.2', 'TLSv1.3'],
    'The versions to accept; none below 1.2 is.',
  ),
});

export const clientTlsSettings = new SettingsGroup('vinz.tls', material);

type Material = ReturnType<typeof clientTlsSettings.bind>;

/** With TLS off, its other keys are not in use, and may hold placeholders that nothing sets. */
function isEnabled(environment: Environment, find: Finder): boolean {
  return clientTlsSettings.bind(environment, (key) => (key === 'enabled' ? find(key) : undefined)).enabled;
}

/** The file that a key names, or PEM that stands in its place. */
export function readResource(environment: Environment, place: Place, location: string): Buffer {
  if (location.includes('-----BEGIN ')) return Buffer.from(location);
  const faults: string[] = [];
  for (const path of pathsOf(location, environment.directory)) {
    try {
      return readFileSync(path);
    } catch (error) {
      faults.push(messageOf(error));
    }
  }
  throw new ConfigError(place, `cannot be read: ${faults.join('; ')}`);
}

const read = (environment: Environment, find: Finder, key: string, location: string): Buffer =>
  readResource(environment, find(key)![0], location);

const fileName = (location: string): string => location.replace(/^(classpath|file):/, '');

function identityOf(environment: Environment, find: Finder, values: Material): SecureContextOptions | undefined {
  const { keyStore, certificate, privateKey } = values;
  if (certificate) {
    const key = privateKey ? read(environment, find, 'certificate-private-key', privateKey) : undefined;
    if (key === undefined) throw new ConfigError(find('certificate')![0], 'needs certificate-private-key beside it');
    return { cert: read(environment, find, 'certificate', certificate), key, passphrase: values.keyPassword };
  }
  if (!keyStore) return undefined;
  const pfx = read(environment, find, 'key-store', keyStore);
  if (/^(feedfeed|cececece)/.test(pfx.toString('hex', 0, 4))) {
    throw new ConfigError(
      find('key-store')![0],
      `is a JKS store, which only Java reads. Convert it: keytool -importkeystore -srckeystore ${fileName(keyStore)} -destkeystore keystore.p12 -deststoretype PKCS12`,
    );
  }
  return { pfx, passphrase: values.keyStorePassword };
}

function authoritiesOf(environment: Environment, find: Finder, { trustCertificate, trustStore }: Material): string | undefined {
  const [key, location] = trustCertificate ? ['trust-certificate', trustCertificate] : ['trust-store', trustStore];
  if (!location) return undefined;
  const pem = String(read(environment, find, key, location));
  if (!pem.includes('-----BEGIN CERTIFICATE-----'))
    throw new ConfigError(
      find(key)![0],
      `must be PEM. Convert a Java trust store: keytool -list -rfc -keystore ${fileName(location)} > trusted.pem`,
    );
  return pem;
}

function contextOf(options: SecureContextOptions, find: Finder): SecureContext {
  try {
    return createSecureContext(options);
  } catch (error) {
    const hint = options.pfx
      ? "; check key-store-password, and write a store from before Java 12 anew with today's keytool -importkeystore"
      : '';
    throw new ConfigError(
      (find(options.pfx ? 'key-store' : 'certificate') ?? find('trust-certificate') ?? find('trust-store'))![0],
      `cannot be used: ${messageOf(error)}${hint}`,
    );
  }
}

/** Undefined for a listener without TLS. */
export function bindServerTls(environment: Environment, prefix: string): TlsOptions | undefined {
  const find = serverTlsSettings.below(environment, prefix);
  if (!isEnabled(environment, find)) return undefined;
  const values = serverTlsSettings.bind(environment, find);
  const { clientAuth, protocols } = values;
  const identity = identityOf(environment, find, values);
  if (identity === undefined) {
    const [asking] = find('enabled') ?? (clientAuth === 'none' ? [] : find('client-auth')!);
    if (asking !== undefined) throw new ConfigError(asking, `needs ${prefix}.key-store or ${prefix}.certificate`);
    return undefined;
  }
  const ca = clientAuth === 'none' ? undefined : authoritiesOf(environment, find, values);
  if (clientAuth === 'need' && ca === undefined)
    throw new ConfigError(find('client-auth')![0], `needs ${prefix}.trust-certificate, or any public authority's certificate would do`);
  const only = (version: (typeof protocols)[number]): boolean => protocols.length > 0 && protocols.every((each) => each === version);
  const versions = {
    minVersion: only('TLSv1.3') ? 'TLSv1.3' : 'TLSv1.2',
    maxVersion: protocols.length === 0 || protocols.includes('TLSv1.3') ? 'TLSv1.3' : 'TLSv1.2',
  } as const;
  contextOf({ ...identity, ca }, find);
  return { ...identity, ...versions, ca, requestCert: clientAuth !== 'none', rejectUnauthorized: clientAuth === 'need' };
}

/** What outgoing connections trust and show. Two are deeply equal if they were made from the same files. */
export class ClientTls {
  readonly fingerprint: string;
  readonly #context: SecureContext;
  readonly #material: SecureContextOptions;

  constructor(options: SecureContextOptions, find: Finder) {
    this.fingerprint = createHash('sha256').update(JSON.stringify(options)).digest('hex');
    this.#context = contextOf(options, find);
    this.#material = options;
  }

  /** For a driver that makes a context of its own. */
  get material(): SecureContextOptions {
    return this.#material;
  }

  get secureContext(): SecureContext {
    return this.#context;
  }
}

/** From `prefix` if that has keys, else from `vinz.tls`. Undefined leaves Node's defaults. A private authority is trusted beside the public ones. */
export function bindClientTls(environment: Environment, prefix: string = clientTlsSettings.prefix): ClientTls | undefined {
  const find = clientTlsSettings.below(environment, prefix);
  const values = isEnabled(environment, find) ? clientTlsSettings.bind(environment, find) : undefined;
  const [identity, ca] = values ? [identityOf(environment, find, values), authoritiesOf(environment, find, values)] : [];
  if (identity === undefined && ca === undefined) return prefix === clientTlsSettings.prefix ? undefined : bindClientTls(environment);
  return new ClientTls({ ...identity, ca: ca === undefined ? undefined : [...rootCertificates, ca] }, find);
}
