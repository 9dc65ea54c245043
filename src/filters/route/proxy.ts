import { Call } from '../../clients/call.js';
import type { NamedClient } from '../../clients/named-client.js';
import { type Failure, callerLeft } from '../../common/failure.js';
import { isGrpc } from '../../common/grpc.js';
import { type FlatHeaders, firstHeader, relayHeaders } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';
import { traceRequest } from '../trace.js';
import { fallBack } from './fallback.js';
import { grpcCallOf } from './grpc-call.js';

export function outgoingHeaders({
  callerHeaders,
  droppedHeaders,
  addedHeaders,
  body,
}: Exchange): FlatHeaders {
  const headers: FlatHeaders = [];
  relayHeaders(callerHeaders, droppedHeaders, headers);
  for (const each of addedHeaders) headers.push(each);
  if (body?.length !== undefined) headers.push('content-length', body.length);
  return headers;
}

export function outgoingPath(
  { target, requestURI = target.rawPath, outgoingQuery }: Exchange,
  basePath: string,
): string {
  const path =
    basePath.endsWith('/') && requestURI !== '' ? basePath + requestURI.slice(1) : basePath + requestURI;
  return (path || '/') + outgoingQuery;
}

/** Undefined unless the request is to be proxied. */
export function clientOf({ snapshot, route, serviceId, routeHost }: Exchange): NamedClient | undefined {
  const profile = route?.definition.client;
  if (routeHost !== undefined) return snapshot.clients.url(route?.id ?? 'default', routeHost, profile);
  return serviceId === undefined ? undefined : snapshot.clients.service(serviceId, profile);
}

/** The commonest surprise with Zuul's defaults: logins fail, and nothing says why. */
function noteDroppedLogin({ route, snapshot, addedHeaders, user }: Exchange): void {
  if (
    user !== undefined ||
    route === undefined ||
    !route.dropsLoginsByDefault ||
    snapshot.routesNoted.has(route.id) ||
    firstHeader(addedHeaders, 'authorization') !== undefined
  )
    return;
  snapshot.routesNoted.add(route.id);
  const key = route.definition.keyPrefix ?? 'zuul';
  snapshot.log.warn(
    `The route ${route.id} drops its callers' Authorization header, as Zuul does by default; ` +
      `to pass it on, set ${key}.sensitive-headers=Cookie,Set-Cookie`,
  );
}

function relayServerHeader({ droppedHeaders, responseHeaders }: Exchange, headers: readonly string[]): void {
  const server = firstHeader(headers, 'server');
  if (server !== undefined && !droppedHeaders.has('server')) responseHeaders.push('Server', server);
}

/** The one forwarding path, for services and URLs alike. */
export function proxy(exchange: Exchange): Promise<void> {
  if (exchange.response.destroyed) throw callerLeft();
  const { transferIdleMs, streamIdleMs, maxReplayBytes } = exchange.snapshot.settings.server;
  const client = clientOf(exchange)!;
  exchange.call = new Call(client, {
    method: exchange.request.method!,
    path: outgoingPath(exchange, client.basePath),
    headers: outgoingHeaders(exchange),
    body: exchange.body,
    idleMs: transferIdleMs,
    streamIdleMs,
    upgrade: !exchange.mounted && 'upgrade' in exchange.request && exchange.request.upgrade === true,
    grpc: isGrpc(exchange.request) ? grpcCallOf(exchange) : undefined,
    retryable: exchange.retryable,
    maxReplayBytes,
    loadBalancerKey: exchange.loadBalancerKey,
    steering: exchange.steering,
    watcher: exchange.attemptWatcher,
  });
  if (exchange.request.headers.authorization !== undefined) noteDroppedLogin(exchange);
  if (exchange.trace !== undefined) traceRequest(exchange, exchange.call);
  return client.breaker.execute(exchange.call).then(
    (reply) => {
      exchange.reply = reply;
      exchange.status = reply.status;
      relayHeaders(reply.headers, exchange.droppedHeaders, exchange.responseHeaders);
      if (exchange.route?.verbatim) relayServerHeader(exchange, reply.headers);
    },
    (failure: Failure) => fallBack(exchange, client, failure),
  );
}

export const ribbonRoutingFilter: EngineFilter = {
  name: 'RibbonRoutingFilter',
  type: 'route',
  order: 10,
  shouldFilter: ({ serviceId, call }) => serviceId !== undefined && call === undefined,
  run: proxy,
};

export const simpleHostRoutingFilter: EngineFilter = {
  name: 'SimpleHostRoutingFilter',
  type: 'route',
  order: 100,
  // A filter between the two may set routeHost after the service has been called.
  shouldFilter: ({ routeHost, call }) => routeHost !== undefined && call === undefined,
  run: proxy,
};
