import { once } from 'node:events';
import {
  type IncomingMessage,
  type RequestListener,
  type Server,
  type ServerOptions,
  type ServerResponse,
  createServer,
} from 'node:http';
import { type Server as SecureServer, createServer as createSecureServer } from 'node:https';
import { type AddressInfo, Server as NetServer, type Socket } from 'node:net';
import type { TLSSocket, TlsOptions } from 'node:tls';
import { type ErrorFormat, type ErrorReply, sendErrorReply, setErrorFormat } from '../common/error-reply.js';
import { OperatorError, codeOf, messageOf } from '../common/errors.js';
import { Connection } from './connection.js';
import { HostCertificates } from './host-certificates.js';
import { detectHttp2 } from './http2/preface.js';
import type { Http2Server } from './http2/server.js';
import { OpenSockets } from './open-sockets.js';
import { serveInTurn } from './pipeline.js';
import { refuseMalformed } from './refusals.js';
import { type ListenerSettings, type PortLimits, listenerSettings, portLimits } from './settings.js';
import type { ServerTls } from './tls.js';
import { GatewayRequest, serveUpgrade } from './upgrades.js';

export interface ListenOptions {
  readonly port: number;
  readonly address: string | undefined;
  readonly limits?: ListenerSettings;
  readonly tls?: ServerTls;
  readonly http2?: boolean;
}

/** What a port serves. */
export interface PortHandler {
  readonly handle: RequestListener;
  /** For the port's own refusals, which never reach `handle`. */
  readonly errorFormat?: () => ErrorFormat | undefined;
}

/** A caller that is using a kept connection gets this long to send its next request, and be told to close. */
const IDLE_GRACE_MS = 500;
const DRAIN_CHECK_MS = 50;
/** How long a connection over the limit is kept, to be told why it is refused. */
const OVER_LIMIT_MS = 1000;

const peerOf = ({ remoteAddress, remotePort }: Socket): string => `${remoteAddress} ${remotePort}`;

/**
 * A socket remembers its peer once asked. After a reset the system no longer tells, and no guard could judge
 * its requests.
 */
function requireAddress(socket: Socket): void {
  if (socket.remoteAddress === undefined) socket.destroy();
}

function serverOptions({ headerBytes, headersTimeout, idleTimeout }: PortLimits): ServerOptions {
  return {
    IncomingMessage: GatewayRequest,
    maxHeaderSize: headerBytes.value,
    // The handler refuses a missing Host, and an unknown Expect.
    requireHostHeader: false,
    // An upload has an idle limit of its own, and no limit on its whole time.
    requestTimeout: 0,
    headersTimeout: headersTimeout.value,
    connectionsCheckingInterval: Math.min(Math.ceil(headersTimeout.value / 4) || 1000, 1000),
    keepAliveTimeout: idleTimeout.value,
  };
}

/** Listens on one port, under its limits and TLS settings. */
export class Listener {
  readonly #server: Server;
  readonly #handler: PortHandler;
  readonly #limits: PortLimits;
  /** From a reply to the end of the next request's headers; 0 is no limit. */
  readonly #maxWaitMs: number;
  readonly #sockets = new OpenSockets();
  /** By peer, since a TLS socket is not the one that was accepted. */
  readonly #overLimit = new Set<string>();
  #hosts: HostCertificates;
  #http2: Http2Server | undefined;
  #port = 0;
  #draining = false;

