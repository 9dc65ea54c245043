import { Failure } from '../../common/failure.js';
import { firstHeader, removeHeader } from '../../transport/headers.js';
import type { Reply } from '../../transport/reply.js';
import type { Exchange } from '../exchange.js';
import { logFailure } from '../failure-log.js';
import type { EngineFilter } from '../filter.js';
import { traceHeader } from '../trace.js';
import { streamReply } from './reply-stream.js';

/** Node joins a string to the headers in one write, which for a small body is cheaper than writing its buffer. */
const INLINE_BODY_BYTES = 1024;

function acceptsGzip(acceptEncoding = ''): boolean {
  const refused = /;\s*q=0(\.0*)?\s*$/;
  const codings = acceptEncoding.toLowerCase().split(',');
  const gzip = codings.find((coding) => coding.includes('gzip')) ?? codings.find((coding) => coding.trim().startsWith('*'));
  return gzip !== undefined && !refused.test(gzip);
}

/** A part of a gzip stream cannot be inflated. */
function mustInflate({ responseHeaders, request }: Exchange, status: number): boolean {
  const encoding = firstHeader(responseHeaders, 'content-encoding');
  return encoding !== undefined && /^(x-)?gzip$/i.test(encoding) && status !== 206 && !acceptsGzip(request.headers['accept-encoding']);
}

function writeHead(exchange: Exchange, status: number, length: string | undefined): void {
  const { response, responseHeaders: headers } = exchange;
  if (exchange.trace !== undefined) headers.push(...traceHeader(exchange));
  // It goes last: Node garbles a non-ASCII Content-Disposition that follows it.
  if (length !== undefined && status !== 204) headers.push('Content-Length', length);
  if (exchange.mounted) {
    // Once the host app has set any header, Node would keep only the last of a repeated name in a list.
    for (let index = 0; index < headers.length; index += 2) response.appendHeader(headers[index]!, headers[index + 1]!);
    response.writeHead(status);
  } else {
    response.writeHead(status, headers);
  }
}

function relay(exchange: Exchange, reply: Reply, status: number): void {
  const { response } = exchange;
  if (reply.failure !== undefined) throw reply.failure;
  const inflate = mustInflate(exchange, reply.status);
  if (inflate) removeHeader(exchange.responseHeaders, 'content-encoding');
  // The length on a 304 is that of a body which is not there.
  const lengthHolds = !inflate && (status === reply.status || (reply.status !== 304 && reply.status !== 204));
  try {
    writeHead(exchange, status, lengthHolds ? firstHeader(reply.headers, 'content-length') : undefined);
  } catch (cause) {
    throw new Failure('broken-reply', 'The service sent a header that cannot be relayed', { sent: true, cause });
  }
  const body = inflate ? undefined : reply.wholeBody;
  if (body === undefined) streamReply(reply, response, inflate, (failure) => logFailure(exchange, failure));
  else if (body.length > INLINE_BODY_BYTES) response.end(body);
  else response.end(body.toString('latin1'), 'latin1');
}

export function sendResponse(exchange: Exchange): void {
  const { reply, responseBody, status = 200 } = exchange;
  if (reply !== undefined && responseBody === undefined) return relay(exchange, reply, status);
  writeHead(exchange, status, String(responseBody?.length ?? 0));
  exchange.response.end(responseBody);
}

export const sendResponseFilter: EngineFilter = {
  name: 'SendResponseFilter',
  type: 'post',
  order: 1000,
  shouldFilter: ({ unansweredFailure, response }) => unansweredFailure === undefined && !response.headersSent,
  run: sendResponse,
};
