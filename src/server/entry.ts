import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { sendErrorReply } from '../common/error-reply.js';
import { Failure, callerLeft } from '../common/failure.js';
import { runFilters } from '../filters/engine.js';
import { sendFailure } from '../filters/error/send-error.js';
import { type Arrival, Exchange } from '../filters/exchange.js';
import { logFailure } from '../filters/failure-log.js';
import type { Snapshot } from '../filters/snapshot.js';
import { observe } from '../filters/unrouted.js';
import { type RequestTarget, parseTarget, targetBelow } from '../routing/request-target.js';
import { StreamedBody } from '../transport/request-body.js';
import { serveInTurn } from './pipeline.js';
import { StallWatch } from './stall-watch.js';

/**
 * Marks a connection on which it is unsure where a request ended. Whatever seems to follow is refused too.
 */
const FRAMING_IN_DOUBT = Symbol('framing in doubt');

const ALLOW = ['Allow', 'GET, HEAD, POST, PUT, DELETE, OPTIONS'];

/** Answers a request that never reaches the filters. */
function refuse({ settings }: Snapshot, response: ServerResponse, { status, message }: Failure): void {
  if (response.destroyed) return;
  if (FRAMING_IN_DOUBT in response.req.socket || response.req.headers.host === undefined)
    response.shouldKeepAlive = false;
  sendErrorReply(
    response,
    { status, message: settings.server.includeMessage === 'always' ? message : '' },
    status === 405 ? ALLOW : [],
  );
}

function hasSeveralHosts(rawHeaders: readonly string[]): boolean {
  let hosts = 0;
  for (let index = 0; index < rawHeaders.length; index += 2)
    if (rawHeaders[index]!.length === 4 && rawHeaders[index]!.toLowerCase() === 'host') hosts++;
  return hosts > 1;
}

/** The request's target below a context path. */
export function admit(
  snapshot: Snapshot,
  request: IncomingMessage,
  contextPath: string,
): RequestTarget | Failure {
  const { maxHeaderCount, maxUrlLength } = snapshot.settings.server;
  const coding = request.headers['transfer-encoding'];
  if (coding !== undefined && (coding.toLowerCase() !== 'chunked' || request.httpVersion === '1.0'))
    Object.assign(request.socket, { [FRAMING_IN_DOUBT]: true });
  if (FRAMING_IN_DOUBT in request.socket)
    return new Failure('bad-request', 'Transfer-Encoding may only be chunked, under HTTP/1.1');
  if (request.url!.length > maxUrlLength)
    return new Failure(
      'url-too-long',
      `The URL is over the limit of ${maxUrlLength} characters (vinz.server.max-url-length)`,
    );
  if (request.rawHeaders.length > 2 * maxHeaderCount)
    return new Failure(
      'too-many-headers',
      `The request has more than ${maxHeaderCount} headers (vinz.server.max-header-count)`,
    );
  // A service that honours it would echo the headers that the gateway adds.
  if (request.method === 'TRACE') return new Failure('method-refused', 'TRACE is not allowed');
  if (hasSeveralHosts(request.rawHeaders))
    return new Failure('bad-request', 'The request has two Host headers');
  const whole = parseTarget(request.url!, snapshot.targetOptions);
  return whole instanceof Failure
    ? whole
    : (targetBelow(whole, contextPath) ?? new Failure('no-route', 'The path is outside the context path'));
}

/**
 * As `admit`, with the refusals that Node leaves to the gateway on its own ports, so that they are logged.
 */
function admitOnPort(
  snapshot: Snapshot,
  request: IncomingMessage,
  contextPath: string,
): RequestTarget | Failure {
  const admitted = admit(snapshot, request, contextPath);
  const { host, expect } = request.headers;
  if (request.httpVersion !== '1.1') return admitted;
  if (host === undefined) return new Failure('bad-request', 'The request has no Host header');
  if (expect === undefined || /\b100-continue\b/i.test(expect)) return admitted;
  return new Failure('bad-request', 'Expect may only be 100-continue', { status: 417 });
}

/** Undefined if the request is for the local endpoints, and does not enter the filters. */
export function arrivalOf(
  { settings, routes, waitingFor }: Snapshot,
  request: IncomingMessage,
  inContext: RequestTarget,
  mountPath?: string,
): Arrival | undefined {
  const { servletPath } = settings.zuul;
  const inServlet = servletPath === '' ? undefined : targetBelow(inContext, servletPath);
  const target = inServlet ?? inContext;
  const route = routes.find(target, request);
  return waitingFor !== undefined || (route === undefined && inServlet === undefined)
    ? undefined
    : { target, route, viaServlet: inServlet !== undefined, mountPath };
}

/**
 * The one place where a request ends: it is released once, when its response is complete or its caller has
 * gone.
 */
function open(
  snapshot: Snapshot,
  request: IncomingMessage,
  response: ServerResponse,
  arrival: Arrival,
): Exchange {
  const exchange = new Exchange(snapshot, request, response, arrival);
  if (response.destroyed) {
    exchange.failure = callerLeft();
    exchange.release();
    return exchange;
  }
  const watch = new StallWatch(
    request,
    snapshot.settings.server.transferIdleMs,
    (failure) => endStalled(exchange, failure),
    () => exchange.call?.request.grpc !== undefined,
  );
  response.once('close', () => {
    watch.stop();
    exchange.release();
  });
  return exchange;
}

