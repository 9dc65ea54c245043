// Reads a ZIP archive in place. The libraries for this either load the whole file or cannot read
// synchronously, and none of them allows for the launch script in front of an executable jar.
import { crc32, inflateRawSync } from 'node:zlib';
import { OperatorError } from '../common/errors.js';
import { printable } from '../common/printable.js';
import { type Bytes, bytesOfBuffer, bytesWithin, rememberedWeakly } from './bytes.js';
import { LIMITS, isPlainName } from './limits.js';
import type { FileTree } from './project.js';
import { type ZipDirectory, type ZipEntry, entryAt, nameAt, readDirectory } from './zip-directory.js';

const LOCAL_HEADER = { signature: 0x04_03_4b_50, size: 30 };
const METHOD = { stored: 0, deflated: 8 };

/** What an archive and those inside it have used of the limits so far. */
export interface Usage {
  entries: number;
  bytes: number;
}

export class Zip implements FileTree {
  readonly shown: string;
  readonly #bytes: Bytes;
  readonly #directory: ZipDirectory;
  /** Made on first use: nothing is ever read from most libraries. */
  #offsets: Map<string, number> | undefined;

  /** `name` stands for it in messages. It throws an OperatorError if it is damaged or over a limit. */
  constructor(bytes: Bytes, name: string, usage: Usage = { entries: 0, bytes: 0 }) {
    this.shown = `${name}!/`;
    this.#bytes = bytes;
    this.#directory = readDirectory(bytes, name, usage);
  }

  /** The first name that would lead out of a folder. The other methods pass over such entries. */
  get escapingName(): string | undefined {
    return this.#allNames().find((name) => !isPlainName(name));
  }

  names(prefix = ''): string[] {
    if (!this.#directory.records.includes(prefix)) return [];
    const isWanted = (name: string): boolean =>
      name.startsWith(prefix) && !name.endsWith('/') && isPlainName(name);
    return [...new Set(this.#allNames().filter(isWanted))];
  }

  /** Quicker than `names`, where most archives have none. */
  namesEndingIn(suffix: string): string[] {
    return this.#directory.records.includes(suffix)
      ? this.names().filter((name) => name.endsWith(suffix))
      : [];
  }

  has(name: string): boolean {
    return this.#entry(name) !== undefined;
  }

  read(name: string, maxBytes = LIMITS.entryBytes): Buffer | undefined {
    const entry = this.#entry(name);
    if (entry === undefined) return undefined;
    if (entry.size > maxBytes) throw this.#refusal(name, `it is over the limit of ${maxBytes} bytes`);
    const packed = this.#packed(name, entry).read(0, entry.packedSize);
    const content = entry.method === METHOD.stored ? packed : inflated(packed, entry.size);
    if (content?.length !== entry.size || crc32(content) !== entry.crc) throw this.#damaged(name);
    return content;
  }

  /** Opens an archive inside this one. Boot stores its libraries uncompressed, so those are read in place. */
  open(name: string, usage: Usage): Zip {
    const entry = this.#entry(name)!;
    const bytes =
      entry.method === METHOD.stored
        ? this.#packed(name, entry)
        : bytesOfBuffer(
            entry.size,
            rememberedWeakly(() => this.read(name)!),
          );
    return new Zip(bytes, this.shown + printable(name), usage);
  }

  #allNames(): string[] {
    return Array.from(this.#directory.offsets, (offset) => nameAt(this.#directory, offset));
  }

  #entry(name: string): ZipEntry | undefined {
    const directory = this.#directory;
    // A name that is not UTF-8 has other bytes in the archive.
    const mayHold =
      this.#offsets !== undefined || directory.records.includes(name) || name.includes('\uFFFD');
    if (!mayHold) return undefined;
    this.#offsets ??= new Map(Array.from(directory.offsets, (offset) => [nameAt(directory, offset), offset]));
    const offset = name.endsWith('/') || !isPlainName(name) ? undefined : this.#offsets.get(name);
    return offset === undefined ? undefined : entryAt(directory, offset);
  }

  #packed(name: string, { headerAt, packedSize, method, isEncrypted }: ZipEntry): Bytes {
    if (isEncrypted) throw this.#refusal(name, 'it is encrypted');
    if (method !== METHOD.stored && method !== METHOD.deflated)
      throw this.#refusal(name, `it is compressed with method ${method}, which Java does not read either`);
    const header = this.#bytes.read(headerAt, LOCAL_HEADER.size);
    if (header.length < LOCAL_HEADER.size || header.readUInt32LE(0) !== LOCAL_HEADER.signature)
      throw this.#damaged(name);
    const start = headerAt + LOCAL_HEADER.size + header.readUInt16LE(26) + header.readUInt16LE(28);
    if (start + packedSize > this.#bytes.size) throw this.#damaged(name);
    return bytesWithin(this.#bytes, start, packedSize);
  }

  #damaged(name: string): OperatorError {
    return this.#refusal(name, 'it is damaged, or the archive has been overwritten');
  }

  #refusal(name: string, reason: string): OperatorError {
    return new OperatorError(`${this.shown}${printable(name)} cannot be read: ${reason}`);
  }
}

/** Undefined if the data is damaged, or gives more than the size that the archive claims. */
function inflated(packed: Buffer, size: number): Buffer | undefined {
  try {
    return inflateRawSync(packed, { maxOutputLength: Math.max(size, 1), chunkSize: Math.max(size + 1, 64) });
  } catch {
    return undefined;
  }
}
