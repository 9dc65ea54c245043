// An origin that does to each request what the scenario says, and notes what it saw and sent.
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { serve } from '../support/http.js';
import { sleep } from '../support/wait.js';
import { contentOf, inChunks, piecesOf } from './scenario.js';

const PLANTED = 'HTTP/1.1 200 OK\r\nX-Id: planted\r\nContent-Length: 7\r\n\r\nplanted';
/** Has the gateway close a connection once it has been idle for a second. */
const KEEP_ALIVE = 'Keep-Alive: timeout=3';
/** What the system takes at once, so that a reset after it loses none of it. */
const SMALL = 2000;

export const hasNoBody = ({ method, reply }) =>
  method === 'HEAD' || reply.status === 204 || reply.status === 304;

function messageOf(request) {
  const { status, size, framing, gzip, cuts } = request.reply;
  const content = contentOf(`${request.id} reply`, size);
  const body = gzip ? gzipSync(content, { level: 1 }) : content;
  const framed = {
    length: `Content-Length: ${body.length}`,
    chunks: 'Transfer-Encoding: chunked',
    close: 'Connection: close',
  }[framing];
  const headers = [
    `X-Id: ${request.id}`,
    'Content-Type: text/plain',
    KEEP_ALIVE,
    framed,
    ...(gzip ? ['Content-Encoding: gzip'] : []),
  ];
  const head = Buffer.from(`HTTP/1.1 ${status} Whatever\r\n${headers.join('\r\n')}\r\n\r\n`);
  return hasNoBody(request)
    ? head
    : Buffer.concat([head, framing === 'chunks' ? inChunks(body, cuts) : body]);
}

async function writePieces(socket, bytes, cuts) {
  for (const piece of piecesOf(bytes, cuts)) {
    await sleep(2);
    if (await new Promise((resolve) => socket.write(piece, resolve))) return false;
  }
  return true;
}

/** Resolves to whether the reply went out whole, and so must reach a caller who reads. */
async function answer(socket, request, ending) {
  const { framing, cuts, brokenAt } = request.reply;
  const message = messageOf(request);
  const endsByClosing = framing === 'close' && !hasNoBody(request);
  if (ending === 'drops') return !socket.destroy();
  if (ending === 'breaks off' || ending === 'stalls') {
    await writePieces(socket, message.subarray(0, Math.floor(message.length * brokenAt)), cuts);
    // Only a reset shows that a reply without a length is not whole.
    if (ending === 'breaks off') socket[endsByClosing ? 'resetAndDestroy' : 'end']();
    return false;
  }

  const isWritten = await writePieces(socket, message, cuts);
  if (framing === 'close' || ending === 'closes') socket.end();
  else if (ending === 'closes late') setTimeout(() => socket.end(), 5);
  else if (ending === 'resets') socket.resetAndDestroy();
  else if (ending.startsWith('strays')) sendStrayBytes(socket, request, ending === 'strays late');
  return isWritten && (ending !== 'resets' || framing === 'close' || message.length < SMALL);
}

/**
 * A body that a reply announced but may not have looks like the next reply. After any other reply, no gateway
 * could tell that.
 */
function sendStrayBytes(socket, request, isLate) {
  const isAnnounced = hasNoBody(request) && (request.reply.size > 0 || request.reply.framing === 'chunks');
  socket.strayBytes = isAnnounced ? PLANTED : 'stray bytes';
  if (isLate) setTimeout(() => flushStrayBytes(socket), 8);
  else flushStrayBytes(socket);
}

function flushStrayBytes(socket) {
  if (socket.strayBytes) socket.write(socket.strayBytes);
  socket.strayBytes &&= '';
}

/**
 * `seen` gets, for each request's id, a note of each time that it came. Only the first meets the scenario's
 * ending.
 */
export function startScriptedOrigin(requests, seen) {
  const server = http.createServer({ requestTimeout: 0 }, async (incoming) => {
    const { socket } = incoming;
    const request = requests.get(incoming.headers['x-request-id']);
    // Left unread, a large body would keep this side from seeing that the connection has closed.
    if (!socket.writable) return void incoming.resume();
    const note = { isSpoilt: socket.strayBytes !== undefined };
    flushStrayBytes(socket);
    seen.set(request.id, [...(seen.get(request.id) ?? []), note]);
    const ending = seen.get(request.id).length === 1 ? request.reply.ending : 'keeps';
    const reading = buffer(incoming).then(
      (body) => (note.body = body),
      () => undefined,
    );
    if (request.reply.early || (await reading) !== undefined)
      note.sentWhole = await answer(socket, request, ending);
  });
  // Node's own refusal of a request that was broken off would go out in the middle of a reply.
  server.on('clientError', (_error, socket) => socket.destroy());
  return serve(server);
}
