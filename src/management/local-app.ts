import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { ErrorRequestHandler, Request, RequestHandler, Response, Router } from 'express';
import { FilterError } from '../api/filter.js';
import { sendErrorReply } from '../common/error-reply.js';
import { Failure } from '../common/failure.js';
import { isObject } from '../common/json.js';
import type { ThrottledLog } from '../common/throttled-log.js';
import type { LocalEndpoints } from '../filters/snapshot.js';
import { loadExpress } from './express.js';
import { waitingMessage } from './guards.js';
import { prepareForExpress } from '../server/http2/for-express.js';

interface LocalOptions {
  readonly handlers: readonly RequestHandler[];
  /** In place of `handlers`, inside a user's app. */
  readonly mounted?: readonly RequestHandler[];
  /** What callers put before the paths that the handlers see. */
  readonly contextPath: string;
  /**
   * If set, answer 503 to whatever no handler takes: without its configuration, the gateway cannot tell what
   * is a route.
   */
  readonly waitingFor?: string;
  readonly log: ThrottledLog;
}

function errorHandler({ contextPath, log }: LocalOptions): ErrorRequestHandler {
  return (error: unknown, request, response, _next) => {
    const meant = error instanceof Failure || error instanceof FilterError;
    // Express's own middleware, such as its body parsers, marks the caller's faults with a status.
    const claimed = isObject(error) ? Number(error['status']) : Number.NaN;
    const status = meant || (claimed >= 400 && claimed < 500) ? claimed : 500;
    if (status >= 500)
      log.write(meant ? 'warn' : 'error', { err: error, path: request.path }, 'A local route failed');
    if (response.headersSent) response.destroy();
    else
      sendErrorReply(response, {
        status,
        message: meant ? error.message : '',
        path: contextPath + request.path,
      });
  };
}

/** Express serves all that is not proxied. */
export function localEndpoints(options: LocalOptions): LocalEndpoints {
  const { handlers, mounted = handlers, contextPath, waitingFor } = options;
  const express = loadExpress();
  const refuse =
    (status: number, message: string): RequestHandler =>
    (request, response) =>
      sendErrorReply(response, { status, message, path: contextPath + request.path });
  const routerOf = (list: readonly RequestHandler[]): Router =>
    express
      .Router()
      .use(...list, ...(waitingFor ? [refuse(503, waitingMessage(waitingFor))] : []), errorHandler(options));
  const router = routerOf(mounted);
  const app: RequestListener = express()
    .disable('x-powered-by')
    .use(routerOf(handlers), refuse(404, 'No route or endpoint matches this path'));
  return {
    app(request, response) {
      prepareForExpress(request, response);
      app(request, response);
    },
    middleware: (request: IncomingMessage, response: ServerResponse, next) =>
      router(request as Request, response as Response, next),
  };
}
