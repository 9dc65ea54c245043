import type { Logger } from 'pino';
import { httpRequest } from '../common/http-request.js';
import { Repeater } from '../common/repeater.js';
import type { NamedClient } from './named-client.js';
import type { Upstream } from './upstream.js';

const TICK_MS = 250;
const REPLY_LIMIT = { value: 1024 * 1024, key: 'a ping' };

/** Pings the instances of the clients that ask for it. */
export class Pinger {
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  #clients: readonly NamedClient[] = [];
  #repeater: Repeater | undefined;

  constructor(log: Logger) {
    this.#log = log;
  }

  /** Takes the clients of a new snapshot. */
  watch(clients: readonly NamedClient[]): void {
    this.#clients = clients.filter(({ pingPath }) => pingPath !== undefined);
    if (this.#clients.length === 0 || this.#repeater !== undefined || this.#stopping.signal.aborted) return;
    this.#repeater = new Repeater(TICK_MS, async () => this.#pingThoseDue());
    void this.#repeater.runNow();
  }

  stop(): void {
    this.#repeater?.stop();
    this.#stopping.abort();
  }

  #pingThoseDue(): true {
    const now = performance.now();
    for (const client of this.#clients)
      for (const upstream of client.upstreams)
        if (upstream.nextPingAt <= now) void this.#ping(client, upstream);
    return true;
  }

  async #ping(
    { name, pingPath, settings: { pool, readTimeout, service } }: NamedClient,
    upstream: Upstream,
  ): Promise<void> {
    const intervalMs = service!.ribbon.pingIntervalSeconds * 1000;
    upstream.nextPingAt = Infinity;
    const request = {
      method: 'GET',
      url: new URL(upstream.url + pingPath!),
      connectTimeoutMs: pool.connectTimeout.value || intervalMs,
      readTimeoutMs: Math.min(readTimeout.value || intervalMs, service!.maxPingMs ?? Infinity),
    };
    const alive = await httpRequest({
      ...request,
      tls: pool.tls,
      verifyTls: pool.verifyTls,
      tlsName: upstream.pool.tlsName,
      proxies: pool.proxies,
      maxBytes: REPLY_LIMIT,
      signal: this.#stopping.signal,
    }).then(
      ({ status }) => status === 200,
      () => false,
    );
    if (this.#stopping.signal.aborted) return;
    if (alive !== upstream.alive)
      this.#log[alive ? 'info' : 'warn'](
        `${upstream.url} of ${name} ${alive ? 'answers its ping again' : 'failed its ping, and is ejected'}`,
      );
    upstream.alive = alive;
    upstream.nextPingAt = performance.now() + intervalMs;
  }
}
