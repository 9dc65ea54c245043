import { existsSync, readFileSync } from 'node:fs';
import { type SecureContext, type SecureContextOptions, createSecureContext } from 'node:tls';
import { messageOf } from '../../common/errors.js';
import { classpathName, treeHolding } from '../classpath.js';
import { ConfigError, type Place } from '../config-error.js';
import { pathsOf } from '../config-files.js';
import type { Environment } from '../environment.js';
import { boolean, text } from '../formats.js';
import { isJvmOption, jvmFinder } from '../jvm-options.js';
import { type Finder, SettingsGroup, optional, setting } from '../settings-group.js';
import { UnknownAlgorithm } from './key-stores/entry.js';
import { isJks } from './key-stores/jks.js';
import { identityIn, trustedIn } from './key-stores/key-store.js';

/** The keys that name certificates and private keys, for a listener and for a client alike. */
export const MATERIAL = {
  enabled: setting('enabled', boolean, true, 'false ignores the other keys of this group.'),
  keyStore: optional('key-store', text, 'A PKCS12 or JKS file with the certificate and its key.'),
  keyStorePassword: optional('key-store-password', text, 'Its password.'),
  keyAlias: optional('key-alias', text, 'Which of its keys to use; the first if unset.'),
  certificate: optional('certificate', text, 'Or a PEM file with the certificate chain,'),
  privateKey: optional('certificate-private-key', text, 'and one with its key.'),
  keyPassword: optional('key-password', text, 'The password of the key, if it has one of its own.'),
  trustCertificate: optional(
    'trust-certificate',
    text,
    "A PEM file with the authorities that sign the other side's certificates.",
  ),
  trustStore: optional('trust-store', text, 'The same as a PKCS12, JKS or PEM file.'),
  trustStorePassword: optional('trust-store-password', text, 'Its password.'),
};

const materialSettings = new SettingsGroup('', MATERIAL);

export const jvmTlsSettings = new SettingsGroup('javax.net.ssl', {
  trustStore: optional(
    'trustStore',
    text,
    'A PKCS12, JKS or PEM file with the only authorities that outgoing connections trust.',
  ),
  trustStorePassword: optional('trustStorePassword', text, 'Its password.'),
  keyStore: optional(
    'keyStore',
    text,
    'A PKCS12 or JKS file with the certificate that they show, and its key.',
  ),
  keyStorePassword: optional('keyStorePassword', text, 'Its password.'),
});

export const jvmStoreTypeSettings = new SettingsGroup('javax.net.ssl', {
  trustStore: optional(
    'trustStoreType',
    text,
    'The type of a file is told from its content. A type that is no file gets a warning.',
  ),
  keyStore: optional('keyStoreType', text, 'The same.'),
});

/** Such as Windows-ROOT and PKCS11, with which Java takes certificates from the system or from a device. */
function warnOfStoresWithoutFile(environment: Environment, findOption: Finder): void {
  const find: Finder = (key) => findOption(`${jvmStoreTypeSettings.prefix}.${key}`);
  for (const [store, type] of Object.entries(jvmStoreTypeSettings.bind(environment, find))) {
    if (type && !/^(jks|jceks|pkcs12)$/i.test(type))
      environment.warn(
        find(`${store}Type`)![0],
        `is not supported; put the certificates in a file, and name it with javax.net.ssl.${store}`,
      );
  }
}

/** A certificate with its private key, and the key that named it. */
export interface Identity {
  readonly place: Place;
  readonly options: SecureContextOptions;
  /** The other certificates of its store. */
  readonly authorities: readonly string[];
}

/** Certificates to trust, in PEM, and the key that named them. */
export interface Trust {
  readonly place: Place;
  readonly authorities: readonly string[];
}

/** The file that a key names, or PEM that stands in its place. */
export function readResource(environment: Environment, place: Place, location: string): Buffer {
  if (location.includes('-----BEGIN ')) return Buffer.from(location);
  const known = environment.resources.get(location);
  if (known !== undefined) return known;
  function remember(bytes: Buffer): Buffer {
    environment.resources.set(location, bytes);
    return bytes;
  }
  const name = classpathName(location);
  const tree = name === undefined ? undefined : treeHolding(environment.project, name);
  if (tree !== undefined) return remember(tree.read(name!)!);
  const faults =
    environment.project && name !== undefined ? [`${environment.project.shown} has no ${name}`] : [];
  for (const path of pathsOf(location, environment.directory)) {
    try {
      return remember(readFileSync(path));
    } catch (error) {
      faults.push(messageOf(error));
    }
  }
  // Some of Spring's keys take a location without a prefix from the class path.
  const packed = treeHolding(environment.project, location)?.read(location);
  if (packed !== undefined) return remember(packed);
  throw new ConfigError(place, `cannot be read: ${faults.join('; ')}`);
}

function storeRefusal(place: Place, location: string, error: unknown): ConfigError {
  const file = location.replace(/^(classpath|file):/, '');
  const remedy =
    `. Convert it: keytool -importkeystore -srckeystore ${file} -destkeystore ` +
    'keystore.p12 -deststoretype PKCS12';
  return new ConfigError(
    place,
    `cannot be used: ${messageOf(error)}${error instanceof UnknownAlgorithm ? remedy : ''}`,
  );
}

