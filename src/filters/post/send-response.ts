import { Failure } from '../../common/failure.js';
import type { ThrottledLog } from '../../telemetry/throttled-log.js';
import { firstHeader, removeHeader } from '../../transport/headers.js';
import type { Exchange } from '../exchange.js';
import { logFailure } from '../failure-log.js';
import type { Filter } from '../filter.js';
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

export function sendResponseFilter(log: ThrottledLog): Filter {
  return {
    name: 'SendResponseFilter',
    type: 'post',
    order: 1000,
    shouldFilter: ({ failure, reply }) => failure === undefined && reply !== undefined,
    run(exchange) {
      const { response, responseHeaders: headers, trace } = exchange;
      const reply = exchange.reply!;
      if (reply.failure !== undefined) throw reply.failure;
      const inflate = mustInflate(exchange, reply.status);
      if (inflate) removeHeader(headers, 'content-encoding');
      if (trace && exchange.snapshot.settings.zuul.includeDebugHeader) headers.push('X-Zuul-Debug-Header', trace.map((line) => `[[[${line}]]]`).join(''));
      // It goes last: Node garbles a non-ASCII Content-Disposition that follows it.
      const length = inflate || reply.status === 204 ? undefined : firstHeader(reply.headers, 'content-length');
      if (length !== undefined) headers.push('Content-Length', length);
      try {
        response.writeHead(reply.status, headers);
      } catch (cause) {
        throw new Failure('broken-reply', 'The service sent a header that cannot be relayed', { sent: true, cause });
      }
      const body = inflate ? undefined : reply.wholeBody;
      if (body === undefined) streamReply(reply, response, inflate, (failure) => logFailure(log, exchange, failure));
      else if (body.length > INLINE_BODY_BYTES) response.end(body);
      else response.end(body.toString('latin1'), 'latin1');
    },
  };
}
