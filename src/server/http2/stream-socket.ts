import { EventEmitter } from 'node:events';
import type { ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';

/** What all streams of a connection share. */
export type Addresses = Pick<Socket, 'remoteAddress' | 'remotePort' | 'localAddress' | 'localPort'> & {
  readonly encrypted: boolean;
};

/** Node tells of a write only once all of it is sent. Slices show that a slow reader is still reading. */
const SLICE_BYTES = 64 * 1024;

type Done = (error?: Error | null) => void;

interface Piece {
  readonly bytes: Uint8Array;
  readonly done: Done | undefined;
}

/**
 * One HTTP/2 stream, in the place of a request's socket. It has the connection's addresses, and destroying it
 * resets only the stream.
 */
export class StreamSocket extends EventEmitter {
  readonly remoteAddress: string | undefined;
  readonly remotePort: number | undefined;
  readonly localAddress: string | undefined;
  readonly localPort: number | undefined;
  /** As on a socket, it is there only under TLS. */
  declare readonly encrypted?: true;
  bytesRead = 0;
  bytesWritten = 0;
  readonly stream: ServerHttp2Stream;
  #waiting: Piece[] | undefined;
  #waitingBytes = 0;
  #isEnding = false;

  constructor(stream: ServerHttp2Stream, addresses: Addresses) {
    super();
    this.stream = stream;
    this.remoteAddress = addresses.remoteAddress;
    this.remotePort = addresses.remotePort;
    this.localAddress = addresses.localAddress;
    this.localPort = addresses.localPort;
    if (addresses.encrypted) this.encrypted = true;
  }

  get destroyed(): boolean {
    return this.stream.destroyed;
  }

  get readable(): boolean {
    return !this.stream.destroyed;
  }

  get writable(): boolean {
    return !this.stream.destroyed;
  }

  get writableLength(): number {
    return this.#waitingBytes + this.stream.writableLength;
  }

  /** After false, it emits `drain` once it wants more. */
  write(bytes: Uint8Array, done?: Done): boolean {
    this.bytesWritten += bytes.length;
    if (this.#waiting === undefined && bytes.length <= SLICE_BYTES) {
      if (this.stream.write(bytes, done)) return true;
      this.#waitForDrain();
      return false;
    }
    const isMoving = this.#waiting !== undefined;
    const waiting = (this.#waiting ??= []);
    let start = 0;
    do {
      const end = start + SLICE_BYTES;
      waiting.push({ bytes: bytes.subarray(start, end), done: end >= bytes.length ? done : undefined });
      start = end;
    } while (start < bytes.length);
    this.#waitingBytes += bytes.length;
    if (!isMoving) this.#writeWaiting();
    return false;
  }

  end(bytes?: Uint8Array, done?: Done): void {
    if (bytes !== undefined) this.write(bytes, done);
    if (this.#waitingBytes === 0) this.stream.end();
    else this.#isEnding = true;
  }

  /** An error code tells the caller that the reply was cut. A plain close would end it as if it were whole. */
  destroy(): void {
    if (!this.stream.destroyed) this.stream.destroy(new Error('the reply broke off'));
  }

  resetAndDestroy(): void {
    this.destroy();
  }

  /** A whole reply still goes out. */
  destroySoon(): void {
    if (!this.#isEnding && !this.stream.writableEnded) this.destroy();
  }

  // These belong to the connection, which one request must not change.
  cork(): void {}
  uncork(): void {}

  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  setTimeout(): this {
    return this;
  }

  #waitForDrain(): void {
    this.#waiting ??= [];
    this.stream.once('drain', () => this.#writeWaiting());
  }

  #writeWaiting(): void {
    for (let piece; !this.stream.writableEnded && (piece = this.#waiting!.shift());) {
      this.#waitingBytes -= piece.bytes.length;
      if (!this.stream.write(piece.bytes, piece.done)) return this.#waitForDrain();
    }
    this.#waiting = undefined;
    if (this.#isEnding) this.stream.end();
    else this.emit('drain');
  }
}
