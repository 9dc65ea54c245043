import { STATUS_CODES } from 'node:http';
import { sendErrorReply } from '../../common/error-reply.js';
import { isGrpc, isGrpcType } from '../../common/grpc.js';
import { firstHeader, removeHeader } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';

/** Whether a filter has answered a gRPC call in words that its caller cannot read. */
export function needsGrpcStatus({ request, responseHeaders }: Exchange): boolean {
  return isGrpc(request) && !isGrpcType(firstHeader(responseHeaders, 'content-type'));
}

/** Sends a filter's answer as a status. A body of plain text is its message. */
export function sendAsGrpcStatus(exchange: Exchange, status: number): void {
  const headers = [...exchange.responseHeaders];
  const isText = firstHeader(headers, 'content-type')?.startsWith('text/plain');
  const message = isText ? String(exchange.responseBody) : `${status} ${STATUS_CODES[status] ?? ''}`;
  for (const name of ['content-type', 'content-encoding']) removeHeader(headers, name);
  sendErrorReply(exchange.response, { status, message }, exchange.finalHeaders(headers));
}
