import type { ByteReader } from './byte-reader.js';

const UTF8 = 1;
const INTEGER = 3;
const LONG = 5;
const DOUBLE = 6;
const CLASS = 7;
const STRING = 8;

/** The bytes that follow each tag. Text has a length of its own. */
const SIZES: readonly number[] = [0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2];

/** The types in the descriptor of a field or a method. */
export interface Signature {
  readonly parameters: readonly string[];
  /** The type of a field, or what a method returns. */
  readonly type: string;
}

/**
 * The table of names and values at the start of a class file. An entry is decoded when it is first needed.
 */
export class ConstantPool {
  readonly #bytes: Buffer;
  /** Of each entry's tag. */
  readonly #offsets: number[] = [0];
  readonly #texts = new Map<number, string>();
  readonly #types = new Map<number, string>();
  readonly #signatures = new Map<number, Signature>();

  constructor(reader: ByteReader) {
    this.#bytes = reader.bytes;
    const count = reader.u2();
    while (this.#offsets.length < count) {
      this.#offsets.push(reader.offset);
      const tag = reader.u1();
      if (tag !== UTF8 && !SIZES[tag]) throw new Error(`it has a constant of the unknown kind ${tag}`);
      reader.skip(SIZES[tag] || reader.u2());
      if (tag === LONG || tag === DOUBLE) this.#offsets.push(0);
    }
  }

  text(index: number): string {
    let text = this.#texts.get(index);
    if (text === undefined) {
      const start = this.#start(index, UTF8) + 2;
      text = this.#bytes.toString('utf8', start, start + this.#bytes.readUInt16BE(start - 2));
      this.#texts.set(index, text);
    }
    return text;
  }

  isType(index: number): boolean {
    return this.#tag(index) === CLASS;
  }

  type(index: number): string {
    const name = this.#bytes.readUInt16BE(this.#start(index, CLASS));
    let type = this.#types.get(name);
    if (type === undefined) this.#types.set(name, (type = this.text(name).replaceAll('/', '.')));
    return type;
  }

  /** Every class that the code names. */
  types(): string[] {
    return [...this.#offsets.keys()].filter((index) => this.isType(index)).map((index) => this.type(index));
  }

  /** Undefined unless it is a string or an int. */
  value(index: number): string | number | undefined {
    if (this.#tag(index) === INTEGER) return this.#bytes.readInt32BE(this.#start(index));
    if (this.#tag(index) === STRING) return this.text(this.#bytes.readUInt16BE(this.#start(index)));
    return undefined;
  }

  signature(index: number): Signature {
    let signature = this.#signatures.get(index);
    if (signature === undefined) this.#signatures.set(index, (signature = parseDescriptor(this.text(index))));
    return signature;
  }

  /** The class of the field or method that an instruction refers to. */
  memberOwner(index: number): string {
    return this.type(this.#bytes.readUInt16BE(this.#start(index)));
  }

  memberName(index: number): string {
    return this.text(this.#bytes.readUInt16BE(this.#nameAndType(index)));
  }

  memberType(index: number): string {
    return this.signature(this.#bytes.readUInt16BE(this.#nameAndType(index) + 2)).type;
  }

  #nameAndType(index: number): number {
    return this.#start(this.#bytes.readUInt16BE(this.#start(index) + 2));
  }

  #tag(index: number): number | undefined {
    const offset = this.#offsets[index];
    return offset ? this.#bytes[offset] : undefined;
  }

  #start(index: number, tag = this.#tag(index)): number {
    const offset = this.#offsets[index];
    if (!offset || this.#bytes[offset] !== tag)
      throw new Error(`its constant ${index} is not what it should be`);
    return offset + 1;
  }
}

/** `(ILa/B;)[La/C;` has the parameters `I` and `a.B`, and the type `a.C`. An array counts as its elements. */
function parseDescriptor(descriptor: string): Signature {
  const types = (descriptor.match(/L[^;]*|[A-Z]/g) ?? []).map((type) =>
    type.startsWith('L') ? type.slice(1).replaceAll('/', '.') : type,
  );
  const type = types.pop();
  if (type === undefined || types.length > 255) throw new Error('it has a malformed descriptor');
  return { parameters: types, type };
}
