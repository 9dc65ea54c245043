import type { ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { Deadline } from '../common/deadline.js';
import { watchHalfClosed } from './half-close.js';

/**
 * A connection that is closing is read until its caller has been silent for the first time, but for at most
 * the second.
 */
const LINGER_QUIET_MS = 2000;
const LINGER_MAX_MS = 30_000;

/** How many times a connection is looked at within the longest wait for a request. */
const LOOKS = 4;

const CONNECTION = Symbol('connection');

const { _write: writeOne, _writev: writeMany } = Socket.prototype as Required<Socket>;

/** Node ends each response with an empty chunk, and one chunk costs far less to write than two. */
function writeChunks(this: Socket, ...[chunks, done]: Parameters<typeof writeMany>): void {
  const [first, second] = chunks;
  if (chunks.length === 2 && second!.chunk === '') writeOne.call(this, first!.chunk, first!.encoding, done);
  else writeMany.call(this, chunks, done);
}

/**
 * A caller's HTTP/1 connection, and how it ends: never before the replies that the caller is owed have
 * reached it.
 */
export class Connection {
  readonly #socket: Socket;
  #lastResponse: ServerResponse | undefined;
  #responseBeforeLast: ServerResponse | undefined;
  /** Whether the caller may have sent bytes that are not read. */
  #hasUnread = false;
  #isBroken = false;
  #isLingering = false;
  #idleLooks = 0;

  private constructor(socket: Socket) {
    this.#socket = socket;
    // Node calls this after a connection's last reply.
    socket.destroySoon = () => this.close();
    socket._writev = writeChunks;
    socket.once('end', () => this.#onHalfClose());
  }

  static of(socket: Socket & { [CONNECTION]?: Connection }): Connection {
    return (socket[CONNECTION] ??= new Connection(socket));
  }

  /** The response that has the socket. Node has no public name for it. */
  get currentResponse(): ServerResponse | undefined {
    return (this.#socket as { _httpMessage?: ServerResponse | null })._httpMessage ?? undefined;
  }

  /** `maxWaitMs` is the longest time from a reply to the next request; 0 is no limit. */
  add(response: ServerResponse, maxWaitMs: number): void {
    if (this.#lastResponse === undefined) this.#limitWait(maxWaitMs);
    this.#idleLooks = 0;
    if (response.socket === null) this.#hasUnread = true;
    this.#responseBeforeLast = response.socket === null ? this.#lastResponse : undefined;
    this.#lastResponse = response;
  }

  /** Blank lines start Node's idle timer anew, and do not start its timer for headers. */
  #limitWait(maxWaitMs: number): void {
    const look: Deadline = new Deadline({
      onDeadline: () => {
        if (this.currentResponse === undefined && this.#lastResponse!.req.complete && !this.#isLingering)
          this.#idleLooks++;
        if (this.#idleLooks > LOOKS) this.#socket.destroy();
        else if (!this.#socket.destroyed) look.set(look.ms);
      },
    });
    look.set(Math.ceil(maxWaitMs / LOOKS));
    this.#socket.once('close', () => look.clear());
  }

  #onHalfClose(): void {
    if (this.currentResponse === undefined || !this.#socket.writable) return;
    if (this.#lastResponse?.req.complete === false) this.closeAfterReplies();
    watchHalfClosed(this.#socket, () => this.currentResponse);
  }

  /** For when no further request can be read. The whole requests that came before are still answered. */
  closeAfterReplies(): void {
    if (this.#isBroken) return;
    this.#isBroken = true;
    this.#hasUnread = true;
    const last = this.#lastResponse?.req.complete ? this.#lastResponse : this.#responseBeforeLast;
    if (last === undefined || last.writableFinished) return void this.#socket.destroy();
    last.shouldKeepAlive = false;
    last.once('finish', () => this.close());
  }

  /**
   * Closing a socket with unread bytes sends a reset, which can wipe out a reply that the caller has yet to
   * read.
   */
  close(): void {
    const socket = this.#socket;
    if (this.#isLingering) return;
    const isAllRead = socket.readableEnded || (!this.#hasUnread && this.#lastResponse?.req.complete === true);
    // With all of the reply handed over, a close does what a shutdown would. TLS has a last message to send.
    const isDone = isAllRead && !this.#hasUnread && socket.writableLength === 0 && !('encrypted' in socket);
    // Inside the callback of the last write, `destroy` would have Node make an error that nobody reads.
    if (isDone) return process.nextTick(() => socket.destroy());
    if (isAllRead) return Socket.prototype.destroySoon.call(socket);

    this.#isLingering = true;
    const giveUpAt = performance.now() + LINGER_MAX_MS;
    let read = socket.bytesRead;
    const timer = setInterval(() => {
      if (socket.bytesRead === read || performance.now() > giveUpAt) socket.destroy();
      read = socket.bytesRead;
    }, LINGER_QUIET_MS).unref();
    socket.once('close', () => clearInterval(timer)).end();
  }
}
