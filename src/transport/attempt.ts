import type { Socket } from 'node:net';
import { type Duplex, Readable } from 'node:stream';
import type { Client, Dispatcher } from 'undici';
import { Deadline } from '../common/deadline.js';
import { codeOf } from '../common/errors.js';
import { Failure, stalled } from '../common/failure.js';
import { type FlatHeaders, firstHeader, textsOf } from './headers.js';
import type { ConnectionUser, ConnectionPool } from './connection-pool.js';
import { Reply } from './reply.js';
import type { OutgoingBody } from './request-body.js';
import type { AttemptSettings, GrpcCall, Limit } from './settings.js';

export interface OutgoingRequest {
  readonly method: string;
  /** With the query. */
  readonly path: string;
  readonly headers: FlatHeaders;
  readonly body: OutgoingBody | undefined;
  /** How long an upload, or a reply that its reader holds up, may stand still; 0 for no limit. */
  readonly idleMs: number;
  /** Takes the place of the read timeout once an event stream has begun. */
  readonly streamIdleMs: number;
  /** Whether it is a WebSocket's handshake. */
  readonly upgrade: boolean;
  /** Set for a call of gRPC, which always goes over HTTP/2. */
  readonly grpc?: GrpcCall;
}

/** Exactly one of `onReply` and `onFailure` is called. A later failure goes to the reply. */
export interface AttemptObserver {
  onSent(): void;
  onReply(reply: Reply): void;
  onFailure(failure: Failure): void;
}

const IDLE_KEY = 'vinz.server.transfer-idle-timeout';
const METHODS_WITH_BODY = new Set(['POST', 'PUT', 'PATCH']);

/**
 * Whether a request gets a connection that is closed after it. A lax origin sends a body in reply to HEAD, or
 * reads the body of a GET as a further request. Either would put one caller's bytes into the next caller's
 * call.
 */
function needsOwnConnection({ method, body, upgrade }: OutgoingRequest): boolean {
  return method === 'HEAD' || upgrade || (body !== undefined && !METHODS_WITH_BODY.has(method));
}

/** A 204 or 304 has no body, but an origin that announces one may go on to send it. */
function announcesBody({ headers }: Reply): boolean {
  return (
    Number(firstHeader(headers, 'content-length') ?? 0) !== 0 ||
    firstHeader(headers, 'transfer-encoding') !== undefined
  );
}

/** What was wrong with a reply, in words that hold nothing of the reply itself. */
function replyFault(error: Error): string {
  if (codeOf(error) === 'UND_ERR_HEADERS_OVERFLOW') return 'its headers are over the limit of 64 KB';
  if (error.name === 'HTTPParserError')
    return `it is not valid HTTP ${/\(.*\)$/.exec(error.message)?.[0] ?? ''}`.trim();
  return error.message === 'bad upgrade' ? 'it switches protocols, unasked' : 'it ended early';
}

/**
 * One request to one origin. This is the only file that knows undici's handler API. It uses the `onHeaders`
 * form, which undici 8 drops, because the newer form builds a header object for every reply.
 */
