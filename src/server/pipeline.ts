import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** With this many requests waiting, the connection is not read further. */
const PAUSE_AT = 16;
/**
 * Node parses all that it has read, which may be thousands of requests. A connection with more than this is
 * cut.
 */
const MAX_WAITING = 1024;

/** The requests that a caller has sent on one connection, behind the one that is being served. */
class Pipeline {
  readonly #socket: Socket;
  readonly #waiting = new Map<ServerResponse, () => void>();

  constructor(socket: Socket) {
    this.#socket = socket;
    // Node resumes the socket at the end of each request.
    socket.on('resume', () => this.#waiting.size >= PAUSE_AT && socket.pause());
    socket.once('close', () => {
      for (const [response, serve] of this.#waiting) abandon(response, serve);
      this.#waiting.clear();
    });
  }

  add(response: ServerResponse, serve: () => void): void {
    if (this.#socket.destroyed) return abandon(response, serve);
    this.#waiting.set(response, serve);
    // Node gives a response the socket once those before it are complete. Other connections go in between.
    response.once('socket', () => setImmediate(() => this.#start(response)));
    if (this.#waiting.size > MAX_WAITING) this.#socket.destroy();
    else if (this.#waiting.size >= PAUSE_AT) this.#socket.pause();
  }

  #start(response: ServerResponse): void {
    const serve = this.#waiting.get(response);
    this.#waiting.delete(response);
    if (this.#waiting.size === PAUSE_AT - 1) this.#socket.resume();
    if (serve === undefined) return;
    if (this.#socket.writable) serve();
    else abandon(response, serve);
  }
}

/**
 * Node says nothing to a response that never got its socket. `destroy` would cut what is still on its way to
 * the caller.
 */
function abandon(response: ServerResponse, serve: () => void): void {
  response.destroyed = true;
  serve();
}

const pipelines = new WeakMap<Socket, Pipeline>();

/**
 * Serves the requests of one connection one after another, as Tomcat does. `serve` is called exactly once; if
 * the connection has closed by then, the response is destroyed already.
 */
export function serveInTurn({ socket }: IncomingMessage, response: ServerResponse, serve: () => void): void {
  if (response.socket === null) {
    if (!pipelines.has(socket)) pipelines.set(socket, new Pipeline(socket));
    pipelines.get(socket)!.add(response, serve);
  } else if (socket.writable) {
    serve();
  } else {
    abandon(response, serve);
  }
}
