// How PKCS12 turns a password into keys: its own way (RFC 7292), which Java used before version 12, and PBES2
// (RFC 8018).
import { createDecipheriv, createHash, createHmac, getCipherInfo, pbkdf2Sync } from 'node:crypto';
import { createRequire } from 'node:module';
import type { Asn1 } from './asn1.js';
import { UnknownAlgorithm, WrongPassword } from './entry.js';
import type Forge from './rc2.cjs';

const PBES2 = '1.2.840.113549.1.5.13';
const PBKDF2 = '1.2.840.113549.1.5.12';
/** As in Java. More would hold up the process for minutes. */
const MAX_ITERATIONS = 5_000_000;

const DIGESTS = {
  '1.3.14.3.2.26': 'sha1',
  '2.16.840.1.101.3.4.2.1': 'sha256',
  '2.16.840.1.101.3.4.2.2': 'sha384',
  '2.16.840.1.101.3.4.2.3': 'sha512',
};
const HMAC_DIGESTS = {
  '1.2.840.113549.2.7': 'sha1',
  '1.2.840.113549.2.9': 'sha256',
  '1.2.840.113549.2.10': 'sha384',
  '1.2.840.113549.2.11': 'sha512',
};
const PBES2_CIPHERS = {
  '1.2.840.113549.3.7': 'des-ede3-cbc',
  '2.16.840.1.101.3.4.1.2': 'aes-128-cbc',
  '2.16.840.1.101.3.4.1.22': 'aes-192-cbc',
  '2.16.840.1.101.3.4.1.42': 'aes-256-cbc',
};
const PKCS12_CIPHERS = {
  '1.2.840.113549.1.12.1.3': { cipher: 'des-ede3-cbc', keyLength: 24 },
  '1.2.840.113549.1.12.1.5': { cipher: 'rc2', keyLength: 16 },
  '1.2.840.113549.1.12.1.6': { cipher: 'rc2', keyLength: 5 },
};

/** What PKCS12 derives bytes for. */
const PURPOSE = { key: 1, iv: 2, mac: 3 };

interface Derivation {
  readonly digest: string;
  readonly password: string;
  readonly salt: Buffer;
  readonly iterations: number;
}

function named<T>(table: Readonly<Record<string, T>>, algorithm: Asn1): T {
  const { oid } = algorithm.child(0);
  if (table[oid] === undefined) throw new UnknownAlgorithm(`it uses the algorithm ${oid}`);
  return table[oid];
}

function iterationsOf(count: Asn1 | undefined): number {
  const iterations = count?.integer ?? 1;
  if (iterations > MAX_ITERATIONS) throw new RangeError(`it asks for more than ${MAX_ITERATIONS} iterations`);
  return iterations;
}

/** Adds `addend` and one to `block`, both read as big-endian numbers of the same length. */
function addInPlace(block: Buffer, addend: Buffer): void {
  for (let index = block.length - 1, carry = 1; index >= 0; index--, carry >>= 8) {
    carry += block[index]! + addend[index]!;
    block[index] = carry & 0xff;
  }
}

/** RFC 7292, appendix B. */
function derive({ digest, password, salt, iterations }: Derivation, purpose: number, length: number): Buffer {
  const blockSize = digest === 'sha384' || digest === 'sha512' ? 128 : 64;
  const inWholeBlocks = (bytes: Buffer): Buffer =>
    Buffer.alloc(Math.ceil(bytes.length / blockSize) * blockSize, bytes);
  const input = Buffer.concat([salt, Buffer.from(`${password}\0`, 'utf16le').swap16()].map(inWholeBlocks));
  let derived = Buffer.alloc(0);
  while (derived.length < length) {
    let hash: Buffer = Buffer.concat([Buffer.alloc(blockSize, purpose), input]);
    for (let round = 0; round < iterations; round++) hash = createHash(digest).update(hash).digest();
    derived = Buffer.concat([derived, hash]);
    for (let at = 0; at < input.length; at += blockSize)
      addInPlace(input.subarray(at, at + blockSize), Buffer.alloc(blockSize, hash));
  }
  return derived.subarray(0, length);
}

/** Node's OpenSSL has no RC2, with which older stores encrypt their certificates. */
function decipherRc2(key: Buffer, iv: Buffer, encrypted: Buffer): Buffer {
  const { rc2, util } = createRequire(import.meta.url)('./rc2.cjs') as typeof Forge;
  const decipher = rc2.createDecryptionCipher(key.toString('latin1'), key.length * 8);
  decipher.start(iv.toString('latin1'));
  decipher.update(util.createBuffer(encrypted.toString('latin1')));
  if (!decipher.finish()) throw new WrongPassword();
  return Buffer.from(decipher.output.getBytes(), 'latin1');
}

function decipherWith(cipher: string, key: Buffer, iv: Buffer, encrypted: Buffer): Buffer {
  if (cipher === 'rc2') return decipherRc2(key, iv, encrypted);
  const decipher = createDecipheriv(cipher, key, iv);
  try {
    return Buffer.concat([decipher.update(encrypted), decipher.final()]);
  } catch {
    throw new WrongPassword();
  }
}

function decryptPbes2(parameters: Asn1, encrypted: Buffer, password: string): Buffer {
  const [derivation, scheme] = [parameters.child(0), parameters.child(1)];
  if (derivation.child(0).oid !== PBKDF2)
    throw new UnknownAlgorithm(`it uses the algorithm ${derivation.child(0).oid}`);
  const options = derivation.child(1);
  // After the salt and the count come a key length and a sequence that names the digest, both optional.
  const hmac = options.children.slice(2).find(({ tag }) => tag === 0x30);
  const digest = hmac ? named(HMAC_DIGESTS, hmac) : 'sha1';
  const cipher = named(PBES2_CIPHERS, scheme);
  const key = pbkdf2Sync(
    password,
    options.child(0).bytes,
    iterationsOf(options.child(1)),
    getCipherInfo(cipher)!.keyLength,
    digest,
  );
  return decipherWith(cipher, key, scheme.child(1).bytes, encrypted);
}

export function decrypt(algorithm: Asn1, encrypted: Buffer, password: string): Buffer {
  const parameters = algorithm.child(1);
  if (algorithm.child(0).oid === PBES2) return decryptPbes2(parameters, encrypted, password);
  const { cipher, keyLength } = named(PKCS12_CIPHERS, algorithm);
  const derivation = {
    digest: 'sha1',
    password,
    salt: parameters.child(0).bytes,
    iterations: iterationsOf(parameters.child(1)),
  };
  return decipherWith(
    cipher,
    derive(derivation, PURPOSE.key, keyLength),
    derive(derivation, PURPOSE.iv, 8),
    encrypted,
  );
}

/** Checks a store's content against its MacData. */
export function checkMac(macData: Asn1, content: Buffer, password: string): void {
  const digest = named(DIGESTS, macData.child(0).child(0));
  const expected = macData.child(0).child(1).bytes;
  const derivation = {
    digest,
    password,
    salt: macData.child(1).bytes,
    iterations: iterationsOf(macData.children[2]),
  };
  const key = derive(derivation, PURPOSE.mac, createHash(digest).digest().length);
  if (!createHmac(digest, key).update(content).digest().equals(expected)) throw new WrongPassword();
}
