// A caller that shuts its sending side and waits for the reply looks just like one that has left. Only a
// write tells them apart: the system of a caller that has left answers it with a reset.
import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const CHECK_MS = 100;
/**
 * A caller that shuts its side in the middle of a reply is taken to have left once that reply stands still
 * for this long.
 */
const QUIET_MS = 1000;

/** Sends the `H` with which any reply starts, and takes it off the reply when that comes. */
function sendFirstByte(socket: Socket): void {
  const write = socket.write.bind(socket) as (...args: unknown[]) => boolean;
  write('H');
  socket.write = (data: string | Uint8Array, ...rest: unknown[]) => {
    if (data.length === 0) return write(data, ...rest);
    socket.write = write;
    return write(data.slice(1), ...rest);
  };
}

/**
 * TLS hides the failure of an empty write, but the system names no peer after a reset. `remoteAddress` is a
 * remembered one.
 */
function wasReset(socket: Socket & { _handle?: { getpeername?(address: object): number } | null }): boolean {
  return Boolean(socket._handle?.getpeername?.({}));
}

/**
 * For a socket whose caller has just shut its side, with a reply still to come. It destroys the socket if the
 * caller has left.
 */
export function watchHalfClosed(socket: Socket, currentResponse: () => ServerResponse | undefined): void {
  let probed: ServerResponse | undefined;
  let written = socket.bytesWritten;
  let quietMs = 0;

  function check(): void {
    const response = currentResponse();
    // A WebSocket's tunnel has a deadline of its own.
    if (response === undefined || response.statusCode === 101 || !socket.writable) return;
    const isMoving = socket.bytesWritten !== written || socket.writableLength > 0;
    quietMs = isMoving ? 0 : quietMs + CHECK_MS;
    written = socket.bytesWritten;
    if (probed !== response && !response.headersSent) {
      probed = response;
      sendFirstByte(socket);
    } else if (wasReset(socket) || (probed === undefined && quietMs >= QUIET_MS)) {
      socket.destroy();
    } else if (socket.writableLength === 0) {
      // Nothing reads the socket any more, so only a write meets the reset.
      socket.write('');
    }
  }

  const timer = setInterval(check, CHECK_MS).unref();
  socket.once('close', () => clearInterval(timer));
  check();
}
