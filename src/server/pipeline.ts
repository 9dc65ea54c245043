import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** With this many requests waiting, the connection is not read further. */
const PAUSE_AT = 16;
/**
 * Node parses all that it has read, which may be thousands of requests. A connection with more than this is
 * cut.
 */
const MAX_WAITING = 1024;

interface Waiting {
  readonly response: ServerResponse;
  readonly serve: () => void;
}

/**
 * The requests that a caller has sent on one connection, behind the one that is being served. Under TLS any caller
 * can have one, since its next request may come before Node reports that a reply is written.
 */
class Pipeline {
  readonly #socket: Socket;
  readonly #waiting: Waiting[] = [];

  constructor(socket: Socket) {
    this.#socket = socket;
    // Node resumes the socket at the end of each request.
    socket.on('resume', () => this.#waiting.length >= PAUSE_AT && socket.pause());
    socket.once('close', () => {
      for (const { response, serve } of this.#waiting.splice(0)) abandon(response, serve);
    });
  }

  add(response: ServerResponse, serve: () => void): void {
    if (this.#socket.destroyed) return abandon(response, serve);
    this.#waiting.push({ response, serve });
    // Node gives a response the socket once those before it are complete.
    response.once('socket', this.#onTurn);
    if (this.#waiting.length > MAX_WAITING) this.#socket.destroy();
    else if (this.#waiting.length >= PAUSE_AT) this.#socket.pause();
  }

  /** With several requests waiting, other connections go in between. */
  readonly #onTurn = (): void => {
    if (this.#waiting.length > 1) setImmediate(this.#startNext);
    else process.nextTick(this.#startNext);
  };

  readonly #startNext = (): void => {
    const next = this.#waiting.shift();
    if (next === undefined) return;
    if (this.#waiting.length === PAUSE_AT - 1) this.#socket.resume();
    if (this.#socket.writable) next.serve();
    else abandon(next.response, next.serve);
  };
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
