import { request } from 'node:http';
import type { Socket } from 'node:net';
import type { Dispatcher } from 'undici';
import { messageOf } from '../errors.js';
import type { JavaPattern } from '../java-regex/pattern.js';
import type { Endpoint } from './dial.js';
import { Client, type ClientOptions } from './undici.js';

/** An HTTP proxy that outgoing calls pass through. */
export interface HttpProxy extends Endpoint {
  /** The key that names it, for messages. */
  readonly key: string;
  /** The value of Proxy-Authorization. */
  readonly authorization: string | undefined;
}

/** The proxy for each scheme, and the hosts that are called directly. */
export interface Proxies {
  readonly http: HttpProxy | undefined;
  readonly https: HttpProxy | undefined;
  /** In lower case, each perhaps with `*` at its start or end. */
  readonly directHosts: readonly string[];
  /** Further such hosts. */
  readonly directPattern?: JavaPattern;
}

function matchesHost(pattern: string, host: string): boolean {
  const fixed = pattern.replaceAll(/^\*|\*$/g, '');
  if (pattern.startsWith('*')) return pattern.endsWith('*') ? host.includes(fixed) : host.endsWith(fixed);
  return pattern.endsWith('*') ? host.startsWith(fixed) : host === fixed;
}

/** Undefined if the URL is called directly. */
export function proxyFor(proxies: Proxies | undefined, { protocol, hostname }: URL): HttpProxy | undefined {
  if (proxies === undefined || proxies.directHosts.some((pattern) => matchesHost(pattern, hostname)))
    return undefined;
  if (proxies.directPattern?.matches(hostname)) return undefined;
  return protocol === 'https:' ? proxies.https : proxies.http;
}

export function describeProxy({ host, port, key }: HttpProxy): string {
  return `the proxy ${host}:${port} (${key})`;
}

/** The error of a call, with the proxy that it went through, which may be the one at fault. */
export function namingProxy(error: Error, proxy: HttpProxy | undefined): Error {
  const message = messageOf(error);
  return proxy === undefined || message.includes(proxy.key)
    ? error
    : new Error(`${message}, through ${describeProxy(proxy)}`);
}

/** Asks the proxy at the other end of `socket` for a tunnel to `authority`, which is a host and a port. */
export function openTunnel(socket: Socket, proxy: HttpProxy, authority: string): Promise<void> {
  const headers = {
    host: authority,
    connection: 'keep-alive',
    ...(proxy.authorization && { 'proxy-authorization': proxy.authorization }),
  };
  return new Promise((resolve, reject) => {
    request({ method: 'CONNECT', path: authority, headers, createConnection: () => socket })
      .on('connect', ({ statusCode = 0 }, _socket, head) => {
        // An origin of HTTP/2 does not wait to be spoken to.
        if (head.length > 0) socket.unshift(head);
        if (statusCode >= 200 && statusCode < 300) resolve();
        else
          reject(
            new Error(
              `${describeProxy(proxy)} answered ${statusCode} when asked for a tunnel to ${authority}`,
            ),
          );
      })
      .on('error', reject)
      .end();
  });
}

/**
 * A connection to a proxy for plain HTTP. There is no tunnel: each request names its whole URL, and carries
 * the proxy's password.
 */
class ProxiedClient extends Client {
  readonly #origin: string;
  readonly #credentials: readonly string[];

  constructor(origin: string, { authorization }: HttpProxy, options: ClientOptions) {
    super(origin, options);
    this.#origin = origin;
    this.#credentials = authorization === undefined ? [] : ['proxy-authorization', authorization];
  }

  override dispatch(options: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): boolean {
    const headers = [...((options.headers ?? []) as string[]), ...this.#credentials];
    return super.dispatch({ ...options, path: this.#origin + options.path, headers }, handler);
  }
}

/** An undici client for one origin. Its requests must give their headers as a flat list. */
export function clientFor(origin: string, proxy: HttpProxy | undefined, options: ClientOptions): Client {
  return proxy !== undefined && origin.startsWith('http:')
    ? new ProxiedClient(origin, proxy, options)
    : new Client(origin, options);
}
