import type { KeyObject } from 'node:crypto';

/** A private key in a store, with its certificate and then those of its authorities, each in DER. */
export interface KeyEntry {
  readonly alias: string | undefined;
  readonly chain: readonly Buffer[];
  /** Each key is encrypted by itself, and may have a password of its own. */
  unlock(password: string): KeyObject;
}

export interface KeyStore {
  readonly keys: readonly KeyEntry[];
  /** The certificates that stand alone, in DER. */
  readonly certificates: readonly Buffer[];
}

export class WrongPassword extends Error {}

/** The store may be sound, but is written in a way that these readers do not know. */
export class UnknownAlgorithm extends Error {}
