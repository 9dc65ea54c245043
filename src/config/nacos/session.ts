import { messageOf } from '../../common/errors.js';
import { httpRequest, publicAddress } from '../../common/http-request.js';
import { type JsonObject, isObject, parseJson } from '../../common/json.js';
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import { type Connection, NACOS, parseAddress } from './connection.js';

/** A server may lock a user out who logs in too often. */
const LOGIN_PAUSE_MS = 5000;
/** A redirect could lead the password elsewhere, or to a page whose 200 would pass for an answer. */
const NO_REDIRECT = { statuses: [], toOtherServers: false };

export interface NacosRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below the context path. */
  readonly path: string;
  readonly query?: Readonly<Record<string, string>>;
  readonly form?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
  /** How much longer than usual the server may stay silent. */
  readonly holdMs?: number;
}

export interface NacosReply {
  readonly status: number;
  readonly text: string;
  /** Without the query, which holds the token. */
  readonly address: string;
}

interface Limits {
  readonly timeoutMs: number;
  readonly maxBytes: { readonly value: number; readonly key: string };
}

/** No server answered. */
export class Unreachable extends Error {}

/** The server does not have this version of the API. */
export class NoSuchApi extends Error {}

/** The body is left out of any error: it may quote a secret. */
export function bodyOf({ status, text, address }: NacosReply): string {
  if (status === 200) return text;
  const message = `Nacos answered ${status} to ${address}`;
  throw [404, 405, 410, 501].includes(status) ? new NoSuchApi(message) : new Error(message);
}

export function garbled({ address }: NacosReply): Error {
  return new Error(`the reply from ${address} is not what Nacos would send`);
}

export function jsonOf(reply: NacosReply): JsonObject {
  const json = parseJson(bodyOf(reply));
  if (!isObject(json)) throw garbled(reply);
  return json;
}

/** What the v3 API wraps in each reply. Undefined if the reply has the code `notFound`. */
export function dataOf(reply: NacosReply, notFound?: number): unknown {
  const json = reply.status === 404 ? parseJson(reply.text) : undefined;
  if (notFound !== undefined && isObject(json) && json['code'] === notFound) return undefined;
  const { code, data } = jsonOf(reply);
  if (typeof code !== 'number') throw garbled(reply);
  if (code === notFound) return undefined;
  if (code !== 0) throw new Error(`Nacos answered ${reply.address} with the code ${code}`);
  return data ?? null;
}

const isRefusal = ({ status }: NacosReply): boolean => status === 401 || status === 403;

/** Calls a Nacos cluster. It remembers which server answers, which API that has, and the login. */
export class NacosSession {
  readonly #connection: Connection;
  readonly #limits: Limits;
  #server = 0;
  #version: 'v1' | 'v3' = 'v1';
  #token: string | undefined;
  /** The latest login. It resolves to why it failed, if it did. */
  #login: Promise<string | undefined> = Promise.resolve(undefined);
  #nextLoginAt = 0;

  constructor(connection: Connection, limits: Limits) {
    this.#connection = connection;
    this.#limits = limits;
  }

  /** Does one thing with the version of the API that the server has. Nacos 3.2 dropped v1. */
  async inEitherApi<T>(ways: Record<'v1' | 'v3', () => Promise<T>>): Promise<T> {
    const version = this.#version;
    try {
      return await ways[version]();
    } catch (error) {
      if (!(error instanceof NoSuchApi)) throw error;
      const other = version === 'v1' ? 'v3' : 'v1';
      const result = await ways[other]().catch((second: unknown) => {
        throw second instanceof NoSuchApi ? new NoSuchApi(`${error.message}, and ${second.message}`) : second;
      });
      this.#version = other;
      return result;
    }
  }

  /** It logs in when it is refused, which covers a server without logins and a token that has run out. */
  async send(request: NacosRequest, signal: AbortSignal): Promise<NacosReply> {
    const { username, part } = this.#connection;
    const token = this.#token;
    let reply = await this.#sendToAny(request, signal, token);
    let fault: string | undefined;
    if (isRefusal(reply) && username) {
      if (token === this.#token && performance.now() >= this.#nextLoginAt) {
        this.#nextLoginAt = performance.now() + LOGIN_PAUSE_MS;
        this.#login = this.#logIn(username, signal).then(() => undefined, messageOf);
      }
      fault = await this.#login;
      if (this.#token !== token) reply = await this.#sendToAny(request, signal, this.#token);
    }
    if (isRefusal(reply))
      throw new Error(
        `Nacos answered ${reply.status} to ${reply.address}${fault ? `, and the login failed (${fault})` : ''}; ` +
          `check ${NACOS}.${part}.username, its password and its rights`,
      );
    if (this.#token !== token) this.#nextLoginAt = 0;
    return reply;
  }

  async #logIn(username: string, signal: AbortSignal): Promise<void> {
    const form = { username, password: this.#connection.password ?? '' };
    const at = async (path: string): Promise<void> => {
      const reply = await this.#sendToAny({ method: 'POST', path, form }, signal);
      const { accessToken } = jsonOf(reply);
      if (typeof accessToken !== 'string') throw garbled(reply);
      this.#token = accessToken;
    };
    // A Nacos 3 that still has v1 may have the login of v3 alone.
    await at('/v1/auth/users/login').catch((error: unknown) => {
      if (!(error instanceof NoSuchApi)) throw error;
      return at('/v3/auth/user/login');
    });
  }

  async #sendToAny(request: NacosRequest, signal: AbortSignal, token?: string): Promise<NacosReply> {
    const { addresses } = this.#connection;
    const first = this.#server;
    const faults: string[] = [];
    let failure: NacosReply | undefined;
    for (let turn = 0; turn < addresses.length; turn++) {
      const server = (first + turn) % addresses.length;
      try {
        const reply = await this.#sendTo(addresses[server]!, request, signal, token);
        if (reply.status < 500 || reply.status === 501) {
          this.#server = server;
          return reply;
        }
        failure = reply;
      } catch (error) {
        signal.throwIfAborted();
        faults.push(`${maskEmbeddedSecrets(addresses[server]!)}: ${messageOf(error)}`);
      }
    }
    if (failure !== undefined) return failure;
    throw new Unreachable(`no Nacos server could be reached (${faults.toSorted().join('; ')})`);
  }

  async #sendTo(
    server: string,
    { method, path, query, form, headers, holdMs = 0 }: NacosRequest,
    signal: AbortSignal,
    accessToken: string | undefined,
  ): Promise<NacosReply> {
    const { contextPath, tls, proxies } = this.#connection;
    const { timeoutMs, maxBytes } = this.#limits;
    const url = parseAddress(server);
    if (url === undefined) throw new Error('it is not an address');
    url.pathname = `/${url.pathname === '/' ? contextPath : url.pathname}${path}`.replaceAll(/\/+/g, '/');
    url.search = String(new URLSearchParams({ ...query, ...(accessToken ? { accessToken } : {}) }));
    const { status, bytes } = await httpRequest({
      method,
      url,
      headers: {
        ...headers,
        ...(form && { 'content-type': 'application/x-www-form-urlencoded;charset=UTF-8' }),
      },
      body: form && String(new URLSearchParams(form)),
      connectTimeoutMs: timeoutMs,
      readTimeoutMs: timeoutMs + holdMs,
      redirects: NO_REDIRECT,
      maxBytes,
      tls,
      proxies,
      signal,
    });
    return { status, text: String(bytes), address: publicAddress(url) };
  }
}
