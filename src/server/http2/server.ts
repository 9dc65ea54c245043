import { METHODS, type RequestListener } from 'node:http';
import {
  type Http2Server as NodeServer,
  type Http2Session,
  type IncomingHttpHeaders,
  type ServerHttp2Stream,
  constants,
  createServer,
} from 'node:http2';
import type { Socket } from 'node:net';
import { Deadline } from '../../common/deadline.js';
import type { ErrorReply } from '../../common/error-reply.js';
import { headersTooLarge } from '../refusals.js';
import type { PortLimits } from '../settings.js';
import { StreamRequest } from './request.js';
import { LINGER_MS, StreamResponse } from './response.js';
import { type Addresses, StreamSocket } from './stream-socket.js';
import { renew, tablesOf } from './stream-tables.js';

const MAX_STREAMS = 128;
/** In streams. */
const RENEW_EVERY = 64;
/** Room for each stream to have a slice of its reply waiting. Node refuses new streams above this. */
const MAX_SESSION_MB = 32;
/** What HTTP/2 adds for each header when it measures a list of them. */
const HEADER_OVERHEAD_BYTES = 32;
/** The same as under HTTP/1.1. */
const KNOWN_METHODS = new Set(METHODS);

interface StreamHandler {
  readonly serve: RequestListener;
  readonly refuse: (response: StreamResponse, refusal: ErrorReply) => void;
}

const ignore = (): void => {};

/** Serves each stream of a port's HTTP/2 connections as a request like any other. */
export class Http2Server {
  readonly #server: NodeServer;
  readonly #handler: StreamHandler;
  readonly #limits: PortLimits;
  readonly #sessions = new Set<Http2Session>();
  #isDraining = false;

  constructor(handler: StreamHandler, limits: PortLimits) {
    this.#handler = handler;
    this.#limits = limits;
    // Node resets a stream that is over these, so they lie well above the port's own limits, which answer
    // 431.
    const maxBytes = Math.max(limits.headerBytes.value * 2, 65_535);
    const maxHeaderListPairs = Math.ceil(maxBytes / 16);
    const maxHeaderListSize = Math.min(maxBytes + maxHeaderListPairs * HEADER_OVERHEAD_BYTES, 2 ** 32 - 1);
    this.#server = createServer({
      maxHeaderListPairs,
      maxSessionMemory: MAX_SESSION_MB,
      settings: { maxConcurrentStreams: MAX_STREAMS, maxHeaderListSize },
    });
  }

  accept(socket: Socket): void {
    // HTTP/2 has no use for a half-closed connection.
    socket.allowHalfOpen = false;
    const { remoteAddress, remotePort, localAddress, localPort } = socket;
    const addresses = {
      remoteAddress,
      remotePort,
      localAddress,
      localPort,
      encrypted: 'encrypted' in socket,
    };
    this.#server
      .once('session', (session) => this.#watch(session, socket, addresses))
      .emit('connection', socket);
  }

  /** Sends GOAWAY; streams that are open go on. */
  drain(): void {
    this.#isDraining = true;
    for (const session of this.#sessions) session.close();
  }

  /**
   * A session is idle while it has no stream, however many pings come. Node's own close waits for the
   * caller's without end.
   */
  #watch(session: Http2Session, socket: Socket, addresses: Addresses): void {
    const idleMs = this.#limits.idleTimeout.value;
    const tables = tablesOf(session);
    let openStreams = 0;
    let allStreams = 0;
    const idle = new Deadline({
      onDeadline() {
        if (session.closed) return void socket.destroy();
        session.close();
        idle.set(LINGER_MS);
      },
    });
    const onStreamClosed = (): void => {
      if (--openStreams === 0 && !socket.destroyed) idle.set(session.closed ? LINGER_MS : idleMs);
    };
    idle.set(idleMs);
    this.#sessions.add(session);
    socket.once('close', () => {
      idle.clear();
      this.#sessions.delete(session);
    });
    session.on(
      'stream',
      (stream: ServerHttp2Stream, headers: IncomingHttpHeaders, _flags: number, raw: string[]) => {
        openStreams++;
        if (++allStreams % RENEW_EVERY === 0 && tables !== undefined) renew(tables);
        idle.clear();
        stream.on('error', ignore).on('close', onStreamClosed);
        this.#serve(new StreamSocket(stream, addresses), headers, raw);
        // A connection that came during the drain gets its first calls served.
        if (this.#isDraining) session.close();
      },
    );
  }

  #serve(socket: StreamSocket, headers: IncomingHttpHeaders, raw: readonly string[]): void {
    if (headers[':method'] === 'CONNECT') return socket.stream.close(constants.NGHTTP2_PROTOCOL_ERROR);
    const request = new StreamRequest(socket, headers, raw);
    const response = new StreamResponse(request, socket);
    const bytes = request.rawHeaders.reduce((sum, text) => sum + text.length, request.url!.length);
    if (bytes > this.#limits.headerBytes.value)
      return this.#handler.refuse(response, headersTooLarge(this.#limits));
    if (!KNOWN_METHODS.has(request.method!))
      return this.#handler.refuse(response, { status: 400, message: 'The request has an unknown method' });
    if (headers.expect?.toLowerCase() === '100-continue') response.writeContinue();
    this.#handler.serve(request, response);
  }
}
