// V8 counts each new buffer towards its next full collection, so large replies go through buffers that are used
// again. One comes back only when its write is over. After any failure it is left to the collector.

/** Node makes smaller buffers cheaply, as parts of a larger one. */
const SMALLEST_BYTES = 4096;
const LARGEST_BYTES = 256 * 1024;
const MAX_SPARE_BYTES = 8 * 1024 * 1024;
const EMPTY = Buffer.alloc(0);

/** By their length, which is a power of two. They hold nothing that one gateway could notice of another. */
const spares = new Map<number, Buffer[]>();
let spareBytes = 0;

const isReusable = (length: number): boolean => length >= SMALLEST_BYTES && length <= LARGEST_BYTES;

function borrow(minLength: number): Buffer {
  if (!isReusable(minLength)) return Buffer.allocUnsafe(minLength);
  const length = 2 ** Math.ceil(Math.log2(minLength));
  const spare = spares.get(length)?.pop();
  if (spare === undefined) return Buffer.allocUnsafeSlow(length);
  spareBytes -= length;
  return spare;
}

function giveBack(store: Buffer): void {
  if (spareBytes + store.length > MAX_SPARE_BYTES) return;
  spareBytes += store.length;
  if (!spares.has(store.length)) spares.set(store.length, []);
  spares.get(store.length)!.push(store);
}

/** A copy of some chunks, in one buffer that may be used again once they are written. */
export class ReusableBytes {
  length = 0;
  #store: Buffer = EMPTY;
  /** False once anyone may keep a view of the store. */
  #isOwn = true;

  /** It neither copies these nor uses their buffer again. */
  static of(bytes: Buffer): ReusableBytes {
    const held = new ReusableBytes();
    held.length = bytes.length;
    held.#store = bytes;
    held.#isOwn = false;
    return held;
  }

  /** Whether `release` would do anything. */
  get isBorrowed(): boolean {
    return this.#isOwn && isReusable(this.#store.length);
  }

  /** They may be used only until `release`. */
  get lent(): Buffer {
    return this.length === this.#store.length ? this.#store : this.#store.subarray(0, this.length);
  }

  /** They never change, so anyone may keep them. */
  keep(): Buffer {
    this.#isOwn = false;
    return this.lent;
  }

  add(chunk: Buffer): void {
    const length = this.length + chunk.length;
    if (length > this.#store.length) {
      const larger = borrow(Math.max(length, this.#store.length * 2));
      if (this.length > 0) larger.set(this.lent);
      if (this.isBorrowed) giveBack(this.#store);
      this.#store = larger;
      this.#isOwn = true;
    }
    this.#store.set(chunk, this.length);
    this.length = length;
  }

  /** False if they are still here, since they were kept or are few. */
  release(): boolean {
    if (!this.isBorrowed) return false;
    giveBack(this.#store);
    this.#store = EMPTY;
    this.length = 0;
    return true;
  }
}
