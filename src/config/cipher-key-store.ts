// Decrypts `{cipher}` values with the RSA keys of `encrypt.key-store`.
import { createPrivateKey } from 'node:crypto';
import { messageOf } from '../common/errors.js';
import { type CipherValue, decryptWithKey } from './cipher.js';
import { ConfigError } from './config-error.js';
import type { Environment } from './environment.js';
import { boolean, oneOf, text } from './formats.js';
import { SettingsGroup, optional, setting } from './settings-group.js';
import { identityIn } from './tls/key-stores/key-store.js';
import { readResource } from './tls/material.js';

export const KEY_STORE_LOCATION = 'encrypt.key-store.location';

export const cipherStoreSettings = new SettingsGroup('encrypt', {
  location: optional('key-store.location', text, 'Or a JKS or PKCS12 file with the RSA key.'),
  password: optional('key-store.password', text, 'Its password.'),
  alias: optional(
    'key-store.alias',
    text,
    'Which of its keys to use, unless a value says `{key:alias}`; the first if unset.',
  ),
  secret: optional('key-store.secret', text, 'The password of the key, if it has one of its own.'),
  type: optional('key-store.type', text, 'The type of the file is told from its content.'),
  algorithm: setting('rsa.algorithm', oneOf('default', 'oaep'), 'default', "The padding for a store's keys."),
  salt: setting('rsa.salt', text, 'deadbeef', "The salt for a store's keys, in hex."),
  strong: setting('rsa.strong', boolean, false, "true if values under a store's keys use AES-GCM."),
});

/** Undefined if the key does not fit. Throws a ConfigError if the store does not give the key. */
export function decryptWithKeyStore(environment: Environment, value: CipherValue): string | undefined {
  const settings = cipherStoreSettings.bind(environment);
  const [place] = environment.find(KEY_STORE_LOCATION)!;
  const bytes = readResource(environment, place, settings.location ?? '');
  try {
    const { key } = identityIn(
      { bytes, password: settings.password, passwordKey: 'encrypt.key-store.password' },
      {
        alias: value.hints.get('key') ?? settings.alias,
        keyPassword: value.hints.get('secret') ?? settings.secret,
        keys: { alias: 'encrypt.key-store.alias', keyPassword: 'encrypt.key-store.secret' },
      },
    );
    return decryptWithKey(value.text, createPrivateKey(key), settings);
  } catch (error) {
    throw new ConfigError(place, `cannot be used: ${messageOf(error)}`);
  }
}
