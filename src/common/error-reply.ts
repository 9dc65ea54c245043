import { STATUS_CODES, type ServerResponse } from 'node:http';
import { grpcStatusFields, isGrpc } from './grpc.js';

export interface ErrorReply {
  readonly status: number;
  readonly message: string;
  readonly path?: string;
  /** What is wrong with each field of a body. */
  readonly errors?: readonly object[];
}

/** The body of an error reply, and the headers that describe it, as a flat list. */
export interface ErrorContent {
  readonly body: Buffer;
  readonly headers: readonly string[];
}

/** Words an error reply, given the headers that go with it. Undefined leaves it in Spring Boot's shape. */
export type ErrorFormat = (reply: ErrorReply, headers: readonly string[]) => ErrorContent | undefined;

const formats = new WeakMap<ServerResponse, ErrorFormat | undefined>();

/** Applies to any error reply that is sent on this response, wherever that comes from. */
export function setErrorFormat(response: ServerResponse, format: ErrorFormat | undefined): void {
  formats.set(response, format);
}

export function errorTimestamp(): string {
  return new Date().toISOString().replace('Z', '+00:00');
}

/** In the shape of Spring Boot's errors. */
function errorBody({ status, message, path, errors }: ErrorReply): Buffer {
  return Buffer.from(
    JSON.stringify({
      timestamp: errorTimestamp(),
      status,
      error: STATUS_CODES[status] ?? 'Error',
      message,
      path,
      errors: errors?.length ? errors : undefined,
    }),
  );
}

export function errorContent(
  reply: ErrorReply,
  format: ErrorFormat | undefined,
  headers: readonly string[] = [],
): ErrorContent {
  return (
    format?.(reply, headers) ?? { body: errorBody(reply), headers: ['Content-Type', 'application/json'] }
  );
}

/** gRPC's reply of trailers only. Its status is 200, but logs and metrics are told the one that it stands for. */
function sendGrpcStatus(response: ServerResponse, { status, message }: ErrorReply): void {
  const closing = status === 408 && { Connection: 'close' };
  response
    .writeHead(200, { ...closing, 'Content-Type': 'application/grpc', ...grpcStatusFields(status, message) })
    .end();
  response.statusCode = status;
}

/** `headers` is a flat list of names and values. */
export function sendErrorReply(
  response: ServerResponse,
  reply: ErrorReply,
  headers: readonly string[] = [],
): void {
  const { status } = reply;
  const content = isGrpc(response.req) ? undefined : errorContent(reply, formats.get(response), headers);
  // A caller that stalled in its upload will not finish it, so its connection is of no further use.
  const closing = status === 408 ? ['Connection', 'close'] : [];
  // One by one: once any header has been set, Node keeps only the last of a repeated name in a list.
  for (let index = 0; index < headers.length; index += 2)
    response.appendHeader(headers[index]!, headers[index + 1]!);
  if (content === undefined) return sendGrpcStatus(response, reply);
  const { body, headers: ofContent } = content;
  response
    .writeHead(status, STATUS_CODES[status] ?? 'Error', [
      ...closing,
      ...ofContent,
      'Content-Length',
      String(body.length),
    ])
    .end(body);
}
