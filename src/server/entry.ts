import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { sendErrorReply } from '../common/error-reply.js';
import { Failure } from '../common/failure.js';
import { runFilters } from '../filters/engine.js';
import { Exchange } from '../filters/exchange.js';
import type { Snapshot } from '../filters/snapshot.js';
import { type RequestTarget, parseTarget, targetBelow } from '../routing/request-target.js';
import type { ThrottledLog } from '../telemetry/throttled-log.js';

/** Answers a request that never reaches the filters. */
function refuse({ settings }: Snapshot, response: ServerResponse, { status, message }: Failure, path?: string): void {
  sendErrorReply(response, { status, message: settings.server.includeMessage === 'always' ? message : '', path });
}

function hasSeveralHosts(rawHeaders: readonly string[]): boolean {
  let hosts = 0;
  for (let index = 0; index < rawHeaders.length; index += 2) if (rawHeaders[index]!.length === 4 && rawHeaders[index]!.toLowerCase() === 'host') hosts++;
  return hosts > 1;
}

/** The request's target below a context path. Undefined if the request was refused. */
function admit(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse, contextPath: string): RequestTarget | undefined {
  const whole = hasSeveralHosts(request.rawHeaders) ? new Failure('bad-request', 'The request has two Host headers') : parseTarget(request.url!, snapshot.targetOptions);
  if (whole instanceof Failure) {
    refuse(snapshot, response, whole);
    return undefined;
  }
  const target = targetBelow(whole, contextPath);
  if (target === undefined) refuse(snapshot, response, new Failure('no-route', 'The path is outside the context path'), whole.rawPath);
  return target;
}

function serveLocally(app: RequestListener, request: IncomingMessage, response: ServerResponse, target: RequestTarget): void {
  request.url = target.rawPath + target.query;
  app(request, response);
}

/** Sends a request on the main port into the filters if a route claims it, and to the local endpoints if none does. */
export function enter(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse, log: ThrottledLog): void {
  const { server, zuul } = snapshot.settings;
  const inContext = admit(snapshot, request, response, server.contextPath);
  if (inContext === undefined) return;
  const inServlet = zuul.servletPath === '' ? undefined : targetBelow(inContext, zuul.servletPath);
  const target = inServlet ?? inContext;
  const route = snapshot.routes.find(target);
  if (snapshot.closed || (route === undefined && inServlet === undefined)) return serveLocally(snapshot.local, request, response, inContext);
  const exchange = new Exchange(snapshot, request, response, target, route);
  response.on('close', () => exchange.release());
  runFilters(exchange, log);
}

export function enterManagement(snapshot: Snapshot, request: IncomingMessage, response: ServerResponse, app: RequestListener): void {
  const target = admit(snapshot, request, response, snapshot.settings.management.contextPath);
  if (target !== undefined) serveLocally(app, request, response, target);
}
