import { Duplex } from 'node:stream';

class End extends Duplex {
  other!: End;
  /** As on a socket. */
  bytesRead = 0;
  #bytesPassed = 0;
  #onTaken: (() => void) | undefined;

  get bytesWritten(): number {
    return this.#bytesPassed + this.writableLength;
  }

  override _read(): void {
    const onTaken = this.#onTaken;
    this.#onTaken = undefined;
    onTaken?.();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.#bytesPassed += chunk.length;
    this.other.bytesRead += chunk.length;
    if (chunk.length === 0 || this.other.push(chunk)) done();
    else this.other.#onTaken = done;
  }

  override _final(done: () => void): void {
    this.other.push(null);
    done();
  }

  /** As with sockets, the other end still reads what was written before an orderly close. */
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    if (this.writableFinished && !this.other.readableEnded)
      this.other.once('end', () => this.other.destroy());
    else this.other.destroy();
    done(error);
  }
}

/**
 * Two ends of a connection in memory. Node's own `duplexPair` does not pass a close from one to the other.
 */
export function socketPair(): [Duplex, Duplex] {
  const [a, b] = [new End(), new End()];
  a.other = b;
  b.other = a;
  return [a, b];
}
