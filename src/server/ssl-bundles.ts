// Spring Boot's SSL bundles: named sets of a certificate, its key and the authorities to trust.
import { ConfigError, type Place } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import { childKey } from '../config/property-name.js';
import type { Finder } from '../config/settings-group.js';

const OPTIONS = { ciphers: 'options.ciphers', 'enabled-protocols': 'options.enabled-protocols' };

/** For each kind of bundle, its own name for each key of `server.ssl`. */
const KINDS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  pem: {
    certificate: 'keystore.certificate',
    'certificate-private-key': 'keystore.private-key',
    'key-password': 'keystore.private-key-password',
    'trust-certificate': 'truststore.certificate',
    ...OPTIONS,
  },
  jks: {
    'key-store': 'keystore.location',
    'key-store-password': 'keystore.password',
    'key-alias': 'key.alias',
    'key-password': 'key.password',
    'trust-store': 'truststore.location',
    'trust-store-password': 'truststore.password',
    ...OPTIONS,
  },
};

/** For the key reference. */
export const BUNDLE_KEYS: Readonly<Record<string, string>> = Object.fromEntries(
  Object.entries(KINDS).flatMap(([kind, names]) =>
    Object.entries(names).map(([key, own]) => [
      `spring.ssl.bundle.${kind}.<name>.${own}`,
      `As \`server.ssl.${key}\`, in a bundle.`,
    ]),
  ),
);

/**
 * Finds a bundle's keys by the names that they have in `server.ssl`. `place` is the key that names it. A
 * client's bundle needs no certificate of its own.
 */
export function bundleFinder(
  environment: Environment,
  name: string,
  place: Place,
  side: 'server' | 'client' = 'server',
): Finder {
  const files = [
    'certificate',
    'key-store',
    ...(side === 'client' ? ['trust-certificate', 'trust-store'] : []),
  ];
  for (const [kind, names] of Object.entries(KINDS)) {
    const prefix = childKey(`spring.ssl.bundle.${kind}`, name);
    const find: Finder = (key) => (key in names ? environment.find(`${prefix}.${names[key]}`) : undefined);
    if (files.some((key) => find(key)?.[0].value)) return find;
  }
  throw new ConfigError(
    place,
    `names the bundle ${name}, which needs spring.ssl.bundle.pem.${name}.keystore.certificate or ` +
      `spring.ssl.bundle.jks.${name}.keystore.location`,
  );
}
