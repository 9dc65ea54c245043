import { type IncomingMessage, ServerResponse } from 'node:http';
import { constants } from 'node:http2';
import { Deadline } from '../../common/deadline.js';
import { type GivenHeaders, type HeaderBlock, headerBlockOf } from './header-block.js';
import type { StreamSocket } from './stream-socket.js';

/** How long a caller has to finish what it is sending, once there is no more use for it. */
export const LINGER_MS = 1000;

type Done = (error?: Error | null) => void;
type Chunk = string | Uint8Array;

const WITH_TRAILERS = { waitForTrailers: true };
const WITHOUT_BODY = { endStream: true };

const bytesOf = (chunk: Chunk, encoding: unknown): Uint8Array =>
  typeof chunk === 'string'
    ? Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8')
    : chunk;

const callbackIn = (last: unknown, before: unknown): Done | undefined =>
  (typeof last === 'function' ? last : typeof before === 'function' ? before : undefined) as Done | undefined;

/**
 * The response of an HTTP/2 stream, as the class that filters and Express know. That class keeps the headers
 * that are set one by one, and these methods take the place of all that it would write.
 */
export class StreamResponse extends ServerResponse {
  /** `headersSent` reads this. */
  declare _header: string | null;
  readonly #socket: StreamSocket;
  /** From `writeHead` until it is known whether a body follows. */
  #head: HeaderBlock | undefined;
  #trailers: HeaderBlock | undefined;
  #isClosed = false;

  constructor(request: IncomingMessage, socket: StreamSocket) {
    super(request);
    this.#socket = socket;
    (this as { socket: unknown }).socket = socket;
    socket.stream.on('close', () => this.#onStreamClosed());
    // A stream stays open while its caller sends, though the reply is over.
    if (!request.complete && request.method !== 'HEAD') socket.stream.on('finish', () => this.#onSent());
  }

  override writeHead(status: number, message?: string | GivenHeaders, given?: GivenHeaders): this {
    if (this.headersSent) throw new Error('The headers have been sent already');
    if (!(status >= 200 && status <= 599)) throw new RangeError(`HTTP/2 cannot carry the status ${status}`);
    const own = headerBlockOf((typeof message === 'object' ? message : given) ?? []);
    const head = this.getHeaderNames().length === 0 ? own : { ...headerBlockOf(this.getHeaders()), ...own };
    head[':status'] = this.statusCode = status;
    this.#head = head;
    // oxlint-disable-next-line no-underscore-dangle
    this._header = 'sent';
    return this;
  }

  override flushHeaders(): void {
    this.#sendHead(WITH_TRAILERS);
  }

  override writeContinue(): void {
    if (!this.headersSent && this.#canSend) this.#socket.stream.additionalHeaders({ ':status': 100 });
  }

  override addTrailers(trailers: GivenHeaders): void {
    this.#trailers = headerBlockOf(trailers);
  }

  override write(chunk: Chunk, encoding?: BufferEncoding | Done, callback?: Done): boolean {
    const done = callbackIn(callback, encoding);
    this.#sendHead(WITH_TRAILERS);
    if (chunk.length > 0 && !this.finished && this.#canSend) {
      if (this.#socket.write(bytesOf(chunk, encoding), done)) return true;
      if (this.#socket.listenerCount('drain') === 0) this.#socket.on('drain', () => this.emit('drain'));
      return false;
    }
    // A reply to HEAD, or a 204, takes a body and drops it.
    if (done) process.nextTick(done, this.destroyed ? new Error('The stream is closed') : null);
    return !this.destroyed;
  }

  override end(chunk?: Chunk | Done, encoding?: BufferEncoding | Done, callback?: Done): this {
    if (this.finished) return this;
    const bytes =
      chunk && typeof chunk !== 'function' && chunk.length > 0 ? bytesOf(chunk, encoding) : undefined;
    const done = callbackIn(callbackIn(callback, encoding), chunk);
    if (done) this.once('finish', done);
    this.#sendHead(this.#trailers ? WITH_TRAILERS : bytes ? undefined : WITHOUT_BODY);
    this.finished = true;
    if (this.#canSend) this.#socket.end(bytes);
    // Node ends its side of a HEAD's stream as soon as it opens, so no event tells that this reply is over.
    else if (this.req.method === 'HEAD') process.nextTick(() => this.#onSent());
    return this;
  }

  get #canSend(): boolean {
    const { stream } = this.#socket;
    return !stream.destroyed && !stream.closed && !stream.writableEnded;
  }

  #sendHead(options: typeof WITH_TRAILERS | typeof WITHOUT_BODY | undefined): void {
    if (!this.headersSent) this.writeHead(this.statusCode);
    const [head, { stream }] = [this.#head, this.#socket];
    this.#head = undefined;
    if (head === undefined || stream.destroyed || stream.closed) return;
    const hasNoBody = this.req.method === 'HEAD' || [204, 205, 304].includes(this.statusCode);
    if (hasNoBody) return stream.respond(head, WITHOUT_BODY);
    if (options === WITH_TRAILERS)
      stream.once('wantTrailers', () => stream.closed || stream.sendTrailers(this.#trailers ?? {}));
    stream.respond(head, options);
  }

  /** The rest of the request's body is dropped, and the caller is soon told to stop sending it. */
  #onSent(): void {
    const { stream } = this.#socket;
    if (this.req.complete || stream.aborted || stream.closed || stream.destroyed) return;
    const linger = new Deadline({ onDeadline: () => stream.close(constants.NGHTTP2_NO_ERROR) });
    linger.set(LINGER_MS);
    stream
      .on('close', () => linger.clear())
      .removeAllListeners('data')
      .resume();
    // The headers alone can end the reply, as those of a 204 do, before its writer has finished.
    if (this.finished) this.#close(true);
  }

  #onStreamClosed(): void {
    const { stream } = this.#socket;
    const isWhole = this.finished && !stream.aborted && !stream.rstCode;
    this.#close(isWhole);
    this.#socket.emit('close');
    if (!isWhole || !this.req.complete)
      this.req.destroy(Object.assign(new Error('aborted'), { code: 'ECONNRESET' }));
  }

  #close(isWhole: boolean): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    if (isWhole) this.emit('finish');
    this.destroyed = true;
    this.emit('close');
  }
}
