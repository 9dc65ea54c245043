import { fstatSync, openSync, readSync } from 'node:fs';

/** Bytes that can be read at any position. */
export interface Bytes {
  readonly size: number;
  /** Gives fewer bytes at the end, and none for a position outside. */
  read(position: number, length: number): Buffer;
}

function bounded(size: number, read: Bytes['read']): Bytes {
  return {
    size,
    read: (position, length) =>
      position < 0 || position >= size ? Buffer.alloc(0) : read(position, Math.min(length, size - position)),
  };
}

/** The file stays open, so that a deployment can move another into its place. */
export function bytesOfFile(path: string): Bytes {
  const file = openSync(path, 'r');
  return bounded(fstatSync(file).size, (position, length) => {
    const buffer = Buffer.allocUnsafe(length);
    return buffer.subarray(0, readSync(file, buffer, 0, length, position));
  });
}

export function bytesOfBuffer(size: number, buffer: () => Buffer): Bytes {
  return bounded(size, (position, length) => buffer().subarray(position, position + length));
}

export function bytesWithin(whole: Bytes, start: number, size: number): Bytes {
  return bounded(size, (position, length) => whole.read(start + position, length));
}

/** Makes a value again only once the garbage collector has taken the last one. */
export function rememberedWeakly<T extends object>(make: () => T): () => T {
  let last: WeakRef<T> | undefined;
  return () => {
    const value = last?.deref() ?? make();
    last = new WeakRef(value);
    return value;
  };
}
