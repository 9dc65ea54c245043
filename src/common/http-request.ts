import { setMaxListeners } from 'node:events';
import { unescape } from 'node:querystring';
import type { SecureContext } from 'node:tls';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { Client } from 'undici';
import { codeOf } from './errors.js';

interface HttpRequest {
  readonly method: string;
  /** Credentials in it become Basic authentication, unless `headers` has its own. */
  readonly url: URL;
  /** With lower-case names. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
  readonly connectTimeoutMs: number;
  readonly readTimeoutMs: number;
  /** The largest reply, decompressed, and the key that sets it. */
  readonly maxBytes: { readonly value: number; readonly key: string };
  readonly tls?: { readonly secureContext: SecureContext };
  readonly signal: AbortSignal;
}

export interface HttpReply {
  readonly status: number;
  readonly bytes: Buffer;
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

/** The URL without its credentials and query, for a log. */
export function publicAddress(url: URL): string {
  return url.origin + url.pathname;
}

/** One control-plane request on a connection of its own: these are seconds apart, so a pool would only go stale. */
export async function httpRequest(request: HttpRequest): Promise<HttpReply> {
  const { method, url, body, maxBytes, signal } = request;
  signal.throwIfAborted();
  const credentials =
    url.username || url.password ? { authorization: basicAuthorization(unescape(url.username), unescape(url.password)) } : {};
  const client = new Client(url.origin, {
    connect: { timeout: request.connectTimeoutMs, secureContext: request.tls?.secureContext },
    headersTimeout: request.readTimeoutMs,
    bodyTimeout: request.readTimeoutMs,
    maxResponseSize: maxBytes.value,
  });
  // undici's own `signal` has no effect until the connection is made.
  const abort = (): void => void client.destroy();
  setMaxListeners(0, signal);
  signal.addEventListener('abort', abort);
  try {
    const headers = { 'accept-encoding': 'gzip', ...credentials, ...request.headers };
    const reply = await client.request({ method, path: url.pathname + url.search, headers, body });
    const bytes = Buffer.from(await reply.body.arrayBuffer());
    const zipped = reply.headers['content-encoding'] === 'gzip' && bytes.length > 0;
    return { status: reply.statusCode, bytes: zipped ? await promisify(gunzip)(bytes, { maxOutputLength: maxBytes.value }) : bytes };
  } catch (error) {
    const tooLarge = codeOf(error) === 'UND_ERR_RES_EXCEEDED_MAX_SIZE' || codeOf(error) === 'ERR_BUFFER_TOO_LARGE';
    throw tooLarge ? new Error(`the reply is over the limit of ${maxBytes.value} bytes (${maxBytes.key})`) : error;
  } finally {
    signal.removeEventListener('abort', abort);
    await client.destroy();
  }
}
