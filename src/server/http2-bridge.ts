import { type ClientRequest, type IncomingMessage, type Server, request as httpRequest } from 'node:http';
import {
  type Http2Server,
  type Http2Session,
  type IncomingHttpHeaders,
  type OutgoingHttpHeaders,
  type ServerHttp2Stream,
  constants,
  createServer,
} from 'node:http2';
import type { Socket } from 'node:net';
import { Deadline } from '../common/deadline.js';
import { socketPair } from '../common/socket-pair.js';
import { Connection } from './connection.js';
import type { PortLimits } from './settings.js';

const MAX_STREAMS = 128;
/** How long a caller has to finish what it is sending, once there is no more use for it. */
const LINGER_MS = 1000;
/** What HTTP/2 adds for each header when it measures a list of them. */
const HEADER_OVERHEAD_BYTES = 32;
const HTTP_1_ONLY = new Set(['connection', 'keep-alive', 'proxy-connection', 'transfer-encoding', 'upgrade']);

function requestHeaders(headers: IncomingHttpHeaders, hasBody: boolean): string[] {
  const plain = Object.entries(headers).filter(
    ([name]) => !name.startsWith(':') && name !== 'host' && name !== 'expect',
  );
  const framing = hasBody && headers['content-length'] === undefined ? ['transfer-encoding', 'chunked'] : [];
  return [
    'host',
    headers[':authority'] ?? headers.host ?? '',
    ...plain.flatMap(([name, values = []]) => [values].flat().flatMap((value) => [name, value])),
    ...framing,
  ];
}

/** An error code tells the caller that the reply was cut. A plain close would end it as if it were whole. */
function reset(stream: ServerHttp2Stream): void {
  stream.destroy(new Error('the reply broke off'));
}

function relayReply(reply: IncomingMessage, stream: ServerHttp2Stream): void {
  reply.on('error', () => reset(stream));
  try {
    const headers: OutgoingHttpHeaders = Object.fromEntries(
      Object.entries(reply.headers).filter(([name]) => !HTTP_1_ONLY.has(name)),
    );
    stream.respond({ ...headers, ':status': reply.statusCode });
    if (stream.writableEnded) reply.resume();
    else reply.pipe(stream);
  } catch {
    reset(stream);
  }
}

/**
 * Resets a stream whose reply has waited for its caller for `idleMs`, with none of it taken; 0 is no limit.
 */
function watchReader(reply: IncomingMessage, stream: ServerHttp2Stream, idleMs: number): void {
  const deadline = new Deadline({
    onDeadline: () => (stream.writableLength > 0 || stream.writableEnded) && reset(stream),
  });
  reply.on('data', () => deadline.set(idleMs)).on('end', () => deadline.set(idleMs));
  stream.on('finish', () => deadline.clear()).on('close', () => deadline.clear());
}

/**
 * Once its reply is complete, the rest of a request's body is dropped, and the caller is told to stop sending
 * it.
 */
function endUpload(stream: ServerHttp2Stream): void {
  if (stream.closed || stream.destroyed) return;
  const deadline = new Deadline({ onDeadline: () => stream.close(constants.NGHTTP2_NO_ERROR) });
  deadline.set(LINGER_MS);
  stream
    .on('close', () => deadline.clear())
    .unpipe()
    .resume();
}

/**
 * Serves HTTP/2 by replaying each stream, in memory, as an HTTP/1.1 request to the port's own server. That
 * costs a second parse, but Express cannot take Node's HTTP/2 objects, and filters and limits keep a single
 * code path.
 */
export class Http2Bridge {
  readonly #http1: Server;
  readonly #http2: Http2Server;
  readonly #idleTimeoutMs: number;
  readonly #sessions = new Set<Http2Session>();

  constructor(http1: Server, { headerBytes, idleTimeout }: PortLimits) {
    this.#http1 = http1;
    // Node resets a stream that is over these, so they lie well above the port's own limits, which answer
    // 431.
    const maxBytes = Math.max(headerBytes.value * 2, 65_535);
    const maxHeaderListPairs = Math.ceil(maxBytes / 16);
    const maxHeaderListSize = Math.min(maxBytes + maxHeaderListPairs * HEADER_OVERHEAD_BYTES, 2 ** 32 - 1);
    this.#http2 = createServer({
      maxHeaderListPairs,
      settings: { maxConcurrentStreams: MAX_STREAMS, maxHeaderListSize },
    });
    this.#http2.on('stream', (stream, headers) => this.#replay(stream, headers));
    this.#idleTimeoutMs = idleTimeout.value;
  }

  accept(socket: Socket): void {
    // HTTP/2 has no use for a half-closed connection.
    socket.allowHalfOpen = false;
    this.#http2.once('session', (session) => this.#watch(session, socket)).emit('connection', socket);
  }

  /** Sends GOAWAY; streams that are open go on. */
  drain(): void {
    for (const session of this.#sessions) session.close();
  }

  /**
   * A session is idle while it has no stream, however many pings come. Node's own close waits for the
   * caller's without end.
   */
  #watch(session: Http2Session, socket: Socket): void {
    let openStreams = 0;
    const idle = new Deadline({
      onDeadline() {
        if (session.closed) return void socket.destroy();
        session.close();
        idle.set(LINGER_MS);
      },
    });
    idle.set(this.#idleTimeoutMs);
    this.#sessions.add(session);
    socket.once('close', () => {
      idle.clear();
      this.#sessions.delete(session);
    });
    session.on('stream', (stream: ServerHttp2Stream) => {
      openStreams++;
      idle.clear();
      stream.on('close', () => --openStreams === 0 && !socket.destroyed && idle.set(this.#idleTimeoutMs));
    });
  }

  #replay(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): void {
    const [near, far] = socketPair();
    stream.on('error', () => {}).on('close', () => near.destroy());
    let request: ClientRequest;
    try {
      const { remoteAddress, remotePort, localPort } = stream.session!.socket;
      if (headers[':method'] === 'CONNECT') throw new Error('CONNECT is not served');
      request = httpRequest({
        method: headers[':method'],
        path: headers[':path'],
        headers: requestHeaders(headers, !stream.endAfterHeaders),
        maxHeaderSize: 1024 * 1024,
        createConnection: () => near,
      });
      this.#http1.emit(
        'connection',
        Object.assign(far, {
          remoteAddress,
          remotePort,
          localPort,
          encrypted: true,
          destroySoon: () => far.end(() => far.destroy()),
        }),
      );
    } catch {
      return stream.close(constants.NGHTTP2_PROTOCOL_ERROR);
    }
    let answered = false;
    request.on('error', () => answered || reset(stream));
    request.on('response', (reply) => {
      answered = true;
      relayReply(reply, stream);
      watchReader(reply, stream, Connection.of(far as Socket).transferIdleMs);
      if (stream.writableFinished) endUpload(stream);
      else stream.once('finish', () => endUpload(stream));
    });
    request.flushHeaders();
    // A stream that the caller resets ends too, and its part of a body must not pass for the whole.
    stream
      .on('end', () => (stream.aborted || stream.rstCode ? near.destroy() : request.end()))
      .pipe(request, { end: false });
  }
}
