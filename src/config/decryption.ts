import { createPrivateKey } from 'node:crypto';
import { KEY_STORE_LOCATION, decryptWithKeyStore } from './cipher-key-store.js';
import {
  CIPHER_PREFIX,
  type CipherValue,
  decryptWithKey,
  decryptWithPassword,
  parseCipherValue,
} from './cipher.js';
import { ConfigError } from './config-error.js';
import type { Environment } from './environment.js';
import { withJasyptValues } from './jasypt/values.js';
import { encryptSettings } from './settings.js';
import type { Property } from './sources/property-source.js';

/** `key` is a password, or an RSA private key in PEM. Undefined if it does not fit. */
function decryptWithText({ text }: CipherValue, key: string, salt: string): string | undefined {
  if (!key.includes('PRIVATE KEY')) return decryptWithPassword(text, key, { salt });
  try {
    return decryptWithKey(text, createPrivateKey(key), { salt });
  } catch {
    return undefined;
  }
}

/**
 * As in Spring, a `{cipher}` value that cannot be decrypted is an error even if nothing uses it. Under a key
 * store alone, or with `encrypt.fail-on-error=false`, it is an error only when used.
 */
function withCipherValues(environment: Environment): Environment {
  const isEncrypted = (property: Property): boolean => property.value.startsWith(CIPHER_PREFIX);
  if (!environment.sources.some((source) => [...source.properties()].some(isEncrypted))) return environment;
  const { key, salt, failOnError } = encryptSettings.bind(environment);
  const hasKeyStore = environment.find(KEY_STORE_LOCATION) !== undefined;
  const keyName = key ? 'encrypt.key' : hasKeyStore && 'encrypt.key-store';

  function failed(property: Property, reason: string): Property {
    const fault = `cannot be decrypted: ${reason}`;
    const mustDecrypt = failOnError && keyName !== 'encrypt.key-store';
    if (mustDecrypt && environment.find(property.key)?.includes(property))
      throw new ConfigError(property, fault);
    return { ...property, fault };
  }

  function reveal(property: Property): Property {
    if (!isEncrypted(property)) return property;
    if (!keyName) return failed(property, 'encrypt.key is not set');
    const encrypted = parseCipherValue(property.value);
    let value = key ? decryptWithText(encrypted, key, salt) : undefined;
    try {
      if (hasKeyStore) value ??= decryptWithKeyStore(environment, encrypted);
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      return failed(property, error.message);
    }
    if (value === undefined)
      return failed(property, `it is damaged, or was not encrypted with this ${keyName}`);
    // A local value has a fault by now if its key is among the remote ones.
    return { ...property, value, secret: true, fault: undefined };
  }

  return environment.withSources(environment.sources.map((source) => source.mapped(reveal)));
}

/**
 * Gives the environment with its `ENC(…)` and `{cipher}` values decrypted. It runs on the local sources, and
 * again once the remote ones have joined them.
 */
export function withDecryptedValues(environment: Environment): Environment {
  return withCipherValues(withJasyptValues(environment));
}
