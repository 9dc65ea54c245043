import type { ServerResponse } from 'node:http';
import { PassThrough, Readable, type Writable } from 'node:stream';
import { constants, createGzip } from 'node:zlib';
import { Failure } from '../../common/failure.js';
import { gunzip } from '../../transport/gunzip.js';
import type { Reply, ReplySink } from '../../transport/reply.js';
import type { Exchange } from '../exchange.js';
import { logFailure } from '../failure-log.js';
import type { Recoding } from './coding.js';
import { endWithGrpcStatus, relayTrailers } from './trailers.js';

type Fail = (failure: Failure) => void;

function sinkFor(exchange: Exchange, reply: Reply, destination: Writable, fail: Fail): ReplySink {
  const { response, mounted } = exchange;
  // Once a write has ended, a socket is done with its bytes. A recoder or a host app's middleware may keep them.
  const socket = destination === response && !mounted ? response.socket : null;
  destination.on('drain', () => reply.resume());
  return {
    write(chunk) {
      if (socket === null || !chunk.isBorrowed) return destination.write(chunk.keep());
      return destination.write(chunk.lent, (error) => error || socket.destroyed || chunk.release());
    },
    end() {
      if (reply.trailers !== undefined) relayTrailers(exchange, reply.trailers);
      destination.end();
    },
    fail,
  };
}

/** Gives the stream to write a body to, for the caller to get it compressed or decompressed. */
function recoder(recoding: 'inflate' | 'deflate', response: ServerResponse, fail: Fail): Writable {
  // Each chunk is flushed, so that a reply that comes slowly is not held back.
  const input = recoding === 'deflate' ? createGzip({ flush: constants.Z_SYNC_FLUSH }) : new PassThrough();
  const output =
    recoding === 'deflate'
      ? input
      : Readable.from(gunzip(input[Symbol.asyncIterator]()), { objectMode: false });
  output.on('error', (cause) => {
    if (!response.destroyed)
      fail(new Failure('broken-reply', 'The service sent broken gzip', { sent: true, cause }));
  });
  output.pipe(response);
  response.once('close', () => {
    input.destroy();
    output.destroy();
  });
  return input;
}

/**
 * Under HTTP/1.1, a reply's length or chunks show that it is not whole, so the connection closes in good order: a
 * reset could wipe out earlier replies that the caller has yet to read. Under HTTP/1.0, a reply may have neither,
 * and its caller would take an orderly close for the end.
 */
function cutOff(response: ServerResponse): void {
  const { socket, req } = response;
  if (socket?.remoteAddress === undefined || socket.destroyed) response.destroy();
  else if (req.httpVersion === '1.1') socket.destroySoon();
  else if ('encrypted' in socket) response.destroy();
  else socket.resetAndDestroy();
}

/**
 * Streams a body with back-pressure. If it breaks off, so does the connection: a cut reply must not look
 * complete.
 */
export function streamReply(exchange: Exchange, reply: Reply, recoding: Recoding): void {
  const { response } = exchange;
  const fail: Fail = (failure) => {
    logFailure(exchange, failure);
    if (!endWithGrpcStatus(exchange, failure)) cutOff(response);
  };
  // The headers go out now, with whatever body has come. `flushHeaders` would write them as UTF-8.
  // The socket is corked, not the response: on Node 22, a corked response that ends loses its chunks.
  const { socket } = response;
  socket?.cork();
  response.write('', 'latin1');
  reply.pipeTo(
    sinkFor(exchange, reply, recoding === undefined ? response : recoder(recoding, response, fail), fail),
  );
  socket?.uncork();
}
