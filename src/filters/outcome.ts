import type { Exchange } from './exchange.js';

/**
 * How a request ended, once its response has closed: a failure's outcome, or one of three words for an
 * answer.
 */
export function outcomeOf({ failure, reply, call, answered, response }: Exchange): string {
  if (failure !== undefined) return failure.outcome;
  if (reply?.failure !== undefined && !answered) return reply.failure.outcome;
  if (!response.writableEnded && reply?.socket === undefined) return 'caller-left';
  if (reply !== undefined) return 'proxied';
  return call !== undefined ? 'fallback' : 'answered';
}

/** 499 if the caller left before there was one. */
export function statusOf({ response, failure }: Exchange): number {
  return response.headersSent ? response.statusCode : (failure?.status ?? 499);
}
