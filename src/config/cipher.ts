import {
  type KeyObject,
  constants,
  createDecipheriv,
  createPrivateKey,
  pbkdf2Sync,
  privateDecrypt,
} from 'node:crypto';

export const CIPHER_PREFIX = '{cipher}';

/** Spring Security's standard encryptor: AES-256-CBC behind its IV, under a key derived from a password. */
function decryptAes(bytes: Buffer, password: string, salt: string): string {
  const key = pbkdf2Sync(password, Buffer.from(salt, 'hex'), 1024, 32, 'sha1');
  const decipher = createDecipheriv('aes-256-cbc', key, bytes.subarray(0, 16));
  // CBC has no check of its own, and a wrong key gives valid padding once in 256 times. It all but never
  // gives valid UTF-8.
  return new TextDecoder('utf-8', { fatal: true }).decode(
    Buffer.concat([decipher.update(bytes.subarray(16)), decipher.final()]),
  );
}

/** Two bytes of length, a random password under RSA, then the value under that password. */
function decryptRsa(bytes: Buffer, key: KeyObject, salt: string): string {
  const end = 2 + bytes.readUInt16BE();
  // Node refuses PKCS #1 v1.5 padding, as a server could be made an oracle. These values come from the
  // operator alone.
  const padded = privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, bytes.subarray(2, end));
  return decryptAes(bytes.subarray(end), padded.subarray(padded.indexOf(0, 2) + 1).toString('hex'), salt);
}

/**
 * Decrypts what Config Server's /encrypt gave under `encrypt.key`: a password, or an RSA private key in PEM.
 * Undefined if it does not fit.
 */
export function decrypt(value: string, key: string, salt: string): string | undefined {
  const text = value
    .slice(CIPHER_PREFIX.length)
    .replace(/^(\{\w+:[^}]*\})+/, '')
    .trim();
  try {
    if (key.includes('PRIVATE KEY'))
      return decryptRsa(Buffer.from(text, 'base64'), createPrivateKey(key), salt);
    return /^([\da-f]{32}){2,}$/i.test(text) ? decryptAes(Buffer.from(text, 'hex'), key, salt) : undefined;
  } catch {
    return undefined;
  }
}
