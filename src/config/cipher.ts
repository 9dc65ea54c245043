// The `{cipher}` values of Spring Cloud, as the Config Server's /encrypt gives them.
import { type KeyObject, constants, createDecipheriv, pbkdf2Sync, privateDecrypt } from 'node:crypto';

export const CIPHER_PREFIX = '{cipher}';

/** A `{cipher}` value, taken apart. */
export interface CipherValue {
  /** What `{key:alias}` and the like say, between the prefix and the text. */
  readonly hints: ReadonlyMap<string, string>;
  readonly text: string;
}

export interface AesOptions {
  /** In hex. */
  readonly salt: string;
  /** GCM in place of CBC. */
  readonly strong?: boolean;
}

export interface RsaOptions extends AesOptions {
  readonly algorithm?: 'default' | 'oaep';
}

const IV_LENGTH = 16;
const TAG_LENGTH = 16;

export function parseCipherValue(value: string): CipherValue {
  const rest = value.slice(CIPHER_PREFIX.length);
  const hints = /^(\{\w+:[^}]*\})*/.exec(rest)![0];
  return {
    hints: new Map(Array.from(hints.matchAll(/\{(\w+):([^}]*)\}/g), ([, name, hint]) => [name!, hint!])),
    text: rest.slice(hints.length).trim(),
  };
}

/** Spring Security's encryptors: AES-256 behind its IV, under a key derived from a password. */
function decryptAes(bytes: Buffer, password: string, { salt, strong }: AesOptions): string {
  const key = pbkdf2Sync(password, Buffer.from(salt, 'hex'), 1024, 32, 'sha1');
  const iv = bytes.subarray(0, IV_LENGTH);
  const decipher = strong
    ? createDecipheriv('aes-256-gcm', key, iv).setAuthTag(bytes.subarray(-TAG_LENGTH))
    : createDecipheriv('aes-256-cbc', key, iv);
  const encrypted = bytes.subarray(IV_LENGTH, strong ? -TAG_LENGTH : undefined);
  // CBC has no check of its own, and a wrong key gives valid padding once in 256 times. It all but never
  // gives valid UTF-8.
  return new TextDecoder('utf-8', { fatal: true }).decode(
    Buffer.concat([decipher.update(encrypted), decipher.final()]),
  );
}

function decryptRsa(block: Buffer, key: KeyObject, { algorithm }: RsaOptions): Buffer {
  if (algorithm === 'oaep') return privateDecrypt({ key, padding: constants.RSA_PKCS1_OAEP_PADDING }, block);
  // Node refuses PKCS #1 v1.5 padding, as a server could be made an oracle. These values come from the
  // operator alone.
  const padded = privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, block);
  return padded.subarray(padded.indexOf(0, 2) + 1);
}

/** Undefined if the password does not fit. */
export function decryptWithPassword(text: string, password: string, options: AesOptions): string | undefined {
  if (!/^([\da-f]{32}){2,}$/i.test(text)) return undefined;
  try {
    return decryptAes(Buffer.from(text, 'hex'), password, options);
  } catch {
    return undefined;
  }
}

/**
 * The text holds two bytes of length, a random password under RSA, then the value under that password.
 * Undefined if the key does not fit.
 */
export function decryptWithKey(text: string, key: KeyObject, options: RsaOptions): string | undefined {
  try {
    const bytes = Buffer.from(text, 'base64');
    const end = 2 + bytes.readUInt16BE();
    const password = decryptRsa(bytes.subarray(2, end), key, options).toString('hex');
    return decryptAes(bytes.subarray(end), password, options);
  } catch {
    return undefined;
  }
}
