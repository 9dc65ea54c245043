import { firstHeader } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';

interface Authority {
  /** Without the scheme's default port. */
  readonly host: string;
  readonly port: string;
}

/** How the caller addressed the gateway. */
function authorityOf({ request }: Exchange): Authority {
  const written = request.headers.host || `localhost:${request.socket.localPort}`;
  const colon = written.lastIndexOf(':');
  if (colon === -1 || written.endsWith(']')) return { host: written, port: '80' };
  const port = written.slice(colon + 1) || '80';
  return { host: port === '80' ? written.slice(0, colon) : written, port };
}

/** The caller's address. A dual-stack socket reports an IPv4 peer in IPv6 form. */
function peerOf({ request }: Exchange): string {
  const address = request.socket.remoteAddress ?? 'unknown';
  return address.startsWith('::ffff:') ? address.slice('::ffff:'.length) : address;
}

/** As in Zuul, only the first line of a repeated header counts. */
function incoming({ request }: Exchange, name: string): string {
  return request.headers[name] === undefined ? '' : firstHeader(request.rawHeaders, name)!;
}

/** Unlike a filter's own headers, these obey `zuul.ignored-headers`: that is how operators turn one of them off. */
function add(exchange: Exchange, name: string, value: string): void {
  if (value !== '' && !exchange.droppedHeaders.has(name)) exchange.addedHeaders.push(name, value);
}

function append(exchange: Exchange, name: string, earlier: string, separator: string, value: string): void {
  add(exchange, name, earlier === '' ? value : earlier + separator + value);
}

export function addProxyHeaders(exchange: Exchange): void {
  const { host, port } = authorityOf(exchange);
  const protocols = incoming(exchange, 'x-forwarded-proto');
  const impliedPorts = protocols === '' ? '' : protocols.split(',').map((protocol) => (protocol.trim() === 'https' ? 443 : 80)).join(',');
  const outerPrefix = incoming(exchange, 'x-forwarded-prefix') || encodeURI(exchange.snapshot.settings.server.contextPath);
  const ownPrefix = exchange.route?.prefixOf(exchange.target.rawPath) ?? '';
  append(exchange, 'x-forwarded-host', incoming(exchange, 'x-forwarded-host'), ',', host);
  append(exchange, 'x-forwarded-proto', protocols, ',', 'http');
  append(exchange, 'x-forwarded-port', incoming(exchange, 'x-forwarded-port') || impliedPorts, ',', port);
  append(exchange, 'x-forwarded-for', incoming(exchange, 'x-forwarded-for'), ', ', peerOf(exchange));
  add(exchange, 'x-forwarded-prefix', outerPrefix.endsWith('/') && ownPrefix !== '' ? outerPrefix + ownPrefix.slice(1) : outerPrefix + ownPrefix);
}

export function addHostHeader(exchange: Exchange): void {
  add(exchange, 'host', authorityOf(exchange).host);
}
