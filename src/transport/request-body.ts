import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import type { Failure } from '../common/failure.js';
import { ByteBuffer } from './byte-buffer.js';

/** Sees each chunk of a body in turn, and gives a failure to refuse the body. */
export type BodyCheck = (chunk: Buffer) => Failure | undefined;

export interface OutgoingBody {
  /** Undefined for a chunked body. */
  readonly length: string | undefined;
  /** Whether another attempt could send all of it. */
  readonly replayable: boolean;
  /** Whether the next byte is awaited from the caller, rather than held back for a slow origin. */
  readonly waitingForCaller: boolean;
  /** Whether it is small and untouched, so that it may be about to come out of the read that had the headers. */
  readonly isDue: boolean;
  keepForReplay(maxBytes: number): void;
  /**
   * The body is not sent whole if the check refuses it. If it is all here already, this throws the refusal.
   */
  checkWith(check: BodyCheck): void;
  /** Undefined unless all of it has come, and was kept. */
  whole(): Buffer | undefined;
  /** The body from its start, for one attempt. */
  open(): Readable | Buffer;
  /** For when an attempt begins to send what `open` gave. */
  markSent(): void;
}

/**
 * Up to this size, a body goes to the socket in one write. A larger one is a stream, so that its progress can
 * be timed.
 */
const ONE_WRITE_BYTES = 16 * 1024;

/** A chunk below this size waits for those that were read with it, or each would cost a write of its own. */
const SMALL_CHUNK_BYTES = 512;

/** A body that users' code has read or written. */
export class BufferedBody implements OutgoingBody {
  readonly bytes: Buffer;
  readonly length: string;
  readonly replayable = true;
  readonly waitingForCaller = false;
  readonly isDue = false;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.length = String(bytes.length);
  }

  keepForReplay(): void {}

  markSent(): void {}

  checkWith(check: BodyCheck): void {
    const refusal = check(this.bytes);
    if (refusal !== undefined) throw refusal;
  }

  whole(): Buffer {
    return this.bytes;
  }

  open(): Readable | Buffer {
    return this.bytes.length <= ONE_WRITE_BYTES
      ? this.bytes
      : Readable.from([this.bytes], { objectMode: false }).on('error', () => {});
  }
}

/**
 * The caller's body, which each attempt reads through a stream of its own: undici destroys the stream of an
 * attempt that fails. A small body that is all here needs no stream. Nothing is taken from the caller before an
 * attempt has a connection.
 */
export class StreamedBody implements OutgoingBody {
  readonly length: string | undefined;
  check: BodyCheck | undefined;
  #refusal: Failure | undefined;
  readonly #source: IncomingMessage;
  #keepBytes = 0;
  readonly #kept = new ByteBuffer();
  /** Taken, and not yet given to the reader. */
  readonly #gathered = new ByteBuffer();
  #takenBytes = 0;
  #started = false;
  #ended = false;
  #reader: Readable | undefined;
  /** The whole of a small body, which is still in the source too. */
  #peeked: Buffer | undefined;

  private constructor(source: IncomingMessage, length: string | undefined) {
    this.#source = source;
    this.length = length;
  }

  /** Undefined if the request has no body. */
  static of(request: IncomingMessage): StreamedBody | undefined {
    const length = request.headers['content-length'];
    return request.headers['transfer-encoding'] !== undefined || Number(length ?? 0) > 0
      ? new StreamedBody(request, length)
      : undefined;
  }

  get replayable(): boolean {
    return this.#takenBytes <= this.#keepBytes;
  }

  get waitingForCaller(): boolean {
    return !this.#ended && !this.#source.isPaused();
  }

  get isDue(): boolean {
    return this.#mayPeek && this.#source.readableLength === 0;
  }

  get #mayPeek(): boolean {
    const { readableFlowing, readableEncoding } = this.#source;
    const isUntouched = readableFlowing === null && readableEncoding === null;
    return isUntouched && this.check === undefined && Number(this.length) <= ONE_WRITE_BYTES;
  }

  keepForReplay(maxBytes: number): void {
    if (Number(this.length ?? 0) <= maxBytes) this.#keepBytes = Math.max(this.#keepBytes, maxBytes);
  }

  checkWith(check: BodyCheck): void {
    const earlier = this.check;
    this.check = earlier === undefined ? check : (chunk) => earlier(chunk) ?? check(chunk);
  }

  whole(): Buffer | undefined {
    const isWhole = this.length === undefined ? this.#ended : this.#takenBytes === Number(this.length);
    return isWhole && this.replayable ? this.#kept.bytes : undefined;
  }

  open(): Readable | Buffer {
    this.#reader = this.#peeked = undefined;
    if (!this.#mayPeek || this.#source.readableLength !== Number(this.length)) return this.#stream();
    // Without a size, newer versions of Node give only the first of the chunks that wait.
    this.#peeked = this.#source.read(Number(this.length)) as Buffer;
    this.#source.unshift(this.#peeked);
    return this.#peeked;
  }

  markSent(): void {
    if (this.#peeked === undefined) return;
    this.#takenBytes = this.#peeked.length;
    if (this.replayable) this.#kept.add(this.#peeked);
    this.#peeked = undefined;
    this.#started = this.#ended = true;
    this.#source.resume();
  }

  #stream(): Readable {
    const reader: Readable = new Readable({
      read: () => {
        if (this.#reader !== reader) this.#attach(reader);
        this.#source.resume();
      },
      destroy: (_error, done) => {
        if (this.#reader === reader) this.#reader = undefined;
        // The attempt hears of any other error from undici.
        done(this.#refusal ?? null);
      },
    });
    return reader;
  }

  /** Drops what the caller has yet to send, so that its connection can carry the next request. */
  discard(): void {
    this.#source.removeAllListeners('data').resume();
  }

  #attach(reader: Readable): void {
    this.#reader = reader;
    this.#gathered.clear();
    if (this.#kept.length > 0) reader.push(this.#kept.bytes);
    if (this.#ended) reader.push(null);
    if (this.#started) return;
    this.#started = true;
    this.#source.on('data', (chunk: Buffer) => this.#take(chunk));
    this.#source.on('end', () => {
      if (this.#refusal !== undefined) return;
      this.#ended = true;
      this.#pass();
      this.#reader?.push(null);
    });
  }

  #take(chunk: Buffer): void {
    if (this.#reader === undefined) {
      // Between two attempts.
      this.#source.pause().unshift(chunk);
      return;
    }
    this.#refusal = this.check?.(chunk);
    if (this.#refusal !== undefined) return void this.#reader.destroy();
    this.#takenBytes += chunk.length;
    if (this.replayable) this.#kept.add(chunk);
    else this.#kept.clear();
    this.#gathered.add(chunk);
    const isGathering =
      this.length === undefined &&
      chunk.length < SMALL_CHUNK_BYTES &&
      this.#gathered.length < ONE_WRITE_BYTES;
    if (!isGathering) this.#pass();
    else if (this.#gathered.length === chunk.length) setImmediate(() => this.#pass());
  }

  #pass(): void {
    const { bytes } = this.#gathered;
    this.#gathered.clear();
    if (bytes.length > 0 && this.#reader?.push(bytes) === false) this.#source.pause();
  }
}