export class Attempt implements Dispatcher.DispatchHandler, ConnectionUser {
  readonly #pool: ConnectionPool;
  readonly #request: OutgoingRequest;
  readonly #settings: AttemptSettings;
  readonly #observer: AttemptObserver;
  #connection: Client | undefined;
  #upload: Readable | undefined;
  /** Given with the connection: until then nothing has been sent. */
  #abort: ((error: Error) => void) | undefined;
  #resume: (() => void) | undefined;
  #reply: Reply | undefined;
  #replyBegun = false;
  #isEventStream = false;
  #paused = false;
  /** Whether both sides are sure to agree on where this request and its reply end. */
  #isReusable: boolean;
  #done = false;
  readonly #deadline: Deadline = new Deadline(this);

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
    this.#isReusable = !needsOwnConnection(request);
  }

  get sent(): boolean {
    return this.#abort !== undefined;
  }

  start(): void {
    // Node's parser gives the body next, which can then go out in one write with the headers.
    if (this.#request.body?.isDue) void Promise.resolve().then(() => this.#done || this.#acquire());
    else this.#acquire();
  }

  #acquire(): void {
    if (!this.#pool.acquire(this)) this.#deadline.set(this.#settings.poolWaitMs);
  }

  useConnection(connection: Client): void {
    const { method, path, headers, body, upgrade } = this.#request;
    const content = body?.open() ?? null;
    this.#connection = connection;
    this.#upload = content instanceof Readable ? content : undefined;
    this.#deadline.clear();
    // A fixed `servername` keeps undici from reconnecting whenever the Host header differs.
    const options = {
      method,
      path,
      headers,
      body: content,
      upgrade: upgrade ? 'websocket' : null,
      reset: !this.#isReusable,
      blocking: false,
      servername: this.#pool.url,
    };
    connection.dispatch(options, this);
  }

  /** Ends it and frees its connection, unless it is over. */
  fail(failure: Failure): void {
    if (this.#done) return;
    this.#done = true;
    this.#abort?.(failure);
    this.#finish(false);
    this.#upload?.destroy();
    if (this.#reply === undefined) this.#observer.onFailure(failure);
    else this.#reply.fail(failure);
  }

  /** Closes the origin's end of a WebSocket, whether or not it was joined to the caller's. */
  dropTunnel(): void {
    this.#reply?.socket?.destroySoon();
  }

  get done(): boolean {
    return this.#done;
  }

  resume(): void {
    if (this.#done || !this.#paused) return;
    this.#paused = false;
    this.#rearm();
    this.#resume?.();
  }

  onConnect(abort: (error: Error) => void): void {
    if (this.#done) return abort(new Error('given up while it waited for a connection'));
    this.#abort = abort;
    this.#request.body?.markSent();
    this.#rearm();
  }

  onBodySent(): void {
    this.#rearm();
  }

  onRequestSent(): void {
    if (this.#request.body === undefined || this.#done) return;
    this.#upload = undefined;
    this.#rearm();
    this.#observer.onSent();
  }

  onResponseStarted(): void {
    this.#replyBegun = true;
  }

  onHeaders(status: number, raw: Buffer[], resume: () => void): boolean {
    if (status < 200) return true;
    const reply = new Reply(status, textsOf(raw), this);
    this.#reply = reply;
    this.#resume = resume;
    this.#isEventStream = reply.isEventStream;
    reply.wasAskedToClose = !this.#isReusable;
    const hasNoBody = status === 204 || status === 304;
    // An origin that answers before the upload is over may never read the rest as a body.
    if (this.#upload !== undefined || (hasNoBody && announcesBody(reply))) this.#isReusable = false;
    // Whatever their Content-Length says: undici 7 would go on to report a mismatch.
    if (hasNoBody) this.onComplete();
    else this.#rearm();
    this.#observer.onReply(reply);
    return true;
  }

  onUpgrade(status: number, raw: Buffer[] | string[] | null, socket: Duplex): void {
    socket.on('error', () => {});
    if (this.#done) return void socket.destroy();
    this.#reply = new Reply(status, raw?.map((bytes) => bytes.toString('latin1')) ?? [], this);
    socket.allowHalfOpen = true;
    this.#reply.socket = socket as Socket;
    this.onComplete();
    this.#observer.onReply(this.#reply);
  }

  onData(chunk: Buffer): boolean {
    // The parser gives an empty chunk each time that it is resumed with nothing to read.
    if (this.#done || chunk.length === 0) return true;
    this.#paused = !this.#reply!.push(chunk);
    this.#rearm();
    return !this.#paused;
  }

  onComplete(trailers?: string[] | Buffer[] | null): void {
    if (this.#done) return;
    if (trailers?.length) this.#reply!.trailers = textsOf(trailers as Buffer[]);
    this.#finish(this.#isReusable);
    this.#reply!.end();
  }

  onError(cause: Error): void {
    if (!this.#done) this.fail(this.#classify(cause));
  }

  #classify(cause: Error): Failure {
    if (cause instanceof Failure) return cause;
    if (codeOf(cause) === 'UND_ERR_INVALID_ARG')
      return new Failure('bad-request', 'The request cannot be forwarded', { cause });
    if (!this.sent) return new Failure('connect-failed', 'Cannot connect to the service', { cause });
    // A service may close a connection because the caller is slow to upload. That must not count against the
    // service.
    const side = this.#upload !== undefined && this.#request.body?.waitingForCaller ? 'unknown' : undefined;
    const details = { sent: true, cause, side } as const;
    if (this.#replyBegun || cause.name === 'HTTPParserError')
      return new Failure('broken-reply', `The service sent a broken reply: ${replyFault(cause)}`, details);
    return new Failure('connection-lost', 'The service closed the connection without a reply', details);
  }

  #finish(isReusable: boolean): void {
    this.#done = true;
    this.#deadline.clear();
    if (this.#connection === undefined) this.#pool.stopWaiting(this);
    else this.#pool.release(this.#connection, isReusable);
  }

  get #readTimeout(): Limit {
    const { readTimeout, replyTimeout = readTimeout } = this.#settings;
    return this.#reply === undefined ? replyTimeout : readTimeout;
  }

  #rearm(): void {
    if (this.#done) return;
    const silenceMs = this.#isEventStream ? this.#request.streamIdleMs : this.#readTimeout.value;
    this.#deadline.set(this.#upload !== undefined || this.#paused ? this.#request.idleMs : silenceMs);
  }

  onDeadline(): void {
    this.fail(this.#timeout());
  }

  #timeout(): Failure {
    const waited = `${this.#deadline.ms} ms`;
    const sent = { sent: true };
    if (!this.sent)
      return new Failure(
        'limit-full',
        `No connection came free within ${waited} (${this.#pool.settings.maxConnections?.key})`,
      );
    if (this.#paused) return stalled('reply', this.#deadline.ms, true);
    const silenceKey = this.#isEventStream ? 'vinz.server.stream-idle-timeout' : this.#readTimeout.key;
    if (this.#upload === undefined)
      return new Failure('read-timeout', `The service was silent for ${waited} (${silenceKey})`, sent);
    if (this.#request.body?.waitingForCaller) return stalled('upload', this.#deadline.ms, true);
    return new Failure(
      'read-timeout',
      `The service took none of the upload for ${waited} (${IDLE_KEY})`,
      sent,
    );
  }
}
