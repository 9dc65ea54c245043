import type { ClientHttp2Stream, IncomingHttpStatusHeader } from 'node:http2';
import { performance } from 'node:perf_hooks';
import type { Readable } from 'node:stream';
import { Deadline } from '../../common/deadline.js';
import { codeOf } from '../../common/errors.js';
import { Failure, asFailure, stalled } from '../../common/failure.js';
import { LONGEST_TIMER_MS } from '../../common/repeater.js';
import type { AttemptObserver, OutgoingRequest } from '../attempt.js';
import type { ConnectionPool } from '../connection-pool.js';
import { Reply } from '../reply.js';
import { type AttemptSettings, type Limit, MAX_REPLY_HEADER_BYTES } from '../settings.js';
import { headerBlockOf, withoutPseudoHeaders } from './header-block.js';
import type { SessionUser } from './session-pool.js';
import type { Session } from './session.js';
import { onOrderlyEnd } from './stream-end.js';
import { deadlineExceeded, headersTooLarge, streamFailure } from './stream-failure.js';

const END_STREAM = 1;

/** A service cancels a call at the deadline that it was sent, which was rounded down. */
const DEADLINE_SLACK_MS = 5;

/** One request to one origin, as a stream of HTTP/2. It keeps to the rules of `Attempt`. */
export class Http2Attempt implements SessionUser {
  readonly #pool: ConnectionPool;
  readonly #request: OutgoingRequest;
  readonly #settings: AttemptSettings;
  readonly #observer: AttemptObserver;
  /** Node's `close` would first end the upload, and so pass a part of a body for the whole. */
  readonly #cancelling = new AbortController();
  readonly #silence: Deadline = new Deadline(this);
  /** No Deadline, which keeps a timer for each length: callers choose this one. */
  #grpcTimer: NodeJS.Timeout | undefined;
  #stream: ClientHttp2Stream | undefined;
  #upload: Readable | undefined;
  #reply: Reply | undefined;
  #isEventStream = false;
  /** Whether the origin has ended its reply in order. */
  #hasArrived = false;
  #paused = false;
  #done = false;

  constructor(
    pool: ConnectionPool,
    request: OutgoingRequest,
    settings: AttemptSettings,
    observer: AttemptObserver,
  ) {
    this.#pool = pool;
    this.#request = request;
    this.#settings = settings;
    this.#observer = observer;
  }

  get sent(): boolean {
    return this.#stream !== undefined;
  }

  get done(): boolean {
    return this.#done;
  }

  get #remainingMs(): number {
    return (this.#request.grpc?.dueAt ?? Infinity) - performance.now();
  }

