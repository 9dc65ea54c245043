const EMPTY = Buffer.alloc(0);

/**
 * Collects a body's chunks in one buffer. A list of them would cost a hundred times the body's size if they
 * are tiny.
 */
export class ByteBuffer {
  length = 0;
  #store: Buffer = EMPTY;

  /** All that has been added. Later chunks do not change it. */
  get bytes(): Buffer {
    return this.length === this.#store.length ? this.#store : this.#store.subarray(0, this.length);
  }

  add(chunk: Buffer): void {
    const length = this.length + chunk.length;
    // A lone chunk is not copied: V8 counts each buffer towards its next full collection.
    if (this.length === 0) {
      this.#store = chunk;
    } else {
      if (length > this.#store.length) this.#grow(Math.max(length, this.#store.length * 2));
      chunk.copy(this.#store, this.length);
    }
    this.length = length;
  }

  clear(): void {
    this.#store = EMPTY;
    this.length = 0;
  }

  #grow(size: number): void {
    const larger = Buffer.allocUnsafe(size);
    this.#store.copy(larger, 0, 0, this.length);
    this.#store = larger;
  }
}
