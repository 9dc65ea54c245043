import { STATUS_CODES, type ServerResponse } from 'node:http';

interface ErrorReply {
  readonly status: number;
  readonly message: string;
  readonly path?: string;
  /** What is wrong with each field of a body. */
  readonly errors?: readonly object[];
}

/** In the shape of Spring Boot's errors. */
export function errorBody({ status, message, path, errors }: ErrorReply): Buffer {
  return Buffer.from(
    JSON.stringify({
      timestamp: new Date().toISOString().replace('Z', '+00:00'),
      status,
      error: STATUS_CODES[status] ?? 'Error',
      message,
      path,
      errors: errors?.length ? errors : undefined,
    }),
  );
}

/** `headers` is a flat list of names and values. */
export function sendErrorReply(
  response: ServerResponse,
  reply: ErrorReply,
  headers: readonly string[] = [],
): void {
  const { status } = reply;
  const body = errorBody(reply);
  // A caller that stalled in its upload will not finish it, so its connection is of no further use.
  const closing = status === 408 ? ['Connection', 'close'] : [];
  // One by one: once any header has been set, Node keeps only the last of a repeated name in a list.
  for (let index = 0; index < headers.length; index += 2)
    response.appendHeader(headers[index]!, headers[index + 1]!);
  response
    .writeHead(status, STATUS_CODES[status] ?? 'Error', [
      ...closing,
      'Content-Type',
      'application/json',
      'Content-Length',
      String(body.length),
    ])
    .end(body);
}
