import { firstHeader } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';

/** The escaped path at which callers find the gateway. */
export function outerPathOf({ mountPath, snapshot }: Exchange): string {
  const { contextPath } = snapshot.settings.server;
  return contextPath === '' ? mountPath : mountPath + encodeURI(contextPath);
}

/**
 * Removes a header, and gives its value. As in Zuul, only the first line of a repeated one counts; but a
 * trusted proxy may have put its word on the last.
 */
function take(exchange: Exchange, name: string): string {
  const first = exchange.headersEdited ? exchange.header(name) : exchange.request.headers[name];
  if (first === undefined) return '';
  const headers = exchange.editHeaders();
  const value =
    name === 'x-forwarded-for' && exchange.snapshot.callers.hasTrustedProxies
      ? headers.getAll(name).join(', ')
      : (headers.get(name) ?? '');
  headers.delete(name);
  return value;
}

/**
 * Unlike a filter's own headers, these obey `zuul.ignored-headers`: that is how operators turn one of them
 * off.
 */
function add(exchange: Exchange, name: string, value: string): void {
  if (value !== '' && !exchange.droppedHeaders.has(name)) exchange.addedHeaders.push(name, value);
}

function append(exchange: Exchange, name: string, earlier: string, separator: string, value: string): void {
  add(exchange, name, earlier === '' ? value : earlier + separator + value);
}

/** Leaves only the rest of a header that has been read. What a filter has put in its place stands. */
function cutBack(exchange: Exchange, name: string, rest: string): void {
  const headers = exchange.editHeaders();
  if (firstHeader(exchange.callerHeaders, name) === undefined) return;
  headers.delete(name);
  if (rest !== '') exchange.callerHeaders.push(name, rest);
}

export function addProxyHeaders(exchange: Exchange, routePrefix: string): void {
  const {
    request,
    snapshot: { callers },
  } = exchange;
  const { scheme, host, port } = callers.authorityToForward(request);
  for (const [name, rest] of callers.usedHeaders(request)) cutBack(exchange, name, rest);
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
  append(
    exchange,
    'x-forwarded-for',
    take(exchange, 'x-forwarded-for'),
    ', ',
    callers.addressToForward(request),
  );
  add(
    exchange,
    'x-forwarded-prefix',
    outerPrefix.endsWith('/') && routePrefix !== ''
      ? outerPrefix + routePrefix.slice(1)
      : outerPrefix + routePrefix,
  );
}

export function addHostHeader(exchange: Exchange): void {
  take(exchange, 'host');
  add(exchange, 'host', exchange.snapshot.callers.authorityToForward(exchange.request).host);
}
