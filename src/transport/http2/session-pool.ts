import type { Socket } from 'node:net';
import { Deadline } from '../../common/deadline.js';
import { Failure } from '../../common/failure.js';
import { type Connect, connectTo, namedOrigin } from '../../common/outbound/connect.js';
import { type HttpProxy, namingProxy, proxyFor } from '../../common/outbound/proxies.js';
import type { PoolSettings } from '../settings.js';
import { MAX_STREAMS, Session } from './session.js';

/** A call that waits for room on a session. One of these is called, unless it stops waiting first. */
export interface SessionUser {
  useSession(session: Session, origin: URL): void;
  fail(failure: Failure): void;
}

/** The HTTP/2 connections to one scheme, host and port. A further one is opened when all are full. */
export class SessionPool {
  readonly #settings: PoolSettings;
  readonly #origin: URL;
  readonly #proxy: HttpProxy | undefined;
  readonly #connect: Connect;
  /** Those that are ready, oldest first. The first with room gets a call, so that the others fall idle. */
  readonly #sessions = new Set<Session>();
  readonly #waiting = new Set<SessionUser>();
  #connecting = 0;
  /** What the latest session allowed. */
  #streamsPerSession = MAX_STREAMS;
  /**
   * Until a key or the origin itself says so, that it fails to speak HTTP/2 is no fault of the origin. Else any
   * caller could have an instance ejected, by calling its request gRPC.
   */
  #speaksHttp2: boolean;

  constructor(url: string, settings: PoolSettings, tlsName: string | undefined) {
    const { proxies, tls, verifyTls } = settings;
    const address = new URL(url);
    const proxy = (this.#proxy = proxyFor(proxies, address));
    this.#settings = settings;
    this.#origin = new URL(namedOrigin(address, tlsName));
    this.#connect = connectTo(address, {
      proxy,
      secureContext: tls?.secureContext,
      verifyTls,
      tlsName,
      http2: true,
    });
    this.#speaksHttp2 = settings.http2 === true;
  }

  acquire(user: SessionUser): void {
    this.#waiting.add(user);
    this.#serveWaiting();
  }

  stopWaiting(user: SessionUser): void {
    this.#waiting.delete(user);
  }

  /** Lets calls in flight finish. A straggler's session ends by falling idle. */
  close(): void {
    for (const session of this.#sessions) session.retire();
  }

  #serveWaiting(): void {
    if (this.#waiting.size === 0) return;
    for (const session of this.#sessions)
      for (const user of this.#waiting) {
        if (session.room === 0) break;
        this.#waiting.delete(user);
        user.useSession(session, this.#origin);
      }
    while (this.#waiting.size > this.#connecting * this.#streamsPerSession && this.#isBelowCap)
      void this.#open();
  }

  /** One that is retired does not count: a long stream on it must not keep all other calls waiting. */
  get #isBelowCap(): boolean {
    const cap = this.#settings.maxConnections?.value ?? Infinity;
    const counted = [...this.#sessions].filter(
      ({ isRetired }) => !isRetired || this.#settings.maxIdleMs === 0,
    );
    return counted.length + this.#connecting < cap;
  }

  async #open(): Promise<void> {
    const { value, key } = this.#settings.connectTimeout;
    const givingUp = new AbortController();
    const deadline = new Deadline({ onDeadline: () => givingUp.abort() });
    let socket: Socket | undefined;
    let session: Session | undefined;
    let failure: Failure | undefined;
    this.#connecting++;
    deadline.set(value);
    try {
      socket = await this.#connect(givingUp.signal);
      session = await this.#greet(socket, givingUp.signal);
    } catch (error) {
      const side = socket === undefined || this.#speaksHttp2 ? undefined : 'unknown';
      const message = `Cannot connect to the service${socket === undefined ? '' : ' over HTTP/2'}`;
      failure = givingUp.signal.aborted
        ? new Failure('connect-timeout', `No connection within ${value} ms (${key})`, { side })
        : new Failure('connect-failed', message, { side, cause: namingProxy(error as Error, this.#proxy) });
      socket?.destroy();
    }
    deadline.clear();
    this.#connecting--;
    if (session === undefined) this.#failWaiting(failure!);
    else this.#add(session);
  }

  async #greet(socket: Socket, signal: AbortSignal): Promise<Session> {
    if ('alpnProtocol' in socket && socket.alpnProtocol !== 'h2')
      throw new Error('its TLS does not offer h2');
    const session = new Session(this.#origin.origin, socket, this.#settings, {
      onRoom: () => this.#serveWaiting(),
      onClosed: (closed) => this.#sessions.delete(closed) && this.#serveWaiting(),
    });
    signal.addEventListener('abort', () => session.destroy());
    await session.ready;
    return session;
  }

  #add(session: Session): void {
    this.#speaksHttp2 = true;
    // To open another for the same calls could go on without end.
    if (session.room === 0) {
      session.destroy();
      return this.#failWaiting(
        new Failure('connect-failed', 'The service takes no calls on a new connection'),
      );
    }
    this.#streamsPerSession = this.#settings.maxIdleMs === 0 ? 1 : session.room;
    this.#sessions.add(session);
    this.#serveWaiting();
    session.rest();
  }

  /** They had better try another instance than wait for this one. A call that comes back waits anew. */
  #failWaiting(failure: Failure): void {
    const users = [...this.#waiting];
    this.#waiting.clear();
    for (const user of users) user.fail(failure);
  }
}
