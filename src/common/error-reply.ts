import { STATUS_CODES, type ServerResponse } from 'node:http';

interface ErrorReply {
  readonly status: number;
  readonly message: string;
  readonly path?: string;
}

/** Answers in the shape of Spring Boot's errors. `headers` is a flat list of names and values. */
export function sendErrorReply(response: ServerResponse, { status, message, path }: ErrorReply, headers: readonly string[] = []): void {
  const error = STATUS_CODES[status] ?? 'Error';
  const body = Buffer.from(JSON.stringify({ timestamp: new Date().toISOString().replace('Z', '+00:00'), status, error, message, path }));
  // A caller that stalled in its upload will not finish it, so its connection is of no further use.
  const closing = status === 408 ? ['Connection', 'close'] : [];
  response.writeHead(status, error, [...headers, ...closing, 'Content-Type', 'application/json', 'Content-Length', String(body.length)]).end(body);
}