  start(): void {
    const { maxConnections, connectTimeout } = this.#pool.settings;
    const remainingMs = this.#remainingMs;
    if (remainingMs <= 0) return this.fail(deadlineExceeded(false));
    if (remainingMs <= LONGEST_TIMER_MS)
      this.#grpcTimer = setTimeout(() => this.fail(deadlineExceeded(this.sent)), remainingMs).unref();
    // With no cap, a call waits only for a connection to be made, which has a timeout of its own.
    if (maxConnections !== undefined && this.#settings.poolWaitMs > 0)
      this.#silence.set(Math.min(this.#settings.poolWaitMs + connectTimeout.value, LONGEST_TIMER_MS));
    if (this.#pool.sessions !== undefined) return this.#pool.sessions.acquire(this);
    this.#pool.loadSessions().then(
      (sessions) => this.#done || sessions.acquire(this),
      (error: unknown) => this.fail(asFailure(error, 'HTTP/2 cannot be loaded')),
    );
  }

  useSession(session: Session, origin: URL): void {
    const { body } = this.#request;
    let stream: ClientHttp2Stream;
    try {
      stream = session.open(
        headerBlockOf(this.#request, origin),
        body === undefined,
        this.#cancelling.signal,
      );
    } catch (cause) {
      return this.fail(new Failure('bad-request', 'The request cannot be forwarded', { cause }));
    }
    this.#stream = stream;
    this.#listen(session, stream);
    if (body !== undefined) this.#send(stream, body.open());
    this.#rearm();
  }

  /** Ends it and cancels its stream, unless it is over. */
  fail(failure: Failure): void {
    if (this.#done) return;
    this.#finish();
    this.#cancelling.abort();
    if (this.#reply === undefined) this.#observer.onFailure(failure);
    else this.#reply.fail(failure);
  }

  /** A WebSocket always goes over HTTP/1.1. */
  dropTunnel(): void {}

  resume(): void {
    if (this.#done || !this.#paused) return;
    this.#paused = false;
    this.#rearm();
    this.#stream!.resume();
  }

  #send(stream: ClientHttp2Stream, content: Readable | Buffer): void {
    if (Buffer.isBuffer(content)) {
      this.#request.body!.markSent();
      stream.end(content);
      return this.#observer.onSent();
    }
    this.#upload = content;
    content.on('error', (error) => this.fail(asFailure(error, 'The upload broke off')));
    content.on('data', (chunk: Buffer) => {
      // The origin may have closed the stream, with a reply that has yet to be read.
      if (this.#done || stream.writableEnded || !stream.write(chunk)) content.pause();
      this.#rearm();
    });
    content.on('end', () => {
      if (this.#done) return;
      stream.end();
      this.#upload = undefined;
      this.#rearm();
      this.#observer.onSent();
    });
    stream.on('drain', () => content.resume());
  }

  #listen(session: Session, stream: ClientHttp2Stream): void {
    let error: Error | undefined;
    onOrderlyEnd(stream, () => (this.#hasArrived = true));
    stream.on('response', (headers: IncomingHttpStatusHeader, flags: number, raw?: string[]) =>
      this.#onResponse(stream, headers[':status']!, withoutPseudoHeaders(raw!), (flags & END_STREAM) !== 0),
    );
    stream.on('trailers', (_headers, _flags, raw?: string[]) => {
      if (this.#reply !== undefined && raw!.length > 0) this.#reply.trailers = raw;
    });
    stream.on('error', (cause: Error) => {
      error = cause;
      if (codeOf(cause) === 'ERR_HTTP2_OUT_OF_STREAMS') session.retire();
    });
    // It goes ahead of the session's own listener, which may close the session.
    stream.prependListener('close', () => this.#onClose(session, stream, error));
  }

  #onResponse(stream: ClientHttp2Stream, status: number, headers: string[], isWhole: boolean): void {
    if (this.#done) return;
    const { maxHeaderBytes = MAX_REPLY_HEADER_BYTES } = this.#pool.settings;
    if (headers.reduce((sum, text) => sum + text.length, 0) > maxHeaderBytes)
      return this.fail(headersTooLarge(maxHeaderBytes));
    const reply = (this.#reply = new Reply(status, headers, this));
    this.#isEventStream = reply.isEventStream;
    stream.on('data', (chunk: Buffer) => this.#onData(chunk));
    stream.on('end', () => this.#hasArrived && this.#complete());
    if (isWhole) this.#complete();
    else this.#rearm();
    this.#observer.onReply(reply);
  }

  #onData(chunk: Buffer): void {
    if (this.#done) return;
    this.#paused = !this.#reply!.push(chunk);
    if (this.#paused) this.#stream!.pause();
    this.#rearm();
  }

  #onClose(session: Session, stream: ClientHttp2Stream, error: Error | undefined): void {
    if (this.#done) return;
    if (this.#hasArrived && this.#reply !== undefined) {
      // The connection closed while a slow caller held up the last of a whole reply.
      stream.removeAllListeners('data');
      for (let rest: unknown; (rest = stream.read()) !== null;) this.#reply.push(rest as Buffer);
      return this.#complete();
    }
    if (this.#remainingMs <= DEADLINE_SLACK_MS) return this.fail(deadlineExceeded(true));
    const isGrpc = this.#request.grpc !== undefined;
    // A stream of gRPC waits for its caller most of the time, which is then no reason for it to break.
    const waitsForCaller = !isGrpc && this.#waitsForCaller;
    this.fail(
      streamFailure(session, stream, { isGrpc, hasReply: this.#reply !== undefined, waitsForCaller, error }),
    );
  }

  #complete(): void {
    if (this.#done) return;
    this.#finish();
    // The origin has answered, and has no use for the rest of the upload.
    if (!this.#stream!.closed && !this.#stream!.writableFinished) this.#cancelling.abort();
    this.#reply!.end();
  }

  #finish(): void {
    this.#done = true;
    this.#silence.clear();
    clearTimeout(this.#grpcTimer);
    this.#pool.sessions?.stopWaiting(this);
    this.#upload?.destroy();
  }

  get #waitsForCaller(): boolean {
    return this.#upload !== undefined && this.#request.body!.waitingForCaller;
  }

  /** How long nothing may move in either direction. */
  get #silenceLimit(): Limit {
    const { grpc, idleMs, streamIdleMs } = this.#request;
    const { readTimeout, replyTimeout } = this.#settings;
    const isUploading = this.#upload !== undefined;
    if (this.#paused || (isUploading && grpc === undefined))
      return { value: idleMs, key: 'vinz.server.transfer-idle-timeout' };
    if (replyTimeout !== undefined && this.#reply === undefined && !isUploading) return replyTimeout;
    if (grpc === undefined && !this.#isEventStream) return readTimeout;
    return { value: streamIdleMs, key: 'vinz.server.stream-idle-timeout' };
  }

  #rearm(): void {
    if (!this.#done) this.#silence.set(this.#silenceLimit.value);
  }

  onDeadline(): void {
    this.fail(this.#timeout(this.#silence.ms));
  }

  #timeout(ms: number): Failure {
    const { key } = this.#silenceLimit;
    const sent = { sent: true };
    if (!this.sent)
      return new Failure(
        'limit-full',
        `No connection came free within ${ms} ms (${this.#pool.settings.maxConnections?.key})`,
      );
    if (this.#paused) return stalled('reply', ms, true);
    if (this.#upload === undefined)
      return new Failure('read-timeout', `The service was silent for ${ms} ms (${key})`, sent);
    if (!this.#waitsForCaller)
      return new Failure('read-timeout', `The service took none of the upload for ${ms} ms (${key})`, sent);
    if (this.#request.grpc === undefined) return stalled('upload', ms, true);
    return new Failure('read-timeout', `The stream was silent for ${ms} ms (${key})`, {
      sent: true,
      side: 'caller',
    });
  }
}
