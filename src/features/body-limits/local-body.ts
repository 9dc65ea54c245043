import { sendErrorReply } from '../../common/error-reply.js';
import type { Failure } from '../../common/failure.js';
import type { Exchange } from '../../filters/exchange.js';
import { logFailure } from '../../filters/failure-log.js';
import { type BodyLimit, bodyTooLarge } from '../../transport/whole-body.js';

/** Answers in the place of the local route, which learns that its request broke off once the caller has gone. */
function breakOff(exchange: Exchange, failure: Failure): void {
  const { request, response, snapshot } = exchange;
  exchange.failure = failure;
  logFailure(exchange, failure);
  request.socket.once('close', () => request.destroy());
  if (response.headersSent) return request.socket.destroySoon();
  response.shouldKeepAlive = false;
  const message = snapshot.settings.server.includeMessage === 'always' ? failure.message : '';
  sendErrorReply(response, { status: failure.status, message });
}

/**
 * Holds a body that a local route reads to a limit. Such a route reads Node's own request, so the bytes are
 * counted where the parser puts them in. Past the limit, neither they nor the body's end get through.
 */
export function capLocalBody(exchange: Exchange, limit: BodyLimit): void {
  const { request } = exchange;
  let total = request.readableLength;
  if (total > limit.maxBytes) throw bodyTooLarge(limit);
  const push = request.push.bind(request);
  request.push = (chunk: Buffer | null): boolean => {
    if (total > limit.maxBytes) return true;
    total += chunk?.length ?? 0;
    if (total <= limit.maxBytes) return push(chunk);
    breakOff(exchange, bodyTooLarge(limit));
    return true;
  };
}