  private constructor(
    { limits: settings = listenerSettings.defaults, tls, http2 }: ListenOptions,
    handler: PortHandler,
  ) {
    const limits = portLimits(settings);
    this.#hosts = new HostCertificates(tls?.hosts ?? []);
    const secure: TlsOptions = {
      ...tls?.options,
      SNICallback: tls?.hosts.length ? (name, done) => done(null, this.#hosts.contextFor(name)) : undefined,
      allowHalfOpen: true,
      handshakeTimeout: limits.headersTimeout.value,
      ALPNProtocols: http2 ? ['h2', 'http/1.1'] : ['http/1.1'],
    };
    this.#handler = handler;
    this.#limits = limits;
    this.#maxWaitMs =
      limits.idleTimeout.value &&
      limits.headersTimeout.value &&
      limits.idleTimeout.value + limits.headersTimeout.value;
    this.#server = this.#serving(
      tls ? createSecureServer({ ...serverOptions(limits), ...secure }) : createServer(serverOptions(limits)),
    );
    this.#server.maxConnections =
      limits.connections.value + Math.max(Math.ceil(limits.connections.value / 10), 100);
    // Node would close a connection as soon as its caller has shut its sending side.
    Object.assign(this.#server, { httpAllowHalfOpen: true });
    this.#server.on('connection', (socket: Socket) => this.#count(socket));

    this.#server.on('upgrade', (request: IncomingMessage, socket: Socket, head: Buffer) =>
      serveUpgrade(request, socket, head, this.#serve),
    );
  }

  /** `remedy` ends the message if the port is taken. */
  static async open(options: ListenOptions, handler: PortHandler, remedy: string): Promise<Listener> {
    const { port, address } = options;
    const listener = new Listener(options, handler);
    if (options.http2) await listener.#offerHttp2(options.tls !== undefined);
    listener.#server.on(options.tls ? 'secureConnection' : 'connection', requireAddress);
    try {
      await once(listener.#server.listen({ port, host: address || undefined, backlog: 4096 }), 'listening');
    } catch (error) {
      const fault =
        codeOf(error) === 'EADDRINUSE'
          ? `Port ${port} is already in use`
          : `Cannot listen on port ${port}: ${messageOf(error)}`;
      throw new OperatorError(`${fault}; ${remedy}`);
    }
    listener.#port = (listener.#server.address() as AddressInfo).port;
    return listener;
  }

  get port(): number {
    return this.#port;
  }

  /** New connections get these certificates, and those that are open go on. */
  renew({ options, hosts }: ServerTls): void {
    this.#hosts = new HostCertificates(hosts);
    (this.#server as SecureServer).setSecureContext(options);
  }

  /** Goes on serving, and asks each caller to close its connection. */
  drain(): void {
    this.#draining = true;
    this.#http2?.drain();
  }

  /** Takes no more connections, and cuts those that are still open after `graceMs`. */
  async close(graceMs: number): Promise<void> {
    const server = this.#server;
    const sweepFrom = performance.now() + IDLE_GRACE_MS;
    const sweep = setInterval(
      () => performance.now() >= sweepFrom && server.closeIdleConnections(),
      DRAIN_CHECK_MS,
    );
    const deadline = setTimeout(() => this.#sockets.destroyAll(), graceMs);
    this.drain();
    // The HTTP server's own `close` would cut kept connections just as their callers write to them.
    await once(NetServer.prototype.close.call(server), 'close');
    clearInterval(sweep);
    clearTimeout(deadline);
    server.close(() => {});
  }

  readonly #serve: RequestListener = (request, response) => {
    Connection.of(request.socket).add(response, this.#maxWaitMs);
    serveInTurn(request, response, () => this.#serveNow(request, response));
  };

  #serveNow(request: IncomingMessage, response: ServerResponse): void {
    const refused = this.#overLimit.size > 0 && this.#overLimit.has(peerOf(request.socket));
    if (this.#draining || refused) response.shouldKeepAlive = false;
    if (!refused) return this.#handler.handle(request, response);
    this.#refuse(response, {
      status: 503,
      message:
        `The gateway is at its limit of ${this.#limits.connections.value} connections ` +
        `(${this.#limits.connections.key})`,
    });
  }

  #refuse(response: ServerResponse, refusal: ErrorReply): void {
    setErrorFormat(response, this.#handler.errorFormat?.());
    sendErrorReply(response, refusal);
  }

  #serving(server: Server): Server {
    // Past a count, Node would hide headers that its parser still obeys. Their size is limited.
    server.maxHeadersCount = 0;
    return server
      .on('request', this.#serve)
      .on('checkExpectation', this.#serve)
      .on('clientError', (error, socket) =>
        refuseMalformed(error, socket as Socket, this.#limits, this.#handler.errorFormat?.()),
      );
  }

  #count(socket: Socket): void {
    this.#sockets.add(socket);
    if (this.#sockets.size - this.#overLimit.size <= this.#limits.connections.value) return;
    const peer = peerOf(socket);
    const timer = setTimeout(() => socket.destroy(), OVER_LIMIT_MS);
    this.#overLimit.add(peer);
    socket.on('close', () => {
      this.#overLimit.delete(peer);
      clearTimeout(timer);
    });
  }

  /** With TLS, the handshake has chosen the protocol. Without, the caller's first bytes do. */
  async #offerHttp2(hasTls: boolean): Promise<void> {
    const loaded = await import('./http2/server.js');
    const server = this.#server;
    const http2 = (this.#http2 = new loaded.Http2Server(
      {
        serve: (request, response) => this.#serveNow(request, response),
        refuse: (response, refusal) => this.#refuse(response, refusal),
      },
      this.#limits,
    ));
    const event = hasTls ? 'secureConnection' : 'connection';
    const serveHttp1 = server.listeners(event)[0] as (socket: Socket) => void;
    server.off(event, serveHttp1).on(event, (socket: TLSSocket) => {
      const serve = (isHttp2: boolean): void =>
        isHttp2 ? http2.accept(socket) : serveHttp1.call(server, socket);
      if (hasTls) serve(socket.alpnProtocol === 'h2');
      else detectHttp2(socket, this.#limits.headersTimeout.value, serve);
    });
  }
}
