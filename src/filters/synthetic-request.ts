import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';

/** A request that nobody has sent, for an explanation or the test of a filter. */
export interface SyntheticRequest {
  readonly method: string;
  readonly url: string;
  /** Names and values in turn. */
  readonly headers: readonly string[];
  readonly remoteAddress?: string;
  /** A urlencoded body, for rules to read. */
  readonly form?: string;
}

/** Node's own request and response objects, on a socket that is never connected. */
export function synthesize({ method, url, headers, remoteAddress = '127.0.0.1' }: SyntheticRequest): {
  request: IncomingMessage;
  response: ServerResponse;
} {
  const request = new IncomingMessage(
    Object.defineProperty(new Socket(), 'remoteAddress', { value: remoteAddress }),
  );
  Object.assign(request, { method: method.toUpperCase(), url, rawHeaders: [...headers], complete: true });
  for (let index = 0; index < headers.length; index += 2) {
    const [name, value] = [headers[index]!.toLowerCase(), headers[index + 1]!];
    request.headers[name] ??= value;
    (request.headersDistinct[name] ??= []).push(value);
  }
  return { request, response: new ServerResponse(request) };
}
