import type { ServiceInstance } from '../api/extensions.js';
import { messageOf } from '../common/errors.js';
import type { Failure } from '../common/failure.js';
import type { ConnectionPool } from '../transport/connection-pool.js';
import type { Reply } from '../transport/reply.js';
import type { BlackoutSettings } from './settings/balancing.js';

/**
 * A trial of an instance that refuses connections costs no call, so it comes round far sooner than Ribbon's.
 */
const UNREACHABLE_FIRST_MS = 250;
const UNREACHABLE_MAX_MS = 2000;

/**
 * Tomcat closes each connection after 100 replies, so one closing reply means nothing; this many in a row do.
 */
const CLOSES_THAT_MEAN_DRAINING = 3;
const DRAINING_MS = 2000;

/** How quickly recent latency forgets. */
const LATENCY_DECAY_MS = 5000;

/**
 * One instance of one client, and what calls have shown of it. It lives as long as the instance is listed.
 * Times are `performance.now()`.
 */
export class Upstream implements ServiceInstance {
  readonly url: string;
  readonly pool: ConnectionPool;
  /** When it joined others that were in service already; otherwise -Infinity. */
  readonly addedAt: number;
  metadata: ReadonlyMap<string, string> = new Map();
  zone: string | undefined;
  /** These two are those of its SRV record. */
  priority = 0;
  weight = 0;
  /** Attempts that wait for their reply's headers. */
  active = 0;
  /** What its latest ping said. */
  alive = true;
  nextPingAt = 0;
  /** When it began to close every connection; -Infinity once it keeps one again. */
  drainedAt = -Infinity;
  replies = 0;
  totalLatencyMs = 0;
  readonly #report: (upstream: Upstream, ejectedBecause: string | undefined) => void;
  #failures = 0;
  #ejectionMs = 0;
  #ejectedUntil = 0;
  /** Closing replies in a row, counted only once it has been seen to keep a connection. */
  #closes: number | undefined;
  #latencyMs = 0;
  #latencyAt = 0;

  /** `report` hears when it is ejected, and when it is back. */
  constructor(
    pool: ConnectionPool,
    addedAt: number,
    report: (upstream: Upstream, ejectedBecause: string | undefined) => void,
  ) {
    this.#report = report;
    this.url = pool.url;
    this.pool = pool;
    this.addedAt = addedAt;
  }

  /** Whether its latest attempt, if any, got a reply. */
  get healthy(): boolean {
    return this.alive && this.#failures === 0;
  }

  isAvailable(now: number): boolean {
    return this.alive && this.#ejectedUntil <= now && this.drainedAt + DRAINING_MS <= now;
  }

  /** It rises at once and sinks with time, so that an instance that was slow is tried again. */
  recentLatencyMs(now: number): number {
    return this.#latencyMs * Math.exp((this.#latencyAt - now) / LATENCY_DECAY_MS);
  }

  attemptStarted(now: number): void {
    this.active++;
    // This is its trial: no other call follows until the result is in.
    if (this.#ejectionMs > 0 && this.#ejectedUntil <= now) this.#ejectedUntil = now + this.#ejectionMs;
  }

  replied(reply: Reply, startedAt: number, now: number): void {
    this.active--;
    this.replies++;
    this.totalLatencyMs += now - startedAt;
    this.#noteLatency(now - startedAt, now, reply.status >= 500);
    if (this.#ejectionMs > 0) this.#report(this, undefined);
    this.#ejectedUntil = 0;
    this.#failures = 0;
    this.#ejectionMs = 0;
    if (startedAt > this.drainedAt && !reply.wasAskedToClose) this.#noteConnection(reply, now);
  }

  failed(
    failure: Failure,
    startedAt: number,
    { threshold, firstSeconds, maxSeconds }: BlackoutSettings,
  ): void {
    this.active--;
    if (failure.side !== 'origin') return;
    const now = performance.now();
    this.#noteLatency(now - startedAt, now, true);
    this.#failures++;
    const isUnreachable = failure.outcome === 'connect-failed';
    if (failure.sent && this.#failures < threshold) return;
    // Calls that were in flight together fail together, and count as one.
    if (this.#ejectionMs > 0 && startedAt < this.#ejectedUntil - this.#ejectionMs - 1) return;
    const [first, max] = isUnreachable
      ? [UNREACHABLE_FIRST_MS, UNREACHABLE_MAX_MS]
      : [firstSeconds * 1000, maxSeconds * 1000];
    if (this.#ejectionMs === 0 && max > 0) this.#report(this, messageOf(failure.cause ?? failure));
    this.#ejectionMs = Math.min(Math.max(this.#ejectionMs * 2, first), max);
    this.#ejectedUntil = now + this.#ejectionMs;
  }

  /**
   * One that closes every connection is about to close its port. A request written just then could be neither
   * delivered for sure nor sent again.
   */
  #noteConnection({ closesConnection, status }: Reply, now: number): void {
    if (!closesConnection) {
      this.#closes = 0;
      this.drainedAt = -Infinity;
      return;
    }
    // Servers also close after an error status, without being on their way out.
    if (status >= 400 || this.#closes === undefined || ++this.#closes < CLOSES_THAT_MEAN_DRAINING) return;
    this.#closes = undefined;
    this.drainedAt = now;
    this.pool.close();
  }

  /** A quick error must not make an instance look attractive. */
  #noteLatency(ms: number, now: number, failed: boolean): void {
    const recent = this.recentLatencyMs(now);
    if (failed) this.#latencyMs = Math.max(ms, Math.min(recent * 2, 1000));
    else this.#latencyMs = ms > recent ? ms : recent * 0.9 + ms * 0.1;
    this.#latencyAt = now;
  }
}
