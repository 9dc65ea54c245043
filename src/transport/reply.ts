import type { Socket } from 'node:net';
import type { Failure } from '../common/failure.js';
import { firstHeader } from './headers.js';
import { ReusableBytes } from './reusable-bytes.js';

/** How much of a body waits in memory while filters run. */
const HOLD_BYTES = 64 * 1024;

export interface ReplySink {
  /** False pauses the reply until `Reply.resume`. The sink may release the chunk once it is written. */
  write(chunk: ReusableBytes): boolean;
  end(): void;
  fail(failure: Failure): void;
}

interface ReplySource {
  resume(): void;
}

/** An origin's answer. A small one is whole by the time the post filters run, and never needs a stream. */
export class Reply {
  readonly status: number;
  /** Names and values in turn, unfiltered. */
  readonly headers: readonly string[];
  /** Like the headers. Set just before the body ends, if there are any. */
  trailers: readonly string[] | undefined;
  /** The origin's end of a WebSocket, after a 101. */
  socket: Socket | undefined;
  /** If so, its `Connection: close` says nothing about the origin. */
  wasAskedToClose = false;
  /** Set if the body broke off. */
  failure: Failure | undefined;
  readonly #source: ReplySource;
  #held = new ReusableBytes();
  #isReleased = false;
  #holdBytes = HOLD_BYTES;
  #ended = false;
  /** Wakes whoever waits in `holdWhole`. */
  #progress: { readonly made: Promise<void>; readonly report: () => void } | undefined;
  #sink: ReplySink | undefined;

  constructor(status: number, headers: readonly string[], source: ReplySource) {
    this.status = status;
    this.headers = headers;
    this.#source = source;
  }

  /** One that no origin sent. */
  static of(status: number, headers: readonly string[], body: Buffer | undefined): Reply {
    const reply = new Reply(status, headers, { resume() {} });
    if (body !== undefined) reply.#held = ReusableBytes.of(body);
    reply.end();
    return reply;
  }

  get closesConnection(): boolean {
    const connection = firstHeader(this.headers, 'connection');
    return (
      connection !== undefined && connection.length === 'close'.length && connection.toLowerCase() === 'close'
    );
  }

  get isEventStream(): boolean {
    return /^text\/event-stream/i.test(firstHeader(this.headers, 'content-type') ?? '');
  }

  /** The body, if all of it has arrived and none was piped. */
  get wholeBody(): ReusableBytes | undefined {
    return this.#ended && this.#sink === undefined ? this.#held : undefined;
  }

  /** For when the whole body has been written. */
  release(): void {
    this.#isReleased ||= this.#held.release();
  }

  /** Waits for the whole body, and keeps it for `pipeTo`. Undefined if it is larger than `maxBytes`. */
  async holdWhole(maxBytes: number): Promise<Buffer | undefined> {
    if (this.#sink !== undefined || this.#isReleased)
      throw new Error('The reply has gone to the caller; read it in a post filter of an order below 1000');
    if (!this.#ended && this.failure === undefined && this.#held.length <= maxBytes) {
      let report!: () => void;
      this.#progress ??= { made: new Promise((resolve) => (report = resolve)), report };
      this.#holdBytes = maxBytes;
      this.resume();
      await this.#progress.made;
    }
    if (this.failure !== undefined) throw this.failure;
    return this.#held.length > maxBytes ? undefined : this.wholeBody?.keep();
  }

  pipeTo(sink: ReplySink): void {
    this.#sink = sink;
    const wantsMore = this.#held.length === 0 || this.#passTo(sink);
    if (this.failure !== undefined) sink.fail(this.failure);
    else if (this.#ended) sink.end();
    else if (wantsMore) this.resume();
  }

  resume(): void {
    this.#source.resume();
  }

  /** It copies the chunk, whose buffer the source may use again. False asks the source to pause. */
  push(chunk: Buffer): boolean {
    this.#held.add(chunk);
    if (this.#sink !== undefined) return this.#passTo(this.#sink);
    if (this.#held.length <= this.#holdBytes) return true;
    this.#progress?.report();
    // With nothing more to come, a pause would only keep the reply from being whole.
    return this.#held.length === Number(firstHeader(this.headers, 'content-length'));
  }

  #passTo(sink: ReplySink): boolean {
    const chunk = this.#held;
    this.#held = new ReusableBytes();
    return sink.write(chunk);
  }

  end(): void {
    this.#ended = true;
    this.#sink?.end();
    this.#progress?.report();
  }

  fail(failure: Failure): void {
    this.failure = failure;
    this.#sink?.fail(failure);
    this.#progress?.report();
  }
}
