// Reads gzip (RFC 1952) as Java does: bytes that follow a whole body are ignored. Node's own gunzip fails on
// them, and drops the end of the body with them.
import { type InflateRaw, crc32, createInflateRaw } from 'node:zlib';

export const MAGIC = Buffer.from([0x1f, 0x8b, 0x08]);
const FLAGS = { headerChecksum: 2, extra: 4, name: 8, comment: 16 };

/** Reads chunks, or an exact number of bytes, and takes back what was read too far. */
export class Input {
  readonly #chunks: AsyncIterator<Buffer> | Iterator<Buffer>;
  #unread: Buffer | undefined;

  constructor(chunks: AsyncIterator<Buffer> | Iterator<Buffer>) {
    this.#chunks = chunks;
  }

  /** Undefined at the end. */
  async next(): Promise<Buffer | undefined> {
    const unread = this.#unread;
    this.#unread = undefined;
    return unread ?? ((await this.#chunks.next()).value as Buffer | undefined);
  }

  unread(bytes: Buffer): void {
    if (bytes.length > 0) this.#unread = bytes;
  }

  /** It gives fewer at the end. */
  async upTo(count: number): Promise<Buffer> {
    const chunks: Buffer[] = [];
    for (let missing = count; missing > 0;) {
      const chunk = await this.next();
      if (chunk === undefined) break;
      chunks.push(chunk.subarray(0, missing));
      this.unread(chunk.subarray(missing));
      missing -= chunk.length;
    }
    return Buffer.concat(chunks);
  }

  async exactly(count: number): Promise<Buffer> {
    const bytes = await this.upTo(count);
    if (bytes.length < count) throw new Error('the gzip body ends early');
    return bytes;
  }

  /** Skips a text that ends with a zero. */
  async skipText(): Promise<void> {
    for (let chunk = await this.next(); chunk !== undefined; chunk = await this.next())
      if (chunk.includes(0)) return this.unread(chunk.subarray(chunk.indexOf(0) + 1));
  }
}

async function skipHeader(input: Input): Promise<void> {
  const flags = (await input.exactly(7))[0]!;
  if (flags & FLAGS.extra) await input.exactly((await input.exactly(2)).readUInt16LE());
  if (flags & FLAGS.name) await input.skipText();
  if (flags & FLAGS.comment) await input.skipText();
  if (flags & FLAGS.headerChecksum) await input.exactly(2);
}

/** Writes to the inflater until that has had all of its data. */
async function feed(inflater: InflateRaw, input: Input): Promise<void> {
  let written = 0;
  for (let chunk = await input.next(); chunk !== undefined; chunk = await input.next()) {
    written += chunk.length;
    await new Promise((resolve) => inflater.write(chunk, resolve));
    if (inflater.bytesWritten < written) return input.unread(chunk.subarray(inflater.bytesWritten - written));
  }
  inflater.end();
}

async function* inflateMember(input: Input): AsyncGenerator<Buffer> {
  await skipHeader(input);
  const inflater = createInflateRaw();
  const fed = feed(inflater, input).catch((error: Error) => void inflater.destroy(error));
  let checksum = 0;
  for await (const chunk of inflater as AsyncIterable<Buffer>) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  await fed;
  if ((await input.exactly(8)).readUInt32LE() !== checksum)
    throw new Error('the gzip body has a wrong checksum');
}

/** The content of all members of a gzip body, whose `MAGIC` has been read. */
export async function* inflateMembers(input: Input): AsyncGenerator<Buffer> {
  do yield* inflateMember(input);
  while ((await input.upTo(MAGIC.length)).equals(MAGIC));
}

/** The content of a whole gzip body. Undefined if it is larger than `maxBytes`. */
export async function gunzipWhole(body: Buffer, maxBytes: number): Promise<Buffer | undefined> {
  const input = new Input([body].values());
  if (!(await input.upTo(MAGIC.length)).equals(MAGIC))
    throw new Error('the body claims to be gzip and is not');
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of inflateMembers(input)) {
    length += chunk.length;
    if (length > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
