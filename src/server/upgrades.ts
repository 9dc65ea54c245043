import { IncomingMessage, type RequestListener, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Connection } from './connection.js';

const asked = Symbol('upgrade asked');

/**
 * A request that counts as an upgrade only if it is a WebSocket's handshake.
 * Node hands every request with an Upgrade header to the `upgrade` event, with its body unparsed, unless
 * this property is false.
 */
export class GatewayRequest extends IncomingMessage {
  declare [asked]: boolean;

  get upgrade(): boolean {
    if (!this[asked] || this.method === 'CONNECT') return this[asked];
    const { upgrade, 'content-length': length = '0', 'transfer-encoding': coding } = this.headers;
    return (
      this.method === 'GET' &&
      this.httpVersion === '1.1' &&
      upgrade?.toLowerCase() === 'websocket' &&
      length === '0' &&
      coding === undefined
    );
  }

  set upgrade(value: boolean) {
    this[asked] = value;
  }
}

/** Gives a handshake a response like any other's, so that the same filters and refusals apply. */
export function serveUpgrade(
  request: IncomingMessage,
  socket: Socket,
  head: Buffer,
  handle: RequestListener,
): void {
  socket.on('error', () => {});
  if (head.length > 0) socket.unshift(head);
  const response = new ServerResponse(request);
  response.shouldKeepAlive = false;
  const connection = Connection.of(socket);
  // The server has let go of the socket, and no longer does these.
  function takeTurn(): void {
    if (connection.currentResponse !== undefined)
      return void connection.currentResponse.once('finish', takeTurn);
    response.assignSocket(socket);
    // The server may have stopped reading for an earlier request, behind the back of the stream.
    // oxlint-disable-next-line no-underscore-dangle
    socket._read(0);
  }
  takeTurn();
  socket.on('drain', () => connection.currentResponse?.emit('drain'));
  response.on('finish', () => socket.destroySoon());
  handle(request, response);
}
