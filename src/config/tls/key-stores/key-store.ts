// Turns a JKS or PKCS12 store into the PEM that Node takes. An error's message says what is wrong, and which
// key to check.
import { X509Certificate, createHash } from 'node:crypto';
import { messageOf } from '../../../common/errors.js';
import { ExpiringMap } from '../../../common/expiring-map.js';
import { type KeyEntry, type KeyStore, UnknownAlgorithm, WrongPassword } from './entry.js';
import { isJks, readJks } from './jks.js';
import { readPkcs12 } from './pkcs12.js';

export interface StoreFile {
  readonly bytes: Buffer;
  readonly password: string | undefined;
  /** The key that gives the password, for messages. */
  readonly passwordKey: string;
}

export interface KeyChoice {
  /** The store's first key if unset. */
  readonly alias: string | undefined;
  /** If it differs from the store's. */
  readonly keyPassword: string | undefined;
  /** The keys that give those two, for messages. */
  readonly keys?: { readonly alias: string; readonly keyPassword: string };
}

/** In PEM. */
export interface Identity {
  readonly key: string;
  readonly chain: readonly string[];
  /** The store's certificates that belong to no key. */
  readonly others: readonly string[];
}

/**
 * Opening a store is slow by design, and each refresh binds it several times. This holds results of pure
 * functions alone.
 */
const opened = new ExpiringMap<{ readonly value: unknown; readonly expiresAt: number }>(16);

function remembered<T>({ bytes, password }: StoreFile, question: unknown, answer: () => T): T {
  const id = createHash('sha256')
    .update(JSON.stringify([password, question]))
    .update(bytes)
    .digest('hex');
  const value = (opened.get(id, 0)?.value as T | undefined) ?? answer();
  opened.set(id, { value, expiresAt: Infinity });
  return value;
}

const toPem = (der: Buffer): string => new X509Certificate(der).toString();

function open({ bytes, password, passwordKey }: StoreFile): KeyStore {
  try {
    return isJks(bytes) ? readJks(bytes, password) : readPkcs12(bytes, password);
  } catch (error) {
    if (error instanceof UnknownAlgorithm) throw error;
    const reason =
      error instanceof WrongPassword
        ? `its password is wrong, or it is damaged; check ${passwordKey}`
        : `it is not a whole JKS or PKCS12 store (${messageOf(error)})`;
    throw new Error(reason, { cause: error });
  }
}

function chosenKey({ keys }: KeyStore, alias: string | undefined, aliasKey: string): KeyEntry {
  if (keys.length === 0) throw new Error('it holds no private key with a certificate');
  // Java numbers the keys that have no name, and ignores case.
  const aliases = keys.map((key, index) => key.alias?.toLowerCase() ?? String(index + 1));
  const key = keys[alias ? aliases.indexOf(alias.toLowerCase()) : 0];
  if (key === undefined)
    throw new Error(`it has no key with the alias "${alias}", only ${aliases.join(', ')}; check ${aliasKey}`);
  return key;
}

function unlocked(key: KeyEntry, passwords: readonly string[], passwordKey: string): string {
  for (const password of passwords) {
    try {
      return String(key.unlock(password).export({ type: 'pkcs8', format: 'pem' }));
    } catch (error) {
      if (error instanceof UnknownAlgorithm) throw error;
    }
  }
  throw new Error(`its key's password is wrong; check ${passwordKey}`);
}

export function identityIn(file: StoreFile, choice: KeyChoice): Identity {
  return remembered(file, choice, () => {
    const store = open(file);
    const { keys = { alias: 'key-alias', keyPassword: 'key-password' } } = choice;
    const key = chosenKey(store, choice.alias, keys.alias);
    const passwords = [choice.keyPassword ?? [], file.password ?? ''].flat();
    return {
      key: unlocked(key, passwords, keys.keyPassword),
      chain: key.chain.map(toPem),
      others: store.certificates.map(toPem),
    };
  });
}

/** What Java trusts of a store: the certificates that stand alone, and each key's own. */
export function trustedIn(file: StoreFile): readonly string[] {
  return remembered(file, 'trusted', () => {
    const { keys, certificates } = open(file);
    const trusted = [...certificates, ...keys.flatMap(({ chain }) => chain.slice(0, 1))];
    if (trusted.length === 0) throw new Error('it holds no certificate');
    return trusted.map(toPem);
  });
}
