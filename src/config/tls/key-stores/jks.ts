import { type KeyObject, createHash, createPrivateKey } from 'node:crypto';
import { Asn1 } from './asn1.js';
import { type KeyEntry, type KeyStore, UnknownAlgorithm, WrongPassword } from './entry.js';

const KEY_ENTRY = 1;
const CERTIFICATE_ENTRY = 2;
const KEY_PROTECTOR = '1.3.6.1.4.1.42.2.17.1.1';
const SHA1_LENGTH = 20;
/** The format hashes these words between the password and the content. */
const CHECKSUM_WORDS = 'Mighty Aphrodite';

const sha1 = (...parts: Buffer[]): Buffer => createHash('sha1').update(Buffer.concat(parts)).digest();
const passwordBytes = (password: string): Buffer => Buffer.from(password, 'utf16le').swap16();

/** Reads a file's fields in turn. It throws a RangeError past the end. */
class Fields {
  position = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  take(length: number): Buffer {
    if (this.position + length > this.#bytes.length) throw new RangeError('a value is cut short');
    return this.#bytes.subarray(this.position, (this.position += length));
  }

  integer(): number {
    return this.take(4).readUInt32BE();
  }

  text(): string {
    return String(this.take(this.take(2).readUInt16BE()));
  }

  block(): Buffer {
    return this.take(this.integer());
  }
}

/**
 * A protected key is a salt, the key masked by a chain of hashes that starts at the salt, and a hash to check
 * it by.
 */
function unlock(protectedKey: Buffer, password: string): KeyObject {
  const info = new Asn1(protectedKey);
  if (info.child(0).child(0).oid !== KEY_PROTECTOR)
    throw new UnknownAlgorithm("its key is encrypted in JCEKS's way");
  const { bytes } = info.child(1);
  const secret = passwordBytes(password);
  const key = Buffer.from(bytes.subarray(SHA1_LENGTH, -SHA1_LENGTH));
  let mask = bytes.subarray(0, SHA1_LENGTH);
  for (let index = 0; index < key.length; index++) {
    if (index % SHA1_LENGTH === 0) mask = sha1(secret, mask);
    key[index]! ^= mask[index % SHA1_LENGTH]!;
  }
  if (!sha1(secret, key).equals(bytes.subarray(-SHA1_LENGTH))) throw new WrongPassword();
  return createPrivateKey({ key, format: 'der', type: 'pkcs8' });
}

/** JKS, or JCEKS, which has the same layout. */
export function isJks(bytes: Buffer): boolean {
  return ['feedfeed', 'cececece'].includes(bytes.toString('hex', 0, 4));
}

/** Reads Java's own format. As in Java, the checksum is checked only if there is a password. */
export function readJks(bytes: Buffer, password: string | undefined): KeyStore {
  const fields = new Fields(bytes);
  const [, version, count] = [fields.integer(), fields.integer(), fields.integer()];
  const certificate = (): Buffer => {
    // Its type, which is always X.509.
    if (version > 1) fields.text();
    return fields.block();
  };
  const keys: KeyEntry[] = [];
  const certificates: Buffer[] = [];
  for (let index = 0; index < count; index++) {
    const [kind, alias] = [fields.integer(), fields.text()];
    // When it was made.
    fields.take(8);
    if (kind === CERTIFICATE_ENTRY) {
      certificates.push(certificate());
    } else if (kind === KEY_ENTRY) {
      const protectedKey = fields.block();
      const chain: Buffer[] = [];
      for (let left = fields.integer(); left > 0; left--) chain.push(certificate());
      keys.push({ alias, chain, unlock: (keyPassword) => unlock(protectedKey, keyPassword) });
    } else {
      throw new UnknownAlgorithm('it holds a secret key');
    }
  }
  const content = bytes.subarray(0, fields.position);
  const checksum = fields.take(SHA1_LENGTH);
  if (password && !sha1(passwordBytes(password), Buffer.from(CHECKSUM_WORDS), content).equals(checksum))
    throw new WrongPassword();
  return { keys, certificates };
}
