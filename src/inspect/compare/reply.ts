import { createBrotliDecompress, createUnzip, constants } from 'node:zlib';

/** What a gateway made of one request. */
export interface Reply {
  /** 0 if there was no answer. */
  readonly status: number;
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, readonly string[]>;
  /** Decompressed, with one character for each byte. */
  readonly body: string;
  /** A reply is `late` if the deadline came before its end, and `large` if the cap on its size did. */
  readonly ending: 'whole' | 'broken' | 'late' | 'large';
}

export const headerOf = ({ headers }: Reply, name: string): string | undefined =>
  headers.get(name)?.join(', ');

export const isEventStream = (reply: Reply): boolean =>
  /^text\/event-stream/i.test(headerOf(reply, 'content-type') ?? '');

export const isUnfinished = ({ ending }: Reply): boolean => ending === 'late' || ending === 'large';

/** Reads a stream to its end, to a cap or to an error, and keeps what has come. */
export async function readUpTo(
  stream: AsyncIterable<Buffer>,
  maxBytes: number,
): Promise<{ bytes: Buffer; ending: Reply['ending'] }> {
  const chunks: Buffer[] = [];
  let length = 0;
  let ending: Reply['ending'] = 'whole';
  try {
    for await (const chunk of stream) {
      chunks.push(chunk);
      length += chunk.length;
      if (length <= maxBytes) continue;
      ending = 'large';
      break;
    }
  } catch {
    ending = 'broken';
  }
  return { bytes: Buffer.concat(chunks, Math.min(length, maxBytes)), ending };
}

/** Two compressors need not give the same bytes. A body that cannot be decompressed stays as it came. */
export async function decompressed(reply: Reply, maxBytes: number): Promise<Reply> {
  const coding = headerOf(reply, 'content-encoding')?.toLowerCase() ?? '';
  if (!/^(gzip|x-gzip|deflate|br)$/.test(coding)) return reply;
  // These settings accept a body of which only the start was read.
  const decompressor =
    coding === 'br'
      ? createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH })
      : createUnzip({ finishFlush: constants.Z_SYNC_FLUSH });
  const { bytes, ending } = await readUpTo(decompressor.end(reply.body, 'latin1'), maxBytes);
  if (ending === 'broken') return reply;
  return { ...reply, body: bytes.toString('latin1'), ending: ending === 'large' ? ending : reply.ending };
}
