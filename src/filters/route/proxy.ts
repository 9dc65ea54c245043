import { Call } from '../../clients/call.js';
import type { NamedClient } from '../../clients/named-client.js';
import { Failure } from '../../common/failure.js';
import { type FlatHeaders, relayHeaders, removeHeader } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';
import type { Filter } from '../filter.js';

function outgoingHeaders({ request, droppedHeaders, addedHeaders, body }: Exchange): FlatHeaders {
  const headers: FlatHeaders = [];
  relayHeaders(request.rawHeaders, droppedHeaders, headers);
  for (let index = 0; index < addedHeaders.length; index += 2) {
    const name = addedHeaders[index]!;
    if (request.headers[name] !== undefined) removeHeader(headers, name);
    headers.push(name, addedHeaders[index + 1]!);
  }
  if (body?.length !== undefined) headers.push('content-length', body.length);
  return headers;
}

function outgoingPath({ requestURI, target }: Exchange, basePath: string): string {
  const path = basePath.endsWith('/') && requestURI !== '' ? basePath + requestURI.slice(1) : basePath + requestURI;
  return (path || '/') + target.query;
}

/** The one forwarding path, for services and URLs alike. */
function proxy(exchange: Exchange, client: NamedClient): Promise<void> {
  if (exchange.response.destroyed) throw new Failure('caller-left', 'The caller closed the connection');
  const { transferIdleMs, maxReplayBytes } = exchange.snapshot.settings.server;
  exchange.call = new Call(client, {
    method: exchange.request.method!,
    path: outgoingPath(exchange, client.basePath),
    headers: outgoingHeaders(exchange),
    body: exchange.body,
    idleMs: transferIdleMs,
    retryable: exchange.route?.retryable ?? false,
    maxReplayBytes,
  });
  return client.breaker.execute(exchange.call).then((reply) => {
    exchange.reply = reply;
    relayHeaders(reply.headers, exchange.droppedHeaders, exchange.responseHeaders);
  });
}

export const ribbonRoutingFilter: Filter = {
  name: 'RibbonRoutingFilter',
  type: 'route',
  order: 10,
  shouldFilter: ({ serviceId, routeHost }) => serviceId !== undefined && routeHost === undefined,
  run: (exchange) => proxy(exchange, exchange.snapshot.clients.service(exchange.serviceId!)),
};

export const simpleHostRoutingFilter: Filter = {
  name: 'SimpleHostRoutingFilter',
  type: 'route',
  order: 100,
  shouldFilter: ({ routeHost }) => routeHost !== undefined,
  run: (exchange) => proxy(exchange, exchange.snapshot.clients.url(exchange.route?.id ?? 'default', exchange.routeHost!)),
};
