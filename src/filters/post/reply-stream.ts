import type { ServerResponse } from 'node:http';
import type { Transform, Writable } from 'node:stream';
import { constants, createGunzip, createGzip } from 'node:zlib';
import { Failure } from '../../common/failure.js';
import type { Reply, ReplySink } from '../../transport/reply.js';
import type { Recoding } from './coding.js';

type Fail = (failure: Failure) => void;

function sinkFor(reply: Reply, destination: Writable, fail: Fail): ReplySink {
  destination.on('drain', () => reply.resume());
  return { write: (chunk) => destination.write(chunk), end: () => destination.end(), fail };
}

function through(zlib: Transform, reply: Reply, response: ServerResponse, fail: Fail): ReplySink {
  zlib.on('error', (cause) => fail(new Failure('broken-reply', 'The service sent broken gzip', { sent: true, cause }))).pipe(response);
  response.once('close', () => zlib.destroy());
  return sinkFor(reply, zlib, fail);
}

/** As in Zuul, a body that claims to be gzip and is not passes as it is. */
function inflatingSink(reply: Reply, response: ServerResponse, fail: Fail): ReplySink {
  let sink: ReplySink | undefined;
  const open = (first: Buffer): ReplySink =>
    first[0] === 0x1f && (first[1] ?? 0x8b) === 0x8b ? through(createGunzip(), reply, response, fail) : sinkFor(reply, response, fail);
  return { write: (chunk) => (sink ??= open(chunk)).write(chunk), end: () => (sink ?? response).end(), fail };
}

/** A caller whose reply has neither length nor chunks, as under HTTP/1.0, takes an orderly close for the end. */
function cutOff(response: ServerResponse): void {
  const { socket } = response;
  if (socket?.remoteAddress !== undefined && !socket.destroyed && !response.chunkedEncoding && !('encrypted' in socket))
    socket.resetAndDestroy();
  else response.destroy();
}

/** Streams a body with back-pressure. If it breaks off, so does the connection: a cut reply must not look complete. */
export function streamReply(reply: Reply, response: ServerResponse, recoding: Recoding, onFailure: Fail): void {
  const fail: Fail = (failure) => {
    onFailure(failure);
    cutOff(response);
  };
  // The headers go out now, with whatever body has come. `flushHeaders` would write them as UTF-8.
  // The socket is corked, not the response: on Node 22, a corked response that ends loses its chunks.
  const { socket } = response;
  socket?.cork();
  response.write('', 'latin1');
  // Each chunk is flushed, so that a reply that comes slowly is not held back.
  if (recoding === 'deflate') reply.pipeTo(through(createGzip({ flush: constants.Z_SYNC_FLUSH }), reply, response, fail));
  else reply.pipeTo(recoding === 'inflate' ? inflatingSink(reply, response, fail) : sinkFor(reply, response, fail));
  socket?.uncork();
}
