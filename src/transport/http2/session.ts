import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  type OutgoingHttpHeaders,
  connect,
} from 'node:http2';
import type { Socket } from 'node:net';
import { performance } from 'node:perf_hooks';
import { Deadline } from '../../common/deadline.js';
import { MAX_IDLE_MS, MAX_REPLY_HEADER_BYTES, type PoolSettings } from '../settings.js';

/** However many a service allows. A connection that breaks takes all of its calls with it. */
export const MAX_STREAMS = 256;

/** How much of one reply, and of all replies together, may be on its way. */
const STREAM_WINDOW_BYTES = 256 * 1024;
const SESSION_WINDOW_BYTES = 16 * 1024 * 1024;

/** Node resets new streams above this. The windows and back-pressure keep a session far below it. */
const MAX_SESSION_MB = 1024;

/** A session that has answered none of its calls for this long may be dead, though its socket is open. */
const SUSPECT_AFTER_MS = 1000;

/** Servers take many resets for an attack, and close the connection, with the calls of all other callers. */
const MAX_CANCELS = 100;

interface SessionOwner {
  /** A stream has closed, or the service allows more of them. */
  onRoom(): void;
  onClosed(session: Session): void;
}

/** One HTTP/2 connection to an origin. */
export class Session {
  /** Resolves once the origin has sent its settings. */
  readonly ready: Promise<void>;
  readonly #session: ClientHttp2Session;
  readonly #socket: Socket;
  readonly #owner: SessionOwner;
  readonly #idleMs: number;
  readonly #idle = new Deadline({ onDeadline: () => this.retire() });
  readonly #lifetime = new Deadline({ onDeadline: () => this.retire() });
  #maxStreams = 0;
  #streams = 0;
  #cancels = 0;
  #isRetired = false;
  /** From a GOAWAY: the origin has not processed any stream above it. */
  #lastStreamId = Infinity;
  /** When the first stream was opened since the origin last began a reply. */
  #unansweredSince = Infinity;

  constructor(origin: string, socket: Socket, settings: PoolSettings, owner: SessionOwner) {
    // Node resets a stream that is over this, so it lies well above the limit that an attempt names.
    const maxHeaderListSize = Math.min((settings.maxHeaderBytes ?? MAX_REPLY_HEADER_BYTES) * 2, 2 ** 32 - 1);
    this.#socket = socket;
    this.#owner = owner;
    this.#idleMs = Math.min(settings.maxIdleMs ?? MAX_IDLE_MS, MAX_IDLE_MS);
    const session = (this.#session = connect(origin, {
      createConnection: () => socket,
      maxSessionMemory: MAX_SESSION_MB,
      maxHeaderListPairs: Math.ceil(maxHeaderListSize / 32),
      // The port's own limit has been applied to a request's headers.
      maxSendHeaderBlockLength: 2 ** 30,
      settings: { enablePush: false, initialWindowSize: STREAM_WINDOW_BYTES, maxHeaderListSize },
    }));
    this.ready = new Promise((resolve, reject) => {
      session.once('remoteSettings', () => resolve()).on('error', reject);
      session.once('close', () => reject(new Error('it closed the connection')));
    });
    session.once('connect', () => session.destroyed || session.setLocalWindowSize(SESSION_WINDOW_BYTES));
    session.on('remoteSettings', ({ maxConcurrentStreams = MAX_STREAMS }) => {
      this.#maxStreams = Math.min(maxConcurrentStreams, MAX_STREAMS);
      owner.onRoom();
    });
    session.on('goaway', (_code: number, lastStreamId: number) => {
      this.#lastStreamId = lastStreamId;
      this.retire();
    });
    session.once('close', () => this.destroy());
    this.#lifetime.set(settings.lifetimeMs);
  }

  /** The number of further streams that it takes. */
  get room(): number {
    const { closed, destroyed } = this.#session;
    return this.#isRetired || closed || destroyed ? 0 : Math.max(this.#maxStreams - this.#streams, 0);
  }

  get isRetired(): boolean {
    return this.#isRetired;
  }

  get isBroken(): boolean {
    return this.#session.destroyed || this.#socket.destroyed;
  }

  /** Whether a GOAWAY has said that a stream was not processed. */
  hasDisowned({ id = Infinity }: ClientHttp2Stream): boolean {
    return id > this.#lastStreamId;
  }

  /** Aborting the signal cancels the stream. It throws for headers that HTTP/2 cannot carry. */
  open(headers: OutgoingHttpHeaders, endStream: boolean, signal: AbortSignal): ClientHttp2Stream {
    const stream = this.#session.request(headers, { endStream, signal });
    this.#streams++;
    this.#idle.clear();
    this.#unansweredSince = Math.min(this.#unansweredSince, performance.now());
    if (this.#idleMs === 0) this.retire();
    return stream
      .once('response', () => (this.#unansweredSince = Infinity))
      .once('close', () => this.#release(signal.aborted));
  }

  /** Starts the idle time, unless it has calls. */
  rest(): void {
    if (this.#streams === 0 && !this.#isRetired) this.#idle.set(Math.max(this.#idleMs, 1));
  }

  /** It takes no further call, and closes after its last. */
  retire(): void {
    this.#isRetired = true;
    if (this.#streams === 0) this.destroy();
  }

  destroy(): void {
    this.#isRetired = true;
    this.#idle.clear();
    this.#lifetime.clear();
    this.#session.destroy();
    // Node would wait without end for the origin to close its side.
    setImmediate(() => this.#socket.destroy());
    this.#owner.onClosed(this);
  }

  /**
   * A new connection shows whether a silent origin is alive. A ping would too, but gRPC's servers close the
   * connection of a client that sends many.
   */
  #release(wasCancelled: boolean): void {
    this.#streams--;
    if (wasCancelled && ++this.#cancels >= MAX_CANCELS) this.retire();
    if (this.#isRetired || performance.now() - this.#unansweredSince >= SUSPECT_AFTER_MS) this.retire();
    this.rest();
    this.#owner.onRoom();
  }
}
