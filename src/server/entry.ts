import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { sendErrorReply } from '../common/error-reply.js';
import { Failure } from '../common/failure.js';
import { runFilters } from '../filters/engine.js';
import { type Arrival, Exchange } from '../filters/exchange.js';
import type { Snapshot } from '../filters/snapshot.js';
import { observe } from '../filters/unrouted.js';
import { type RequestTarget, parseTarget, targetBelow } from '../routing/request-target.js';
import { StreamedBody } from '../transport/request-body.js';

/** Marks a connection on which it is unsure where a request ended. Whatever seems to follow is refused too. */
const FRAMING_IN_DOUBT = Symbol('framing in doubt');

/** Answers a request that never reaches the filters. */
function refuse({ settings }: Snapshot, response: ServerResponse, { status, message }: Failure): void {
  if (FRAMING_IN_DOUBT in response.req.socket) response.shouldKeepAlive = false;
  sendErrorReply(response, { status, message: settings.server.includeMessage === 'always' ? message : '' });
}

function hasSeveralHosts(rawHeaders: readonly string[]): boolean {
  let hosts = 0;
  for (let index = 0; index < rawHeaders.length; index += 2)
    if (rawHeaders[index]!.length === 4 && rawHeaders[index]!.toLowerCase() === 'host') hosts++;
  return hosts > 1;
}

/** The request's target below a context path. */
export function admit(snapshot: Snapshot, request: IncomingMessage, contextPath: string): RequestTarget | Failure {
  const { maxUrlLength } = snapshot.settings.server;
  const coding = request.headers['transfer-encoding'];
  if (coding !== undefined && (coding.toLowerCase() !== 'chunked' || request.httpVersion === '1.0'))
    Object.assign(request.socket, { [FRAMING_IN_DOUBT]: true });
  if (FRAMING_IN_DOUBT in request.socket) return new Failure('bad-request', 'Transfer-Encoding may only be chunked, under HTTP/1.1');
  if (request.url!.length > maxUrlLength)
    return new Failure('url-too-long', `The URL is over the limit of ${maxUrlLength} characters (vinz.server.max-url-length)`);
  if (hasSeveralHosts(request.rawHeaders)) return new Failure('bad-request', 'The request has two Host headers');
  const whole = parseTarget(request.url!, snapshot.targetOptions);
  return whole instanceof Failure
    ? whole
    : (targetBelow(whole, contextPath) ?? new Failure('no-route', 'The path is outside the context path'));
}

/** Undefined if the request is for the local endpoints, and does not enter the filters. */
export function arrivalOf({ settings, routes, closed }: Snapshot, inContext: RequestTarget, mountPath?: string): Arrival | undefined {
  const { servletPath } = settings.zuul;
  const inServlet = servletPath === '' ? undefined : targetBelow(inContext, servletPath);
  const target = inServlet ?? inContext;
  const route = routes.find(target);
  return closed || (route === undefined && inServlet === undefined)
    ? undefined
    : { target, route, viaServlet: inServlet !== undefined, mountPath };
}

function open(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse, arrival: Arrival): Exchange {
  const exchange = new Exchange(snapshot, request, response, arrival);
  response.on('close', () => exchange.release());
  return exchange;
}

/** For a request that enters no filters. A path that was refused is not fit for a log. */
function observeUnrouted(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse, admitted: RequestTarget | Failure): void {
  if (snapshot.filters.observers.length === 0) return;
  const target = admitted instanceof Failure ? { rawPath: '', path: '', plainPath: '', query: '' } : admitted;
  const exchange = open(snapshot, request, response, { target, route: undefined, viaServlet: false, mountPath: undefined });
  if (admitted instanceof Failure) exchange.failure = admitted;
  observe(exchange);
}

function serveLocally(app: RequestListener, request: IncomingMessage, response: ServerResponse, target: RequestTarget): void {
  request.url = target.rawPath + target.query;
  app(request, response);
}

/** Sends a request on the main port into the filters if a route claims it, and to the local endpoints if none does. */
export function enter(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse): void {
  const target = admit(snapshot, request, snapshot.settings.server.contextPath);
  snapshot.callers.screen(request);
  const arrival = target instanceof Failure ? undefined : arrivalOf(snapshot, target);
  if (arrival !== undefined) return runFilters(open(snapshot, request, response, arrival));
  observeUnrouted(snapshot, request, response, target);
  if (target instanceof Failure) refuse(snapshot, response, target);
  else serveLocally(snapshot.local.app, request, response, target);
}

export function enterManagement(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse, app: RequestListener): void {
  const target = admit(snapshot, request, snapshot.settings.management.contextPath);
  if (target instanceof Failure) refuse(snapshot, response, target);
  else serveLocally(app, request, response, target);
}

/** As `enter`, inside a user's Express app. A path that the gateway would refuse is never forwarded, and is the app's to judge. */
export function enterMounted(
  snapshot: Snapshot,
  request: IncomingMessage & { baseUrl?: string },
  response: ServerResponse,
  next: (error?: unknown) => void,
): void {
  const target = admit(snapshot, request, snapshot.settings.server.contextPath);
  if (target instanceof Failure) return next();
  const arrival = arrivalOf(snapshot, target, request.baseUrl ?? '');
  if (arrival === undefined) {
    const { url } = request;
    const passOn = (error?: unknown): void => {
      request.url = url;
      next(error);
    };
    serveLocally(() => snapshot.local.middleware(request, response, passOn), request, response, target);
  } else if (request.readableEnded && StreamedBody.of(request) !== undefined) {
    next(new Error('The request body has been read already: mount the gateway ahead of any body parser'));
  } else {
    snapshot.callers.screen(request);
    runFilters(open(snapshot, request, response, arrival));
  }
}
