import { once } from 'node:events';
import { type RequestListener, type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { OperatorError, codeOf, messageOf } from '../common/errors.js';

export interface ListenAddress {
  readonly port: number;
  readonly address: string | undefined;
}

/** Longer than the 60 s of common load balancers, so that they close an idle connection first. */
const KEEP_ALIVE_MS = 75_000;
const HEADERS_WITHIN_MS = 60_000;
const DRAIN_CHECK_MS = 50;

/** One HTTP port. */
export class Listener {
  readonly port: number;
  readonly #server: Server;
  readonly #handle: RequestListener;

  private constructor(server: Server, handle: RequestListener) {
    this.port = (server.address() as AddressInfo).port;
    this.#server = server;
    this.#handle = handle;
  }

  /** `remedy` ends the message if the port is taken. */
  static async open({ port, address }: ListenAddress, handle: RequestListener, remedy: string): Promise<Listener> {
    // An upload has an idle limit of its own, and no limit on its whole time.
    const server = createServer({ requestTimeout: 0, headersTimeout: HEADERS_WITHIN_MS, keepAliveTimeout: KEEP_ALIVE_MS }, handle);
    try {
      await once(server.listen({ port, host: address || undefined, backlog: 4096 }), 'listening');
    } catch (error) {
      throw new OperatorError(`${codeOf(error) === 'EADDRINUSE' ? `Port ${port} is already in use` : `Cannot listen on port ${port}: ${messageOf(error)}`}; ${remedy}`);
    }
    return new Listener(server, handle);
  }

  /** Takes no more connections, and cuts those that are still busy after `graceMs`. */
  async close(graceMs: number): Promise<void> {
    const server = this.#server;
    server.removeAllListeners('request').on('request', (request, response) => {
      response.shouldKeepAlive = false;
      this.#handle(request, response);
    });
    // Node closes only the connections that are idle at this moment.
    const sweep = setInterval(() => server.closeIdleConnections(), DRAIN_CHECK_MS);
    const deadline = setTimeout(() => server.closeAllConnections(), graceMs);
    await once(server.close(), 'close');
    clearInterval(sweep);
    clearTimeout(deadline);
  }
}
