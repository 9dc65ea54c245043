import { setMaxListeners } from 'node:events';
import { unescape } from 'node:querystring';
import type { SecureContext } from 'node:tls';
import type { buildConnector } from 'undici';
import { Deadline } from './deadline.js';
import { codeOf } from './errors.js';
import { connectTo, namedOrigin } from './outbound/connect.js';
import { gunzipWhole } from './outbound/gzip.js';
import { type HttpProxy, type Proxies, clientFor, namingProxy, proxyFor } from './outbound/proxies.js';
import { ANY_REDIRECT, type Hop, type RedirectPolicy, nextHop } from './outbound/redirects.js';
import { parserOf, skipContinue } from './outbound/undici-parser.js';
import { errors } from './outbound/undici.js';
import { LONGEST_TIMER_MS } from './repeater.js';

/** Some servers, such as GitHub's, refuse a request that has none. */
export const USER_AGENT = 'vinz-gateway';

const MAX_REDIRECTS = 10;
/**
 * A server that trickles its reply never trips the read timeout, so the whole call gets this many of them.
 */
const READ_TIMEOUTS_PER_CALL = 3;
const LIMIT_WITHOUT_READ_TIMEOUT_MS = 600_000;

interface HttpRequest {
  readonly method: string;
  /** Credentials in it become Basic authentication, unless `headers` has its own. */
  readonly url: URL;
  /** With lower-case names. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
  readonly connectTimeoutMs: number;
  readonly readTimeoutMs: number;
  /** The largest reply, decompressed, and the key that sets it. */
  readonly maxBytes: { readonly value: number; readonly key: string };
  readonly tls?: { readonly secureContext: SecureContext };
  /** false accepts any certificate. */
  readonly verifyTls?: boolean;
  /** Under https: the server's name, if `url` has only its address. */
  readonly tlsName?: string;
  readonly proxies?: Proxies;
  /** `ANY_REDIRECT` if unset. A redirect that is not followed is the reply. */
  readonly redirects?: RedirectPolicy;
  readonly signal?: AbortSignal;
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

/**
 * A call to a server outside the request path, with its redirects. Each request has a connection of its own:
 * a pool would only go stale.
 */
class OutsideCall {
  readonly #request: HttpRequest;
  readonly #ending = new AbortController();
  readonly #connectDeadline = new Deadline({
    onDeadline: () => this.abort(new Error(`no connection within ${this.#connectDeadline.ms} ms`)),
  });
  readonly #callDeadline = new Deadline({
    onDeadline: () => this.abort(new Error(`no whole reply within ${this.#callDeadline.ms} ms`)),
  });

  constructor(request: HttpRequest) {
    this.#request = request;
  }

  abort(reason: unknown): void {
    this.#ending.abort(reason);
  }

  async run(): Promise<HttpReply> {
    const { method, url, headers, redirects = ANY_REDIRECT } = this.#request;
    const credentials =
      url.username || url.password
        ? { authorization: basicAuthorization(unescape(url.username), unescape(url.password)) }
        : undefined;
    let hop: Hop = {
      url,
      headers: { 'user-agent': USER_AGENT, 'accept-encoding': 'gzip', ...credentials, ...headers },
    };
    try {
      for (let followed = 0; followed <= MAX_REDIRECTS; followed++) {
        const { status, bytes, location } = await this.#send(hop);
        // A 303 asks for a GET, which would turn a write into a read that seems to succeed.
        const mayFollow = redirects.statuses.includes(status) && (status !== 303 || method === 'GET');
        const next = mayFollow && location !== undefined ? nextHop(hop, location, redirects) : undefined;
        if (next === undefined) return { status, bytes };
        hop = next;
      }
      throw new Error(`more than ${MAX_REDIRECTS} redirects`);
    } finally {
      this.#connectDeadline.clear();
      this.#callDeadline.clear();
    }
  }

  async #send({ url, headers }: Hop): Promise<HttpReply & { location: string | undefined }> {
    const { method, body, maxBytes, readTimeoutMs, proxies } = this.#request;
    const { signal } = this.#ending;
    signal.throwIfAborted();
    const proxy = proxyFor(proxies, url);
    const client = clientFor(namedOrigin(url, this.#tlsNameOf(url)), proxy, {
      connect: this.#connector(url, proxy),
      headersTimeout: readTimeoutMs,
      bodyTimeout: readTimeoutMs,
      maxResponseSize: maxBytes.value,
    });
    // undici's own `signal` has no effect until the connection is made.
    const destroy = (): void => void client.destroy();
    signal.addEventListener('abort', destroy);
    try {
      const reply = await client.request({
        method,
        path: url.pathname + url.search,
        headers: Object.entries(headers).flat(),
        body,
      });
      const sent = Buffer.from(await reply.body.arrayBuffer());
      const zipped = /^(x-)?gzip$/i.test(String(reply.headers['content-encoding'])) && sent.length > 0;
      const bytes = zipped ? await gunzipWhole(sent, maxBytes.value) : sent;
      if (bytes === undefined) throw new errors.ResponseExceededMaxSizeError();
      return { status: reply.statusCode, bytes, location: [reply.headers['location']].flat()[0] };
    } catch (error) {
      if (codeOf(error) === 'UND_ERR_RES_EXCEEDED_MAX_SIZE')
        throw new Error(`the reply is over the limit of ${maxBytes.value} bytes (${maxBytes.key})`, {
          cause: error,
        });
      throw namingProxy((signal.aborted ? signal.reason : error) as Error, proxy);
    } finally {
      signal.removeEventListener('abort', destroy);
      await client.destroy();
    }
  }

  /** A redirect may lead to another server. */
  #tlsNameOf({ origin }: URL): string | undefined {
    return origin === this.#request.url.origin ? this.#request.tlsName : undefined;
  }

  #connector(url: URL, proxy: HttpProxy | undefined): buildConnector.connector {
    const { tls, verifyTls = true, connectTimeoutMs, readTimeoutMs } = this.#request;
    const connect = connectTo(url, {
      proxy,
      secureContext: tls?.secureContext,
      verifyTls,
      tlsName: this.#tlsNameOf(url),
    });
    const callLimitMs = Math.min(
      readTimeoutMs * READ_TIMEOUTS_PER_CALL || LIMIT_WITHOUT_READ_TIMEOUT_MS,
      LONGEST_TIMER_MS,
    );
    return (_options, done) => {
      this.#connectDeadline.set(Math.min(connectTimeoutMs || callLimitMs, LONGEST_TIMER_MS));
      connect(this.#ending.signal).then(
        (socket) => {
          this.#connectDeadline.clear();
          // It runs from the first connection on, through all redirects.
          if (this.#callDeadline.ms === 0) this.#callDeadline.set(callLimitMs);
          done(null, socket);
          const parser = parserOf(socket);
          if (parser !== null) skipContinue(parser);
        },
        (error: Error) => done(error, null),
      );
    };
  }
}

/** Calls Eureka, a Config Server, a token server, an instance's ping path or a collector of spans. */
export async function httpRequest(request: HttpRequest): Promise<HttpReply> {
  const { signal } = request;
  signal?.throwIfAborted();
  const call = new OutsideCall(request);
  const abort = (): void => call.abort(signal?.reason);
  if (signal !== undefined) setMaxListeners(0, signal);
  signal?.addEventListener('abort', abort);
  try {
    return await call.run();
  } finally {
    signal?.removeEventListener('abort', abort);
  }
}
