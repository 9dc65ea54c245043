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
import { socketPair } from '../common/socket-pair.js';
import type { ListenerSettings } from '../config/settings/limits.js';

const MAX_STREAMS = 128;
const HTTP_1_ONLY = new Set(['connection', 'keep-alive', 'proxy-connection', 'transfer-encoding', 'upgrade']);

function requestHeaders(headers: IncomingHttpHeaders, hasBody: boolean): string[] {
  const plain = Object.entries(headers).filter(([name]) => !name.startsWith(':') && name !== 'host' && name !== 'expect');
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
    const headers: OutgoingHttpHeaders = Object.fromEntries(Object.entries(reply.headers).filter(([name]) => !HTTP_1_ONLY.has(name)));
    stream.respond({ ...headers, ':status': reply.statusCode });
    if (stream.writableEnded) reply.resume();
    else reply.pipe(stream);
  } catch {
    reset(stream);
  }
}

/**
 * Serves HTTP/2 by replaying each stream, in memory, as an HTTP/1.1 request to the port's own server. That costs a
 * second parse, but Express cannot take Node's HTTP/2 objects, and filters and limits keep a single code path.
 */
export class Http2Bridge {
  readonly #http1: Server;
  readonly #http2: Http2Server;
  readonly #sessions = new Set<Http2Session>();

  constructor(http1: Server, { maxHeaderBytes, idleTimeoutMs }: ListenerSettings) {
    this.#http1 = http1;
    this.#http2 = createServer({
      settings: { maxConcurrentStreams: MAX_STREAMS, maxHeaderListSize: Math.max(maxHeaderBytes * 2, 65_535) },
    });
    this.#http2.on('stream', (stream, headers) => this.#replay(stream, headers));
    this.#http2.on('session', (session: Http2Session) => this.#watch(session, idleTimeoutMs));
  }

  accept(socket: Socket): void {
    this.#http2.emit('connection', socket);
  }

  /** Sends GOAWAY; streams that are open go on. */
  drain(): void {
    for (const session of this.#sessions) session.close();
  }

  #watch(session: Http2Session, idleTimeoutMs: number): void {
    let openStreams = 0;
    this.#sessions.add(session);
    session.on('close', () => this.#sessions.delete(session));
    session.on('stream', (stream: ServerHttp2Stream) => {
      openStreams++;
      stream.on('close', () => openStreams--);
    });
    session.on('timeout', () => openStreams === 0 && session.close());
    session.setTimeout(idleTimeoutMs);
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
        Object.assign(far, { remoteAddress, remotePort, localPort, encrypted: true, destroySoon: () => far.end(() => far.destroy()) }),
      );
    } catch {
      return stream.close(constants.NGHTTP2_PROTOCOL_ERROR);
    }
    let answered = false;
    request.on('error', () => answered || reset(stream));
    request.on('response', (reply) => {
      answered = true;
      relayReply(reply, stream);
    });
    request.flushHeaders();
    // A stream that the caller resets ends too, and its part of a body must not pass for the whole.
    stream.on('end', () => (stream.aborted || stream.rstCode ? near.destroy() : request.end())).pipe(request, { end: false });
  }
}
