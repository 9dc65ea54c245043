import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { brotliDecompress, unzip } from 'node:zlib';
import { Deadline } from '../common/deadline.js';
import { codeOf } from '../common/errors.js';
import { Failure, callerLeft, stalled } from '../common/failure.js';
import { ByteBuffer } from './byte-buffer.js';
import { gunzip } from './gunzip.js';
import { firstHeader } from './headers.js';
import type { Reply } from './reply.js';

const LIMIT_KEY = 'vinz.filters.max-body-size';

/** The size that a request's body may have, and the key that says so. */
export interface BodyLimit {
  readonly maxBytes: number;
  readonly key: string;
}

export function bodyTooLarge({ maxBytes, key }: BodyLimit): Failure {
  return new Failure('body-too-large', `The body is over the limit of ${maxBytes} bytes (${key})`);
}

/**
 * Reads a request's whole body and puts it back, so that whoever reads next, the service or a local route,
 * finds it untouched. `heldBytes` is the most that may be held in memory, and `cap` the route's own limit.
 */
export function peekRequestBody(
  request: IncomingMessage,
  heldBytes: number,
  idleMs: number,
  cap?: BodyLimit,
): Promise<Buffer> {
  const limit =
    cap !== undefined && cap.maxBytes <= heldBytes ? cap : { maxBytes: heldBytes, key: LIMIT_KEY };
  const { maxBytes } = limit;
  const tooLarge = (): Failure => bodyTooLarge(limit);
  if (Number(request.headers['content-length']) > maxBytes) return Promise.reject(tooLarge());
  return new Promise((resolve, reject) => {
    const body = new ByteBuffer();
    const deadline = new Deadline({ onDeadline: () => finish(stalled('upload', idleMs)) });
    const onClose = (): void => finish(callerLeft());
    const onReadable = (): void => {
      while (body.length <= maxBytes && request.readableLength > 0) body.add(request.read() as Buffer);
      if (body.length > maxBytes) finish(tooLarge());
      else if (request.complete) finish();
      else deadline.set(idleMs);
    };
    function finish(failure?: Failure): void {
      deadline.clear();
      request.off('readable', onReadable).off('close', onClose);
      // In the same tick as the last read, this keeps the stream from ending.
      if (body.length > 0) request.unshift(body.bytes);
      if (failure === undefined) resolve(body.bytes);
      else reject(failure);
    }
    deadline.set(idleMs);
    if (request.destroyed) onClose();
    else if (request.complete) onReadable();
    else request.on('readable', onReadable).on('close', onClose);
  });
}

/** Undefined if the content is larger than `maxBytes`. */
async function decompress(body: Buffer, encoding: string, maxBytes: number): Promise<Buffer | undefined> {
  if (encoding === 'gzip' || encoding === 'x-gzip') {
    const content = new ByteBuffer();
    for await (const chunk of gunzip([body].values())) {
      content.add(chunk);
      if (content.length > maxBytes) return undefined;
    }
    return content.bytes;
  }
  try {
    return await (encoding === 'br' ? promisify(brotliDecompress) : promisify(unzip))(body, {
      maxOutputLength: maxBytes,
    });
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') return undefined;
    throw error;
  }
}

/** A reply's whole body, decompressed. The reply stays as it was, and can still be relayed. */
export async function peekReplyBody(reply: Reply, maxBytes: number): Promise<Buffer> {
  const tooLarge = (): Failure =>
    new Failure('reply-too-large', `The reply is over the limit of ${maxBytes} bytes (${LIMIT_KEY})`, {
      sent: true,
    });
  const body = await reply.holdWhole(maxBytes);
  if (body === undefined) throw tooLarge();
  const encoding = firstHeader(reply.headers, 'content-encoding')?.toLowerCase() ?? 'identity';
  if (encoding === 'identity' || body.length === 0) return body;
  const content = await decompress(body, encoding, maxBytes).catch((cause: unknown) => {
    throw new Failure('broken-reply', 'The reply cannot be decompressed', { sent: true, cause });
  });
  if (content === undefined) throw tooLarge();
  return content;
}
