// scripts/build.js bundles node-forge's RC2 under this name.
interface ByteBuffer {
  getBytes(): string;
}

interface Decipher {
  start(iv: string): void;
  update(input: ByteBuffer): void;
  /** False if the padding is wrong. */
  finish(): boolean;
  output: ByteBuffer;
}

/** Bytes are strings in Latin-1. */
declare const forge: {
  rc2: { createDecryptionCipher(key: string, bits: number): Decipher };
  util: { createBuffer(bytes: string): ByteBuffer };
};

export = forge;
