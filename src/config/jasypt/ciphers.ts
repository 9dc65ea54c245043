// Jasypt's password-based encryption. A value is a salt, then perhaps an IV, then the encrypted text.
import { type Decipher, createDecipheriv, createHash, pbkdf2Sync } from 'node:crypto';
import { isUtf8 } from 'node:buffer';
import type { JasyptSettings } from './settings.js';

interface Inputs {
  readonly password: string;
  readonly iterations: number;
  readonly salt: Buffer;
  readonly iv: Buffer;
}

/** One way in which a value may have been encrypted. */
export interface Scheme {
  /** The length of the salt and of the IV too. */
  readonly blockSize: number;
  readonly hasIv: boolean;
  decipher(inputs: Inputs): Decipher;
}

/** PBES1 of RFC 8018. It derives its own IV, and makes no use of one in the value. */
function desScheme(hasIv: boolean): Scheme {
  return {
    blockSize: 8,
    hasIv,
    decipher({ password, salt, iterations }) {
      let hash: Buffer = Buffer.concat([Buffer.from(password), salt]);
      for (let round = 0; round < iterations; round++) hash = createHash('md5').update(hash).digest();
      // Node's OpenSSL has no single DES. Triple DES with the same key three times comes to the same.
      return createDecipheriv('des-ede3-cbc', Buffer.alloc(24, hash.subarray(0, 8)), hash.subarray(8));
    },
  };
}

/** PBES2 of RFC 8018. */
function aesScheme(digest: string, bits: number): Scheme {
  return {
    blockSize: 16,
    hasIv: true,
    decipher: ({ password, salt, iterations, iv }) =>
      createDecipheriv(`aes-${bits}-cbc`, pbkdf2Sync(password, salt, iterations, bits / 8, digest), iv),
  };
}

/**
 * The schemes that the settings allow; none for an algorithm that Vinz does not have. The one that reads
 * more bytes as text goes first, since it is the less likely to take another's value for its own.
 */
export function schemesOf({ algorithm, ivGenerator }: JasyptSettings): Scheme[] {
  // The default of jasypt-spring-boot 1 and 2, and that of 3.
  if (!algorithm)
    return [desScheme(ivGenerator?.endsWith('RandomIvGenerator') ?? false), aesScheme('sha512', 256)];
  if (/^PBEWithMD5AndDES$/i.test(algorithm))
    return ivGenerator
      ? [desScheme(!/\.No(Op)?IvGenerator$/i.test(ivGenerator))]
      : [desScheme(false), desScheme(true)];
  const [, digest, bits] = /^PBEWithHmac(SHA(?:1|224|256|384|512))AndAES_(128|256)$/i.exec(algorithm) ?? [];
  return digest === undefined ? [] : [aesScheme(digest.toLowerCase(), Number(bits))];
}

/**
 * These ciphers have no check of their own, and a wrong key gives valid padding once in 256 times. What it
 * gives is all but never UTF-8 without control characters.
 */
function asText(bytes: Buffer): string | undefined {
  return isUtf8(bytes) && !/[^\P{Cc}\t\r\n]/u.test(String(bytes)) ? String(bytes) : undefined;
}

/** Undefined if the value was not encrypted with this scheme and password. */
export function decryptWith(scheme: Scheme, written: string, settings: JasyptSettings): string | undefined {
  const { blockSize, hasIv } = scheme;
  const given = Buffer.from(written, settings.encoding === 'base64' ? 'base64' : 'hex');
  const hasSalt = !settings.saltGenerator?.endsWith('ZeroSaltGenerator');
  const bytes = hasSalt ? given : Buffer.concat([Buffer.alloc(blockSize), given]);
  const start = hasIv ? 2 * blockSize : blockSize;
  if (bytes.length <= start || bytes.length % blockSize !== 0) return undefined;
  const decipher = scheme.decipher({
    password: (settings.password ?? '').normalize('NFC'),
    iterations: settings.iterations,
    salt: bytes.subarray(0, blockSize),
    iv: bytes.subarray(blockSize, start),
  });
  try {
    return asText(Buffer.concat([decipher.update(bytes.subarray(start)), decipher.final()]));
  } catch {
    return undefined;
  }
}
