// Adjusts how undici 7 reads a socket, where it has no option for that.
import type { Socket } from 'node:net';
import { errors } from '../common/outbound/undici.js';
import { codeOf } from '../common/errors.js';
import { type UndiciParser, parserOf, skipContinue } from '../common/outbound/undici-parser.js';

type WriteCallback = (error?: Error | null) => void;

const isReset = (error: unknown): boolean => codeOf(error) === 'ECONNRESET' || codeOf(error) === 'EPIPE';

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
function readBeforeClosing(socket: Socket, currentParser: () => UndiciParser | null): void {
  const { _write: write, _writev: writeMany, destroy } = Object.getPrototypeOf(socket) as Required<Socket>;
  let writeError: Error | undefined;

  // This goes past the reader's back-pressure, but only by what the socket has buffered.
  function parseRest(): void {
    const parser = currentParser();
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
      if (error && isReset(error) && currentParser() !== null) writeError = error;
      else done(error);
    };
  }

  socket._write = (chunk, encoding, done) => write.call(socket, chunk, encoding, unlessReset(done));
  socket._writev = (chunks, done) => writeMany.call(socket, chunks, unlessReset(done));
  socket.prependListener('end', () => {
    parseRest();
    const parser = currentParser();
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
  const currentParser = parserOf(socket);
  const parser = currentParser();
  if (parser === null) return;
  skipContinue(parser);
  keepParseErrors(parser);
  readBeforeClosing(socket, currentParser);
}
