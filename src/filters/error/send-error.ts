import { sendErrorReply } from '../../common/error-reply.js';
import type { Failure } from '../../common/failure.js';
import type { Exchange } from '../exchange.js';
import type { Filter } from '../filter.js';

/** Zuul answers 500 to every failed forward, but for a read timeout on a service route that is not retried. */
function zuulStatus({ call, routeHost }: Exchange, { outcome, status }: Failure): number {
  if (status < 500) return status;
  return outcome === 'read-timeout' && routeHost === undefined && !call?.retryable ? 504 : 500;
}

export function sendFailure(exchange: Exchange, failure: Failure, headers: readonly string[]): void {
  const { zuulStatuses, includeMessage } = exchange.snapshot.settings.server;
  const status = zuulStatuses ? zuulStatus(exchange, failure) : failure.status;
  sendErrorReply(exchange.response, { status, message: includeMessage === 'always' ? failure.message : '' }, headers);
}

export const sendErrorFilter: Filter = {
  name: 'SendErrorFilter',
  type: 'error',
  order: 0,
  shouldFilter: ({ failure, response }) => failure !== undefined && !response.headersSent,
  run: (exchange) => sendFailure(exchange, exchange.failure!, []),
};