function endStalled(exchange: Exchange, failure: Failure): void {
  const { request, response } = exchange;
  exchange.failure = failure;
  logFailure(exchange, failure);
  if (response.headersSent) return void request.socket.destroy();
  sendFailure(exchange, failure);
  // Whoever waits for the rest of the body hears that none will come.
  response.once('close', () => request.destroy());
}

/** For a request that enters no filters. A path that was refused is not fit for a log. */
function unrouted(admitted: RequestTarget | Failure): Arrival {
  const target = admitted instanceof Failure ? { rawPath: '', path: '', plainPath: '', query: '' } : admitted;
  return { target, route: undefined, viaServlet: false, mountPath: undefined };
}

/** Nothing is done for a caller that has left, but to count and log its request. */
function serveRouted(exchange: Exchange): void {
  if (exchange.response.destroyed) observe(exchange);
  else runFilters(exchange);
}

function serveLocally(
  app: RequestListener,
  request: IncomingMessage,
  response: ServerResponse,
  target: RequestTarget,
): void {
  if (response.destroyed) return;
  request.url = target.rawPath + target.query;
  app(request, response);
}

/**
 * Sends a request on the main port into the filters if a route claims it, and to the local endpoints if none
 * does.
 */
export function enter(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse): void {
  const target = admitOnPort(snapshot, request, snapshot.settings.server.contextPath);
  snapshot.callers.screen(request);
  const arrival = target instanceof Failure ? undefined : arrivalOf(snapshot, request, target);
  if (arrival !== undefined) return serveRouted(open(snapshot, request, response, arrival));

  const exchange = open(snapshot, request, response, unrouted(target));
  const asksForServerOptions =
    request.method === 'OPTIONS' && request.url === '*' && !(FRAMING_IN_DOUBT in request.socket);
  if (target instanceof Failure && !asksForServerOptions) exchange.failure ??= target;
  observe(exchange);
  if (asksForServerOptions) response.writeHead(200, [...ALLOW, 'Content-Length', '0']).end();
  else if (target instanceof Failure) refuse(snapshot, response, target);
  else serveLocally(snapshot.local.app, request, response, target);
}

export function enterManagement(
  snapshot: Snapshot,
  request: IncomingMessage,
  response: ServerResponse,
  app: RequestListener,
  contextPath: string,
): void {
  const target = admitOnPort(snapshot, request, contextPath);
  open(snapshot, request, response, unrouted(target));
  if (target instanceof Failure) refuse(snapshot, response, target);
  else serveLocally(app, request, response, target);
}

/**
 * Inside a user's app, a request is the gateway's until the local endpoints pass it on. The app then gets it
 * as it came.
 */
function offerLocally(
  snapshot: Snapshot,
  request: IncomingMessage,
  response: ServerResponse,
  target: RequestTarget,
  next: (error?: unknown) => void,
): void {
  const { url, rawHeaders } = request;
  const headers = Object.entries(request.headers);
  snapshot.callers.screen(request);
  const screened = headers.filter(([name]) => !(name in request.headers));
  const onStall = (failure: Failure): void =>
    endStalled(new Exchange(snapshot, request, response, unrouted(target)), failure);
  let watch: StallWatch | undefined;
  const startWatch = (): void =>
    void (watch = new StallWatch(request, snapshot.settings.server.transferIdleMs, onStall));
  const stopWatch = (): void => watch?.stop();

  function passOn(error?: unknown): void {
    stopWatch();
    response.off('socket', startWatch).off('close', stopWatch);
    Object.assign(request, { url, rawHeaders });
    Object.assign(request.headers, Object.fromEntries(screened));
    next(error);
  }

  // A pipelined request is not watched before its turn.
  if (response.socket === null) response.once('socket', startWatch);
  else if (!response.destroyed) startWatch();
  response.once('close', stopWatch);
  serveLocally(() => snapshot.local.middleware(request, response, passOn), request, response, target);
}

/**
 * As `enter`, inside a user's Express app. A path that the gateway would refuse is never forwarded, and is
 * the app's to judge.
 */
export function enterMounted(
  snapshot: Snapshot,
  request: IncomingMessage & { baseUrl?: string },
  response: ServerResponse,
  next: (error?: unknown) => void,
): void {
  const target = admit(snapshot, request, snapshot.settings.server.contextPath);
  if (target instanceof Failure) return next();
  const arrival = arrivalOf(snapshot, request, target, request.baseUrl ?? '');
  if (arrival === undefined) {
    offerLocally(snapshot, request, response, target, next);
  } else if (request.readableEnded && StreamedBody.of(request) !== undefined) {
    next(new Error('The request body has been read already: mount the gateway ahead of any body parser'));
  } else {
    snapshot.callers.screen(request);
    serveInTurn(request, response, () => serveRouted(open(snapshot, request, response, arrival)));
  }
}
