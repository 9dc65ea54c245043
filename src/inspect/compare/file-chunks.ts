import { createReadStream } from 'node:fs';
import { Readable, pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';

type Chunks = AsyncIterable<Buffer>;

const START_BYTES = 4096;

/** Looks at the start of a stream, and gives it with a stream that still holds it. */
export async function peek(source: Chunks): Promise<{ start: Buffer; chunks: Chunks }> {
  const rest = source[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < START_BYTES) {
    const next = await rest.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  return { start, chunks: joined(start, { [Symbol.asyncIterator]: () => rest }) };
}

async function* joined(start: Buffer, rest: Chunks): Chunks {
  yield start;
  yield* rest;
}

async function* asUtf8(source: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of source) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

async function* withoutFirst(count: number, source: Chunks): Chunks {
  let left = count;
  for await (const chunk of source) {
    yield chunk.subarray(left);
    left = Math.max(0, left - chunk.length);
  }
}

/** The bytes of a file, or of standard input for `-`: unpacked, without a byte-order mark, and not UTF-16. */
export async function chunksOf(file: string): Promise<Chunks> {
  const stored = await peek(file === '-' ? process.stdin : createReadStream(file));
  // An error of the pipeline reaches whoever reads its last stream.
  const { start, chunks } = stored.start.toString('hex', 0, 2).startsWith('1f8b')
    ? await peek(pipeline(Readable.from(stored.chunks), createGunzip(), () => {}))
    : stored;
  const mark = start.toString('hex', 0, 3);
  if (mark.startsWith('fffe')) return asUtf8(chunks, 'utf-16le');
  if (mark.startsWith('feff')) return asUtf8(chunks, 'utf-16be');
  return mark === 'efbbbf' ? withoutFirst(3, chunks) : chunks;
}
