/** Reads the big-endian numbers of a class file in turn, and throws at its end. */
export class ByteReader {
  readonly bytes: Buffer;
  offset = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  u1(): number {
    return this.bytes.readUInt8(this.skip(1));
  }

  u2(): number {
    return this.bytes.readUInt16BE(this.skip(2));
  }

  u4(): number {
    return this.bytes.readUInt32BE(this.skip(4));
  }

  slice(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.offset);
  }

  /** A count of two bytes, and then that many items. */
  list<Item>(readItem: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.u2(); left > 0; left--) items.push(readItem());
    return items;
  }

  /** Returns the offset of what it has skipped. */
  skip(length: number): number {
    const start = this.offset;
    this.offset += length;
    if (this.offset > this.bytes.length) throw new Error('it is cut short');
    return start;
  }
}
