import type { Socket } from 'node:net';
import { Failure } from '../../common/failure.js';
import { isGrpc } from '../../common/grpc.js';
import { firstHeader } from '../../transport/headers.js';
import { Reply } from '../../transport/reply.js';
import { needsGrpcStatus, sendAsGrpcStatus } from '../error/grpc-answer.js';
import type { Exchange } from '../exchange.js';
import type { EngineFilter } from '../filter.js';
import { traceHeader } from '../trace.js';
import { chooseRecoding } from './coding.js';
import { replyWithMessages } from './grpc-body.js';
import { streamReply } from './reply-stream.js';
import { tunnel } from './tunnel.js';

/**
 * Node joins a string to the headers in one write, which for a small body is cheaper than writing its buffer.
 */
const INLINE_BODY_BYTES = 4000;

function writeHead(exchange: Exchange, status: number, length: string | undefined): void {
  const { response } = exchange;
  const headers = exchange.finalHeaders(exchange.responseHeaders);
  if (exchange.trace !== undefined) headers.push(...traceHeader(exchange));
  // It goes last: Node garbles a non-ASCII Content-Disposition that follows it.
  if (length !== undefined && status !== 204) headers.push('Content-Length', length);
  if (exchange.mounted || exchange.route === undefined) {
    // Once a host app or an observer has set any header, Node would keep only the last of a repeated name
    // in a list.
    for (let index = 0; index < headers.length; index += 2)
      response.appendHeader(headers[index]!, headers[index + 1]!);
    response.writeHead(status);
  } else {
    response.writeHead(status, headers);
  }
}

function openTunnel(exchange: Exchange, origin: Socket): void {
  const { request, response, responseHeaders, snapshot } = exchange;
  responseHeaders.push('Connection', 'Upgrade', 'Upgrade', 'websocket');
  writeHead(exchange, 101, undefined);
  response.flushHeaders();
  tunnel(request.socket, origin, snapshot.settings.server.streamIdleMs);
}

function relay(exchange: Exchange, reply: Reply, status: number, fromOrigin: boolean): void {
  const { response } = exchange;
  if (reply.failure !== undefined) throw reply.failure;
  // The length on a 304 is that of a body which is not there.
  const length =
    status === reply.status || (reply.status !== 304 && reply.status !== 204)
      ? firstHeader(reply.headers, 'content-length')
      : undefined;
  const recoding = chooseRecoding(exchange, status, length, fromOrigin);
  const isAsItCame = recoding === undefined && reply.trailers === undefined;
  const body = isAsItCame ? reply.wholeBody : undefined;
  // A body that came in chunks and is whole by now goes on with its length, which takes fewer writes.
  const knownLength = length ?? (body?.length ? String(body.length) : undefined);
  try {
    // Under HTTP/1.1 only a chunked body can have trailers.
    writeHead(exchange, status, isAsItCame ? knownLength : undefined);
  } catch (cause) {
    throw new Failure('broken-reply', 'The service sent a header that cannot be relayed', {
      sent: true,
      cause,
    });
  }
  if (body === undefined) streamReply(exchange, reply, recoding);
  else if (body.length <= INLINE_BODY_BYTES) response.end(body.lent.toString('latin1'), 'latin1');
  else if (exchange.mounted || !body.isBorrowed) response.end(body.keep());
  else response.end(body.lent, () => reply.release());
}

function ownReply(exchange: Exchange, status: number): Reply {
  const { request, responseBody } = exchange;
  if (responseBody !== undefined && isGrpc(request)) return replyWithMessages(exchange, status, responseBody);
  return Reply.of(status, ['content-length', String(responseBody?.length ?? 0)], responseBody);
}

export function sendResponse(exchange: Exchange): void {
  const { reply, responseBody, status = 200 } = exchange;
  if (reply?.socket !== undefined && status === 101) openTunnel(exchange, reply.socket);
  else if (reply !== undefined && responseBody === undefined) relay(exchange, reply, status, true);
  else if (needsGrpcStatus(exchange)) sendAsGrpcStatus(exchange, status);
  else relay(exchange, ownReply(exchange, status), status, false);
}

export const sendResponseFilter: EngineFilter = {
  name: 'SendResponseFilter',
  type: 'post',
  order: 1000,
  shouldFilter: ({ unansweredFailure, response }) => unansweredFailure === undefined && !response.headersSent,
  run: sendResponse,
};
