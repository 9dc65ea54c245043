import type { RequestListener } from 'node:http';
import express, { type ErrorRequestHandler, type RequestHandler } from 'express';
import { sendErrorReply } from '../common/error-reply.js';
import { isObject } from '../common/json.js';
import type { ThrottledLog } from '../telemetry/throttled-log.js';

interface LocalAppOptions {
  readonly handlers: readonly RequestHandler[];
  /** What callers put before the paths that the app sees. */
  readonly contextPath: string;
  /** Answer 503 to whatever no handler takes: without its configuration, the gateway cannot tell what is a route. */
  readonly closed: boolean;
  readonly log: ThrottledLog;
}

/** The Express app for all that is not proxied. */
export function localApp({ handlers, contextPath, closed, log }: LocalAppOptions): RequestListener {
  const app = express().disable('x-powered-by').disable('etag');
  for (const handler of handlers) app.use(handler);
  app.use((request, response) => {
    const path = contextPath + request.path;
    if (closed) sendErrorReply(response, { status: 503, message: 'The gateway is waiting for its Config Server', path });
    else sendErrorReply(response, { status: 404, message: 'No route or endpoint matches this path', path });
  });
  const onError: ErrorRequestHandler = (error: unknown, request, response, _next) => {
    const claimed = isObject(error) ? Number(error['status']) : Number.NaN;
    const status = claimed >= 400 && claimed < 500 ? claimed : 500;
    if (status === 500) log.write('error', { err: error, path: request.path }, 'A local endpoint failed');
    if (response.headersSent) response.destroy();
    else sendErrorReply(response, { status, message: '', path: contextPath + request.path });
  };
  return app.use(onError);
}
