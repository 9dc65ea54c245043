import type { Logger } from 'pino';
import { callerLeft } from '../common/failure.js';
import { USER_AGENT, httpRequest } from '../common/http-request.js';
import { Repeater } from '../common/repeater.js';
import { Http2Attempt } from '../transport/http2/attempt.js';
import type { Reply } from '../transport/reply.js';
import type { NamedClient } from './named-client.js';
import type { Upstream } from './upstream.js';

const TICK_MS = 250;
const REPLY_LIMIT = { value: 1024 * 1024, key: 'a ping' };

/** A service that is called over HTTP/2 may speak nothing else. */
function pingOverHttp2({ pool }: Upstream, path: string, ms: number): Promise<{ status: number }> {
  const request = {
    method: 'GET',
    path,
    headers: ['user-agent', USER_AGENT],
    body: undefined,
    idleMs: ms,
    streamIdleMs: ms,
    upgrade: false,
  };
  const settings = { poolWaitMs: ms, readTimeout: { value: ms, key: 'a ping' } };
  let attempt: Http2Attempt;
  return new Promise<Reply>((onReply, onFailure) => {
    attempt = new Http2Attempt(pool, request, settings, { onSent() {}, onReply, onFailure });
    attempt.start();
  }).finally(() => attempt.fail(callerLeft()));
}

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
    const answered = pool.http2
      ? pingOverHttp2(upstream, pingPath!, request.readTimeoutMs)
      : httpRequest({
          ...request,
          tls: pool.tls,
          verifyTls: pool.verifyTls,
          tlsName: upstream.pool.tlsName,
          proxies: pool.proxies,
          maxBytes: REPLY_LIMIT,
          signal: this.#stopping.signal,
        });
    const alive = await answered.then(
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