/** Reads the files that one group of those keys names. */
export class TlsMaterial {
  readonly #environment: Environment;
  readonly #find: Finder;
  readonly #values: ReturnType<typeof materialSettings.bind>;
  readonly #passwordKeys: { readonly keyStore: string; readonly trustStore: string };

  constructor(
    environment: Environment,
    find: Finder,
    passwordKeys = { keyStore: 'key-store-password', trustStore: 'trust-store-password' },
  ) {
    this.#environment = environment;
    this.#find = find;
    this.#passwordKeys = passwordKeys;
    // With TLS off, its other keys are not in use, and may hold placeholders that nothing sets.
    const switchAlone = materialSettings.bind(environment, (key) =>
      key === 'enabled' ? find(key) : undefined,
    );
    this.#values = switchAlone.enabled ? materialSettings.bind(environment, find) : switchAlone;
  }

  /** What `javax.net.ssl.*` names. */
  static ofJvm(environment: Environment): TlsMaterial {
    const findOption = jvmFinder(environment);
    warnOfStoresWithoutFile(environment, findOption);
    const jvmKeys = new Map(
      [...jvmTlsSettings.settings].map(([name, { key }]) => [materialSettings.settings.get(name)!.key, key]),
    );
    const find: Finder = (key) => {
      const found = jvmKeys.has(key) ? findOption(`${jvmTlsSettings.prefix}.${jvmKeys.get(key)}`) : undefined;
      if (found === undefined || key.endsWith('password')) return found;
      // NONE is Java's word for a store that is no file.
      if (found[0].value === 'NONE') return undefined;
      // A variable may be left from an image whose JDK held the file. Java too goes on without it.
      if (
        !isJvmOption(found[0]) ||
        pathsOf(found[0].value, environment.directory).some((path) => existsSync(path))
      )
        return found;
      environment.warn(found[0], `is not used: ${found[0].value} does not exist`);
      return undefined;
    };
    return new TlsMaterial(environment, find, {
      keyStore: 'javax.net.ssl.keyStorePassword',
      trustStore: 'javax.net.ssl.trustStorePassword',
    });
  }

  get isEnabled(): boolean {
    return this.#values.enabled;
  }

  identity(): Identity | undefined {
    const { keyStore, certificate, privateKey, keyPassword } = this.#values;
    if (!certificate) return keyStore ? this.#identityIn(keyStore) : undefined;
    const place = this.#placeOf('certificate');
    if (!privateKey) throw new ConfigError(place, 'needs certificate-private-key beside it');
    const key = readResource(this.#environment, this.#placeOf('certificate-private-key'), privateKey);
    return {
      place,
      options: { cert: readResource(this.#environment, place, certificate), key, passphrase: keyPassword },
      authorities: [],
    };
  }

  trust(): Trust | undefined {
    const { trustCertificate, trustStore, trustStorePassword } = this.#values;
    const location = trustCertificate || trustStore;
    if (!location) return undefined;
    const place = this.#placeOf(trustCertificate ? 'trust-certificate' : 'trust-store');
    const bytes = readResource(this.#environment, place, location);
    if (bytes.includes('-----BEGIN CERTIFICATE-----')) return { place, authorities: [String(bytes)] };
    try {
      return {
        place,
        authorities: trustedIn({
          bytes,
          password: trustStorePassword,
          passwordKey: this.#passwordKeys.trustStore,
        }),
      };
    } catch (error) {
      throw storeRefusal(place, location, error);
    }
  }

  #identityIn(location: string): Identity {
    const { keyStorePassword: password, keyAlias: alias, keyPassword } = this.#values;
    const place = this.#placeOf('key-store');
    const bytes = readResource(this.#environment, place, location);
    try {
      const { key, chain, others } = identityIn(
        { bytes, password, passwordKey: this.#passwordKeys.keyStore },
        { alias, keyPassword },
      );
      return {
        place,
        options: { key, cert: chain.join('') },
        authorities: isJks(bytes) ? [] : [...chain.slice(1), ...others],
      };
    } catch (error) {
      // OpenSSL knows rarer algorithms, but takes the first key.
      const options = { pfx: bytes, passphrase: password };
      if (!alias && isUsable(options)) return { place, options, authorities: [] };
      throw storeRefusal(place, location, error);
    }
  }

  #placeOf(key: string): Place {
    return this.#find(key)![0];
  }
}

function isUsable(options: SecureContextOptions): boolean {
  try {
    createSecureContext(options);
    return true;
  } catch {
    return false;
  }
}

function reasonOf(error: unknown): string {
  const message = messageOf(error);
  if (message.includes('md too weak'))
    return (
      'a certificate in it is signed with SHA-1 or MD5. It has to be reissued with SHA-256; ' +
      'converting the file does not help'
    );
  if (message.includes('key too small'))
    return (
      'a certificate in it has too short a key. It has to be reissued with a new key; ' +
      'converting the file does not help'
    );
  return message;
}

/** Throws a ConfigError at `place` if Node refuses the options. */
export function contextOf(options: SecureContextOptions, place: Place): SecureContext {
  try {
    return createSecureContext(options);
  } catch (error) {
    throw new ConfigError(place, `cannot be used: ${reasonOf(error)}`);
  }
}
