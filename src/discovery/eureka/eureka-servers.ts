import { randomInt } from 'node:crypto';
import { messageOf } from '../../common/errors.js';
import { type HttpReply, httpRequest, publicAddress } from '../../common/http-request.js';
import { parseHttpUrl } from '../../config/formats.js';
import type { EurekaSettings } from './settings.js';

const SERVERS_PER_REQUEST = 3;
const RETURN_TO_FIRST_MS = 20 * 60_000;

export interface EurekaRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below the service URL, such as `apps/delta`. */
  readonly path: string;
  readonly json?: unknown;
  /** The statuses besides 2xx that are an answer, rather than a reason to try another server. */
  readonly alsoAccept?: readonly number[];
  readonly signal: AbortSignal;
}

/** Spreads many gateways over the servers of a zone. */
function fromRandomStart(urls: readonly string[]): string[] {
  const start = randomInt(urls.length);
  return [...urls.slice(start), ...urls.slice(0, start)];
}

/** The Eureka cluster: it stays with a server that works, and moves on from one that does not. */
export class EurekaServers {
  readonly #urls: readonly URL[];
  readonly #settings: EurekaSettings;
  #current = 0;
  #movedAt = 0;

  constructor(settings: EurekaSettings) {
    this.#settings = settings;
    this.#urls = [...new Set(settings.serverGroups.flatMap(fromRandomStart))].flatMap(
      (url) => parseHttpUrl(url) ?? [],
    );
  }

  /** `read` may throw to refuse a reply. */
  async request<T>(request: EurekaRequest, read: (reply: HttpReply) => T | Promise<T>): Promise<T> {
    if (performance.now() - this.#movedAt > RETURN_TO_FIRST_MS) this.#current = 0;
    const start = this.#current;
    const faults: string[] = [];
    for (let tried = 0; tried < Math.min(SERVERS_PER_REQUEST, this.#urls.length); tried++) {
      const index = (start + tried) % this.#urls.length;
      try {
        return await read(await this.#send(this.#urls[index]!, request));
      } catch (error) {
        request.signal.throwIfAborted();
        faults.push(`${publicAddress(this.#urls[index]!)}: ${messageOf(error)}`);
        this.#current = (index + 1) % this.#urls.length;
        this.#movedAt = performance.now();
      }
    }
    throw new Error(faults.join('; ') || 'eureka.client.service-url has no usable address');
  }

  async #send(
    server: URL,
    { method, path, json, alsoAccept = [], signal }: EurekaRequest,
  ): Promise<HttpReply> {
    const reply = await httpRequest({
      method,
      url: new URL(`${server.pathname.replace(/\/*$/, '/').replace(/^\/+/, '/')}${path}`, server),
      headers: {
        accept: 'application/json',
        ...(json === undefined ? {} : { 'content-type': 'application/json' }),
      },
      body: json === undefined ? undefined : JSON.stringify(json),
      connectTimeoutMs: this.#settings.connectTimeoutSeconds * 1000,
      readTimeoutMs: this.#settings.readTimeoutSeconds * 1000,
      maxBytes: { value: this.#settings.limits.maxBytes, key: 'vinz.registry.max-size' },
      tls: this.#settings.tls,
      proxies: this.#settings.proxies,
      signal,
    });
    if ((reply.status < 200 || reply.status > 299) && !alsoAccept.includes(reply.status))
      throw new Error(`answered ${reply.status}`);
    return reply;
  }
}
