import type { OnReadOpts, Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import { dial } from './dial.js';
import { type HttpProxy, openTunnel } from './proxies.js';
import { buildConnector } from './undici.js';

interface ConnectOptions {
  readonly proxy: HttpProxy | undefined;
  readonly secureContext: SecureContext | undefined;
  readonly verifyTls: boolean;
  /** The name to send as SNI, and to find in the certificate, in place of the origin's. */
  readonly tlsName?: string;
  /** For plain HTTP alone. */
  readonly onread?: OnReadOpts;
  /** Offers HTTP/2 under TLS. Without TLS, it asks a proxy for a tunnel, since a proxy would not speak it. */
  readonly http2?: boolean;
}

/** Opens a connection that is ready for HTTP. Aborting the signal gives up, and rejects with its reason. */
export type Connect = (signal: AbortSignal) => Promise<Socket>;

/**
 * How every outgoing HTTP connection is made: to the origin or its proxy, then a tunnel and TLS if the origin
 * needs them.
 */
export function connectTo(
  origin: URL,
  { proxy, secureContext, verifyTls, tlsName, onread, http2 = false }: ConnectOptions,
): Connect {
  const isSecure = origin.protocol === 'https:';
  const host = origin.hostname.replaceAll(/^\[|\]$/g, '');
  const port = Number(origin.port || (isSecure ? 443 : 80));
  const firstHop = proxy ?? { host, port };
  if (!isSecure && !(http2 && proxy !== undefined)) return (signal) => dial(firstHop, signal, onread);

  // undici's connector sends the origin's name as SNI, checks the certificate against it, and resumes
  // sessions.
  const startTls = buildConnector({
    timeout: 0,
    allowH2: http2,
    secureContext,
    ...(verifyTls ? {} : { rejectUnauthorized: false }),
  });
  async function prepare(httpSocket: Socket): Promise<Socket> {
    if (proxy !== undefined) await openTunnel(httpSocket, proxy, `${origin.hostname}:${port}`);
    if (!isSecure) return httpSocket;
    return new Promise((resolve, reject) => {
      const target = {
        protocol: origin.protocol,
        host: origin.host,
        hostname: host,
        servername: tlsName,
        port: String(port),
        httpSocket,
      };
      startTls(target, (error, socket) => (error ? reject(error) : resolve(socket)));
    });
  }

  return async (signal) => {
    const socket = await dial(firstHop, signal);
    return new Promise((resolve, reject) => {
      const fail = (error: Error): void => {
        socket.destroy();
        reject(error);
      };
      const onAbort = (): void => fail(signal.reason as Error);
      signal.addEventListener('abort', onAbort);
      prepare(socket)
        .finally(() => signal.removeEventListener('abort', onAbort))
        .then(resolve, fail);
    });
  };
}

/** The origin that requests name in their Host header. A server may refuse one that differs from SNI. */
export function namedOrigin(origin: URL, tlsName: string | undefined): string {
  return tlsName === undefined
    ? origin.origin
    : `${origin.protocol}//${tlsName}${origin.port && `:${origin.port}`}`;
}
