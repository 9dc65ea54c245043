import { CIPHER_PREFIX, decrypt } from './cipher.js';
import { ConfigError } from './config-error.js';
import type { Environment } from './environment.js';
import { encryptSettings } from './settings.js';
import type { Property } from './sources/property-source.js';

/**
 * Gives the environment with its `{cipher}` values decrypted. As in Spring, one that cannot be is an error
 * even if nothing uses it. Under a key store, or with `encrypt.fail-on-error=false`, it is an error only when
 * used.
 */
export function withDecryptedValues(environment: Environment): Environment {
  const isEncrypted = (property: Property): boolean => property.value.startsWith(CIPHER_PREFIX);
  if (!environment.sources.some((source) => [...source.properties()].some(isEncrypted))) return environment;
  const { key, salt, failOnError } = encryptSettings.bind(environment);
  const hasKeyStore = !key && environment.find('encrypt.key-store.location') !== undefined;
  const remedy = hasKeyStore
    ? 'Vinz reads no key store; set encrypt.key to the private key in PEM, or let the Config Server decrypt'
    : 'encrypt.key is not set';

  function reveal(property: Property): Property {
    if (!isEncrypted(property)) return property;
    const value = key ? decrypt(property.value, key, salt) : undefined;
    if (value !== undefined) return { ...property, value, secret: true };
    const fault = `cannot be decrypted: ${key ? 'it is damaged, or was not encrypted with this encrypt.key' : remedy}`;
    if (failOnError && !hasKeyStore && environment.find(property.key)?.includes(property))
      throw new ConfigError(property, fault);
    return { ...property, fault };
  }

  return environment.withSources(environment.sources.map((source) => source.mapped(reveal)));
}
