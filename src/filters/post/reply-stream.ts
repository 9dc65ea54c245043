import type { ServerResponse } from 'node:http';
import type { Writable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Failure } from '../../common/failure.js';
import type { Reply, ReplySink } from '../../transport/reply.js';

function sinkFor(reply: Reply, destination: Writable, fail: (failure: Failure) => void): ReplySink {
  destination.on('drain', () => reply.resume());
  return { write: (chunk) => destination.write(chunk), end: () => destination.end(), fail };
}

/** As in Zuul, a body that claims to be gzip and is not passes as it is. */
function inflatingSink(reply: Reply, response: ServerResponse, fail: (failure: Failure) => void): ReplySink {
  let sink: ReplySink | undefined;
  const open = (first: Buffer): ReplySink => {
    if (first[0] !== 0x1f || (first[1] ?? 0x8b) !== 0x8b) return sinkFor(reply, response, fail);
    const gunzip = createGunzip().on('error', (cause) => fail(new Failure('broken-reply', 'The service sent broken gzip', { sent: true, cause })));
    gunzip.pipe(response);
    response.once('close', () => gunzip.destroy());
    return sinkFor(reply, gunzip, fail);
  };
  return { write: (chunk) => (sink ??= open(chunk)).write(chunk), end: () => (sink ?? response).end(), fail };
}

/** Streams a body with back-pressure. If it breaks off, so does the connection: a cut reply must not look complete. */
export function streamReply(reply: Reply, response: ServerResponse, inflate: boolean, onFailure: (failure: Failure) => void): void {
  const fail = (failure: Failure): void => {
    onFailure(failure);
    response.destroy();
  };
  // The headers go out now, with whatever body has come. `flushHeaders` would write them as UTF-8.
  response.cork();
  response.write('', 'latin1');
  reply.pipeTo(inflate ? inflatingSink(reply, response, fail) : sinkFor(reply, response, fail));
  response.uncork();
}
