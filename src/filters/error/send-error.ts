import { sendErrorReply } from '../../common/error-reply.js';
import type { Failure, Outcome } from '../../common/failure.js';
import { isGrpc } from '../../common/grpc.js';
import { removeHeader } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';
import { traceHeader } from '../trace.js';

/** These are no failed forwards, and keep their status. */
const OWN_STATUS = new Set<Outcome>(['refused', 'forbidden', 'auth-unavailable', 'shed', 'fault-injected']);

/**
 * Zuul answers 500 to every failed forward, but for a read timeout on a service route that is not retried.
 */
function zuulStatus({ retryable, routeHost }: Exchange, { outcome, status }: Failure): number {
  if (status < 500 || OWN_STATUS.has(outcome)) return status;
  return outcome === 'read-timeout' && routeHost === undefined && !retryable ? 504 : 500;
}

/** To gRPC, 504 means that the deadline has passed. A call that found no connection may be tried again. */
function statusOf(exchange: Exchange, failure: Failure): number {
  if (isGrpc(exchange.request)) return failure.outcome === 'connect-timeout' ? 503 : failure.status;
  return exchange.snapshot.settings.server.zuulStatuses ? zuulStatus(exchange, failure) : failure.status;
}

export function sendFailure(exchange: Exchange, failure: Failure): void {
  const { includeMessage } = exchange.snapshot.settings.server;
  const status = statusOf(exchange, failure);
  // What filters have set, such as CORS headers, goes with the error, unless it is mixed with a reply's
  // headers.
  const headers = exchange.reply === undefined ? [...exchange.responseHeaders] : [];
  for (const name of ['content-type', 'content-encoding']) removeHeader(headers, name);
  sendErrorReply(exchange.response, { status, message: includeMessage === 'always' ? failure.message : '' }, [
    ...exchange.finalHeaders(headers),
    ...traceHeader(exchange),
  ]);
}

export const sendErrorFilter: EngineFilter = {
  name: 'SendErrorFilter',
  type: 'error',
  order: 0,
  shouldFilter: ({ unansweredFailure, response }) => unansweredFailure !== undefined && !response.headersSent,
  run: (exchange) => sendFailure(exchange, exchange.failure!),
};
