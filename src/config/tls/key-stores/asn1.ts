/** One value in ASN.1's basic encoding, of which DER is the strict form. */
export class Asn1 {
  readonly tag: number;
  /** All of it, with its tag and length. */
  readonly encoded: Buffer;
  readonly #content: Buffer;

  /** Reads the value at the start of `bytes`. It throws a RangeError if they are cut short. */
  constructor(bytes: Buffer) {
    this.tag = bytes.readUInt8(0);
    const first = bytes.readUInt8(1);
    const start = first > 0x80 ? 2 + (first - 0x80) : 2;
    let end = start;
    // A length of 0x80 means that values follow until two zero bytes.
    if (first === 0x80)
      while (bytes.readUInt16BE(end) !== 0) end += new Asn1(bytes.subarray(end)).encoded.length;
    else end += first < 0x80 ? first : bytes.readUIntBE(2, first - 0x80);
    if (end > bytes.length) throw new RangeError('a value is cut short');
    this.#content = bytes.subarray(start, end);
    this.encoded = bytes.subarray(0, first === 0x80 ? end + 2 : end);
  }

  get children(): Asn1[] {
    const children: Asn1[] = [];
    for (let at = 0; at < this.#content.length; at += children.at(-1)!.encoded.length)
      children.push(new Asn1(this.#content.subarray(at)));
    return children;
  }

  child(index: number): Asn1 {
    const child = this.children[index];
    if (child === undefined) throw new RangeError('a value is missing');
    return child;
  }

  /** The bytes of a string, which may be written in pieces. */
  get bytes(): Buffer {
    const isInPieces = (this.tag & 0x20) !== 0;
    return isInPieces ? Buffer.concat(this.children.map(({ bytes }) => bytes)) : this.#content;
  }

  get integer(): number {
    return this.#content.readUIntBE(0, this.#content.length);
  }

  /** An object identifier, such as `1.2.840.113549`. */
  get oid(): string {
    const [first = 0, ...rest] = this.#content;
    const arcs = [Math.floor(first / 40), first % 40];
    let arc = 0;
    for (const byte of rest) {
      arc = arc * 128 + (byte & 0x7f);
      if (byte >= 0x80) continue;
      arcs.push(arc);
      arc = 0;
    }
    return arcs.join('.');
  }
}
