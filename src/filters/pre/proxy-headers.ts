import { peerOf } from '../caller.js';
import type { Exchange } from '../exchange.js';

interface Authority {
  readonly scheme: string;
  /** Without the scheme's default port. */
  readonly host: string;
  readonly port: string;
}

/** How the caller addressed the gateway. */
export function authorityOf({ request }: Exchange): Authority {
  const scheme = 'encrypted' in request.socket ? 'https' : 'http';
  const usual = scheme === 'https' ? '443' : '80';
  const written = request.headers.host || `localhost:${request.socket.localPort}`;
  const colon = written.lastIndexOf(':');
  if (colon === -1 || written.endsWith(']')) return { scheme, host: written, port: usual };
  const port = written.slice(colon + 1) || usual;
  return { scheme, host: port === usual ? written.slice(0, colon) : written, port };
}

/** The escaped path at which callers find the gateway. */
export function outerPathOf({ mountPath, snapshot }: Exchange): string {
  const { contextPath } = snapshot.settings.server;
  return contextPath === '' ? mountPath : mountPath + encodeURI(contextPath);
}

/** Removes a header, and gives its value. As in Zuul, only the first line of a repeated one counts; but a trusted proxy may have put its word on the last. */
function take(exchange: Exchange, name: string): string {
  if (!exchange.headersEdited && exchange.request.headers[name] === undefined) return '';
  const headers = exchange.editHeaders();
  const value =
    name === 'x-forwarded-for' && exchange.snapshot.callers.hasTrustedProxies ? headers.getAll(name).join(', ') : (headers.get(name) ?? '');
  headers.delete(name);
  return value;
}

/** Unlike a filter's own headers, these obey `zuul.ignored-headers`: that is how operators turn one of them off. */
function add(exchange: Exchange, name: string, value: string): void {
  if (value !== '' && !exchange.droppedHeaders.has(name)) exchange.addedHeaders.push(name, value);
}

function append(exchange: Exchange, name: string, earlier: string, separator: string, value: string): void {
  add(exchange, name, earlier === '' ? value : earlier + separator + value);
}

export function addProxyHeaders(exchange: Exchange, routePrefix: string): void {
  const { scheme, host, port } = authorityOf(exchange);
  const protocols = take(exchange, 'x-forwarded-proto');
  const impliedPorts =
    protocols === ''
      ? ''
      : protocols
          .split(',')
          .map((protocol) => (protocol.trim() === 'https' ? 443 : 80))
          .join(',');
  const outerPrefix = take(exchange, 'x-forwarded-prefix') || outerPathOf(exchange);
  append(exchange, 'x-forwarded-host', take(exchange, 'x-forwarded-host'), ',', host);
  append(exchange, 'x-forwarded-proto', protocols, ',', scheme);
  append(exchange, 'x-forwarded-port', take(exchange, 'x-forwarded-port') || impliedPorts, ',', port);
  append(exchange, 'x-forwarded-for', take(exchange, 'x-forwarded-for'), ', ', peerOf(exchange.request));
  add(
    exchange,
    'x-forwarded-prefix',
    outerPrefix.endsWith('/') && routePrefix !== '' ? outerPrefix + routePrefix.slice(1) : outerPrefix + routePrefix,
  );
}

export function addHostHeader(exchange: Exchange): void {
  take(exchange, 'host');
  add(exchange, 'host', authorityOf(exchange).host);
}
