import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { Deadline } from '../common/deadline.js';
import { type Failure, stalled } from '../common/failure.js';

/**
 * It looks this many times within the limit, and acts one look later, so that a forward's own deadline comes
 * first.
 */
const LOOKS = 4;

/** What has yet to be handed to the system. Within one large write, only the handle shows progress. */
function unsentBytes(socket: Socket & { _handle?: { writeQueueSize?: number } | null }): number {
  return socket._handle?.writeQueueSize || socket.writableLength;
}

/** Ends a request whose caller has stopped sending its body, or reading its reply, whoever is serving it. */
export class StallWatch {
  readonly #request: IncomingMessage;
  readonly #limitMs: number;
  readonly #onStall: (failure: Failure) => void;
  readonly #mayPause: (() => boolean) | undefined;
  readonly #deadline: Deadline = new Deadline(this);
  #state = '';
  #sameLooks = 0;

  /** A limit of 0 is none. While `mayPause` holds, the wait for the body has a limit of its own. */
  constructor(
    request: IncomingMessage,
    limitMs: number,
    onStall: (failure: Failure) => void,
    mayPause?: () => boolean,
  ) {
    this.#request = request;
    this.#limitMs = limitMs;
    this.#onStall = onStall;
    this.#mayPause = mayPause;
    this.#deadline.set(Math.ceil(limitMs / LOOKS));
  }

  stop(): void {
    this.#deadline.clear();
  }

  onDeadline(): void {
    const { socket, complete, readableLength, readableHighWaterMark } = this.#request;
    const unsent = unsentBytes(socket);
    const awaitsBody = !complete && readableLength < readableHighWaterMark && !this.#mayPause?.();
    let state = '';
    if (unsent > 0) state = `${unsent} of ${sentBytes(socket)}`;
    else if (awaitsBody) state = `${sentBytes(socket)}, ${socket.bytesRead} read`;
    this.#sameLooks = state !== '' && state === this.#state ? this.#sameLooks + 1 : 0;
    this.#state = state;
    if (this.#sameLooks < LOOKS) this.#deadline.set(this.#deadline.ms);
    else this.#onStall(stalled(unsent > 0 ? 'reply' : 'upload', this.#limitMs));
  }
}

/** The writes that are complete. */
function sentBytes({ bytesWritten, writableLength }: Socket): number {
  return bytesWritten - writableLength;
}
