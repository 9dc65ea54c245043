import { unescape } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkServerIdentity } from 'node:tls';
import { Client, type Dispatcher } from 'undici';
import { OperatorError, codeOf, messageOf } from '../../common/errors.js';
import { USER_AGENT, basicAuthorization } from '../../common/http-request.js';
import { type Reply, decompressed, isEventStream, readUpTo } from './reply.js';
import type { Request } from './request.js';

export interface ClientOptions {
  /** For every request, with lower-case names. */
  readonly headers: Readonly<Record<string, string>>;
  /** Requests in a second. */
  readonly rate: number;
  readonly timeoutMs: number;
  readonly maxBodyBytes: number;
  /** Whether to accept any certificate. */
  readonly insecure: boolean;
}

/** Zuul asks a service for gzip whatever the caller asks for. This way, both gateways ask for the same. */
const DEFAULT_HEADERS = { 'user-agent': USER_AGENT, accept: '*/*', 'accept-encoding': 'gzip' };
/** How long an event stream is listened to. */
const EVENT_STREAM_MS = 2000;

export class UnreachableError extends OperatorError {}

interface Attempt {
  readonly reply: Reply;
  /** Why there was no answer. */
  readonly fault?: string;
}

function faultOf(error: unknown): string {
  const message = messageOf(error).trim();
  return /CERT|SIGNATURE/.test(codeOf(error) ?? '')
    ? `${message}; --insecure accepts any certificate`
    : message;
}

function headersOf({ headers }: Dispatcher.ResponseData): Reply['headers'] {
  return new Map(Object.entries(headers).map(([name, value]) => [name, [value ?? ''].flat()]));
}

/** Sends requests to one gateway, at a bounded rate. It follows no redirect, and uses no proxy. */
export class GatewayClient {
  readonly url: URL;
  /** The path of the URL, without a last slash. It goes before the path of each request. */
  readonly basePath: string;
  readonly options: ClientOptions;
  readonly #name: string;
  #nextTurn = 0;

  constructor(name: 'old' | 'new', url: URL, options: ClientOptions) {
    this.url = url;
    this.basePath = url.pathname.replace(/\/+$/, '');
    this.options = options;
    this.#name = name;
  }

  /** The URL without its credentials. */
  get address(): string {
    return this.url.origin + this.basePath;
  }

  get authorization(): string | undefined {
    const { username, password } = this.url;
    return username || password ? basicAuthorization(unescape(username), unescape(password)) : undefined;
  }

  /** A request that gets no answer has the status 0, unless the gateway answers nothing else either. */
  async send(request: Request): Promise<Reply> {
    const { reply, fault } = await this.#attempt(request);
    if (fault === undefined) return reply;
    const check = await this.#attempt({ method: 'HEAD', target: '/' });
    if (check.fault === undefined) return reply;
    throw new UnreachableError(`cannot reach the ${this.#name} gateway at ${this.address}: ${fault}`);
  }

  async #waitForTurn(): Promise<void> {
    const now = performance.now();
    const turn = Math.max(now, this.#nextTurn);
    this.#nextTurn = turn + 1000 / this.options.rate;
    if (turn > now) await sleep(turn - now);
  }

  /** Each has a connection of its own, since one that had gone stale would look like a difference. */
  async #attempt({ method, target, headers, body }: Request): Promise<Attempt> {
    await this.#waitForTurn();
    const { authorization, options } = this;
    const { timeoutMs, maxBodyBytes, insecure } = options;
    // The certificate is for the URL, and not for a host that was made up to meet a route.
    const ownName = this.url.hostname.replaceAll(/[[\]]/g, '');
    const isHostMadeUp = headers?.['host'] !== undefined && options.headers['host'] === undefined;
    const client = new Client(this.url.origin, {
      connect: {
        rejectUnauthorized: !insecure,
        timeout: timeoutMs,
        checkServerIdentity: (name, certificate) =>
          checkServerIdentity(isHostMadeUp ? ownName : name, certificate),
      },
      headersTimeout: 0,
      bodyTimeout: 0,
      maxHeaderSize: 256 * 1024,
    });
    let isLate = false;
    const giveUp = (): void => {
      isLate = true;
      void client.destroy();
    };
    const timers = [setTimeout(giveUp, timeoutMs)];
    try {
      const response = await client.request({
        method,
        path: this.basePath + target,
        headers: {
          ...DEFAULT_HEADERS,
          ...headers,
          ...options.headers,
          ...(authorization && { authorization }),
        },
        body: body === undefined ? undefined : Buffer.from(body),
      });
      const head: Reply = {
        status: response.statusCode,
        headers: headersOf(response),
        body: '',
        ending: 'whole',
      };
      if (isEventStream(head)) timers.push(setTimeout(giveUp, EVENT_STREAM_MS));
      const { bytes, ending } = await readUpTo(response.body, maxBodyBytes);
      const reply: Reply = { ...head, body: bytes.toString('latin1'), ending: isLate ? 'late' : ending };
      return { reply: await decompressed(reply, maxBodyBytes) };
    } catch (error) {
      return {
        reply: { status: 0, headers: new Map(), body: '', ending: isLate ? 'late' : 'broken' },
        fault: isLate ? `no answer within ${timeoutMs / 1000} s (--timeout)` : faultOf(error),
      };
    } finally {
      for (const timer of timers) clearTimeout(timer);
      await client.destroy();
    }
  }
}
