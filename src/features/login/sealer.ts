import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { parseJson, stringifyJson } from '../../common/json.js';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const TAG = { authTagLength: TAG_BYTES };

export interface Unsealed<Value> {
  readonly value: Value;
  /** Whether a key other than the first had sealed it. */
  readonly hasOldKey: boolean;
}

function decrypt(key: Buffer, purpose: string, sealed: Buffer): Buffer | undefined {
  try {
    const decipher = createDecipheriv(CIPHER, key, sealed.subarray(0, NONCE_BYTES), TAG);
    decipher.setAAD(Buffer.from(purpose)).setAuthTag(sealed.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}

/** Encrypts values that browsers keep. Each opens only for the purpose that it was sealed for, and expires. */
export class Sealer {
  readonly #keys: readonly Buffer[];

  constructor(secrets: readonly string[]) {
    this.#keys = secrets.map((secret) => Buffer.from(hkdfSync('sha256', secret, '', 'vinz login 1', 32)));
  }

  /** Do not compress a secret together with a caller's text: the length would give the secret away. */
  seal(purpose: string, value: unknown, expiresAt: number, { compress = false } = {}): string {
    const json = Buffer.from(stringifyJson({ expiresAt, value }));
    const plain = deflateRawSync(json, { level: compress ? 9 : 0 });
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.#keys[0]!, nonce, TAG).setAAD(Buffer.from(purpose));
    const encrypted = [cipher.update(plain), cipher.final()];
    return Buffer.concat([nonce, ...encrypted, cipher.getAuthTag()]).toString('base64url');
  }

  /** Undefined if it is forged, damaged, expired, or meant for something else. */
  unseal<Value>(purpose: string, text: string | undefined): Unsealed<Value> | undefined {
    const sealed = Buffer.from(text ?? '', 'base64url');
    if (sealed.length <= NONCE_BYTES + TAG_BYTES) return undefined;
    for (const [index, key] of this.#keys.entries()) {
      const plain = decrypt(key, purpose, sealed);
      if (plain === undefined) continue;
      const { expiresAt, value } = parseJson(String(inflateRawSync(plain))) as {
        expiresAt: number;
        value: Value;
      };
      return expiresAt > Date.now() ? { value, hasOldKey: index > 0 } : undefined;
    }
    return undefined;
  }
}
