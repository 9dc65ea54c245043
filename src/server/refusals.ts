import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { type ErrorFormat, type ErrorReply, errorContent } from '../common/error-reply.js';
import { codeOf } from '../common/errors.js';
import { Connection } from './connection.js';
import type { PortLimits } from './settings.js';

/** Long enough for the refusal to be read before unread bytes turn the close into a reset. */
const LINGER_MS = 1000;

export function headersTooLarge({ headerBytes: { value, key } }: PortLimits): ErrorReply {
  return {
    status: 431,
    message: `The request's line and headers are over the limit of ${value} bytes (${key})`,
  };
}

function refusalOf(code: string | undefined, limits: PortLimits): ErrorReply | undefined {
  if (code === 'HPE_HEADER_OVERFLOW') return headersTooLarge(limits);
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT')
    return {
      status: 408,
      message:
        `The headers did not arrive within ${limits.headersTimeout.value} ms ` +
        `(${limits.headersTimeout.key})`,
    };
  return code?.startsWith('HPE_')
    ? { status: 400, message: `The request is not valid HTTP (${code})` }
    : undefined;
}

/** Answers what Node's parser refused, in the same shape as other errors. */
export function refuseMalformed(
  error: Error,
  socket: Socket,
  limits: PortLimits,
  format: ErrorFormat | undefined,
): void {
  if (socket.writableEnded) return;
  const refusal = refusalOf(codeOf(error), limits);
  if (refusal === undefined || !socket.writable) return void socket.destroy();
  const connection = Connection.of(socket);
  const response = connection.currentResponse;
  // With a response under way on this connection, the refusal would be read as that one, or as part of it.
  if (response?.req.complete) return connection.closeAfterReplies();
  if (response?.headersSent) return void socket.destroy();
  const { body, headers } = errorContent(refusal, format);
  const head = [
    `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status]}`,
    'Connection: close',
    ...headers.flatMap((name, index) => (index % 2 === 0 ? `${name}: ${headers[index + 1]}` : [])),
    `Content-Length: ${body.length}`,
  ];
  socket.end(`${head.join('\r\n')}\r\n\r\n${String(body)}`);
  // Only a closed socket ends a request that has begun, and a parser that timed out could still finish its
  // request.
  if (response || refusal.status === 408) socket.end(() => socket.destroy());
  else setTimeout(() => socket.destroy(), LINGER_MS).unref();
}
