// Adjusts how undici 7 reads a socket, where it has no option for that.
import type { OnReadOpts, Socket } from 'node:net';
import { Readable } from 'node:stream';
import { errors } from '../common/outbound/undici.js';
import { codeOf } from '../common/errors.js';
import { type UndiciParser, parserOf, skipContinue } from '../common/outbound/undici-parser.js';

type WriteCallback = (error?: Error | null) => void;

const isReset = (error: unknown): boolean => codeOf(error) === 'ECONNRESET' || codeOf(error) === 'EPIPE';

/** Node would make a 64 KB buffer for each read, and then another of the right size. All sockets share this one. */
const scratch = Buffer.allocUnsafeSlow(128 * 1024);

const outsideScratch = (bytes: Buffer): Buffer =>
  bytes.buffer === scratch.buffer ? Buffer.from(bytes) : bytes;

/**
 * Gives each read to the parser at once, and not through the socket's stream, unless earlier bytes wait there.
 * The parser hands on views of the scratch buffer, which are good only until the next read. So an attempt decodes
 * headers and copies chunks at once, and what the parser itself keeps is copied here.
 */
export const READ_IN_PLACE: OnReadOpts = {
  buffer: scratch,
  callback(this: Socket, length: number): boolean {
    const parser = parserOf(this);
    const bytes = scratch.subarray(0, length);
    if (parser === null || parser.paused || this.readableLength > 0) return this.push(Buffer.from(bytes));
    parser.execute(bytes);
    if (parser.headers.length > 0) parser.headers = parser.headers.map(outsideScratch);
    return true;
  },
};

/** The parser puts back what follows a pause, or a WebSocket's handshake. */
function unshiftCopy(this: Socket, bytes: Buffer): void {
  Readable.prototype.unshift.call(this, outsideScratch(bytes));
}

/** Once it has seen a Content-Length, undici reports every malformed header as a body of the wrong length. */
function keepParseErrors(parser: UndiciParser): void {
  const createError = parser.createError.bind(parser);
  parser.createError = (code, data) => {
    if (parser.statusCode === 0) parser.contentLength = '';
    return createError(code, data);
  };
}

/**
 * Lets undici see that the origin has closed the connection only after all that the origin sent. Left alone,
 * it fails a whole reply that was paused for a slow reader, or that came while the request was still being
 * written.
 */
function readBeforeClosing(socket: Socket): void {
  const { _write: write, _writev: writeMany, destroy } = Object.getPrototypeOf(socket) as Required<Socket>;
  let writeError: Error | undefined;

  // This goes past the reader's back-pressure, but only by what the socket has buffered.
  function parseRest(): void {
    const parser = parserOf(socket);
    if (parser === null) return;
    parser.readMore();
    while (parser.paused && socket.readableLength > 0 && !socket.destroyed) parser.resume();
    // A pause at a body's last byte has left the reply to be completed.
    parser.resume();
  }

  // Node would destroy the socket with the reply unread. The write stays pending instead, until reading ends
  // too.
  function unlessReset(done: WriteCallback): WriteCallback {
    return (error) => {
      if (error && isReset(error) && parserOf(socket) !== null) writeError = error;
      else done(error);
    };
  }

  socket._write = (chunk, encoding, done) => write.call(socket, chunk, encoding, unlessReset(done));
  socket._writev = (chunks, done) => writeMany.call(socket, chunks, unlessReset(done));
  socket.prependListener('end', () => {
    parseRest();
    const parser = parserOf(socket);
    if (parser === null || parser.statusCode === 0 || parser.shouldKeepAlive) return;
    // A reset reads as an orderly close if it came together with data, or if a write met it first. An empty
    // write shows it.
    if (socket.writable && socket.writableLength === 0) socket.write('');
    if (codeOf(writeError) === 'ECONNRESET') parser.shouldKeepAlive = true;
  });
  socket.destroy = (error) => {
    if (socket.destroyed || !isReset(error)) return destroy.call(socket, error);
    parseRest();
    // Under its own code, undici would take a reset for the proper end of a reply that has no length.
    return destroy.call(socket, new errors.SocketError(`the connection was reset (${codeOf(error)})`));
  };
}

/**
 * For a socket that undici has just taken. test/transport/origin-closes.test.js fails if undici's insides
 * change.
 */
export function adjustOriginSocket(socket: Socket): void {
  const parser = parserOf(socket);
  if (parser === null) return;
  skipContinue(parser);
  keepParseErrors(parser);
  readBeforeClosing(socket);
  socket.unshift = unshiftCopy;
}
