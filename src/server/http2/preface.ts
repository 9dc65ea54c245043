import type { Socket } from 'node:net';
import { Deadline } from '../../common/deadline.js';

/** How each HTTP/2 connection starts, and no request of HTTP/1 does. */
const START = 'PRI ';

/**
 * Reads just enough of a connection without TLS to tell its protocol, and puts that back. One that stays silent
 * for `limitMs` is closed.
 */
export function detectHttp2(socket: Socket, limitMs: number, serve: (isHttp2: boolean) => void): void {
  const close = (): void => void socket.destroy();
  const deadline = new Deadline({ onDeadline: close });
  let received: Buffer | undefined;

  function onData(chunk: Buffer): void {
    received = received === undefined ? chunk : Buffer.concat([received, chunk]);
    const start = received.toString('latin1', 0, START.length);
    if (start.length < START.length && START.startsWith(start)) return;
    deadline.clear();
    socket.pause().off('data', onData).off('end', close).off('error', close).unshift(received);
    serve(start === START);
    if (start !== START) socket.resume();
  }

  deadline.set(limitMs);
  socket.on('data', onData).on('end', close).on('error', close);
}
