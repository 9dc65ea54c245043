import { performance } from 'node:perf_hooks';
import type { Extensions } from '../api/extensions.js';
import { afterReads } from '../common/after-reads.js';
import { Deadline } from '../common/deadline.js';
import { Failure, asFailure, callerLeft } from '../common/failure.js';
import { Attempt, type AttemptObserver, type OutgoingRequest } from '../transport/attempt.js';
import { HeaderLists } from '../transport/header-editor.js';
import { Http2Attempt } from '../transport/http2/attempt.js';
import type { Reply } from '../transport/reply.js';
import type { Balancer, Steering } from './balancing.js';
import type { Permits, Work } from './circuit.js';
import { type CommandEvent, type CommandStats, eventOf } from './command-stats.js';
import type { RetryBudget } from './retry-budget.js';
import { RetryPlan, isSafeToResend } from './retry-plan.js';
import type { Upstream } from './upstream.js';
import { ownClientSettings } from './settings/balancing.js';
import type { ClientSettings } from './settings/catalog.js';
import type { RibbonSettings } from './settings/ribbon.js';

export interface CallTarget {
  readonly name: string;
  readonly settings: ClientSettings;
  readonly balancer: Balancer;
  readonly budget: RetryBudget;
  readonly stats: CommandStats;
  readonly customizers: NonNullable<Extensions['requestCustomizers']>;
}

/**
 * Hears of an attempt, and may edit its headers. What it gives hears of the reply's status, or of the
 * failure.
 */
export type AttemptWatcher = (
  client: string,
  upstream: Upstream,
  headers: HeaderLists,
) => (result: number | Failure) => void;

interface CallOptions extends OutgoingRequest {
  /** Whether the route lets Ribbon's retry keys apply. */
  readonly retryable: boolean;
  readonly maxReplayBytes: number;
  readonly loadBalancerKey: unknown;
  readonly steering?: Steering;
  readonly watcher?: AttemptWatcher;
}

/** A url route has one origin, and nothing to eject it for. */
const NO_BLACKOUT = { threshold: Infinity, firstSeconds: 0, maxSeconds: 0 };

/** How much of any body is kept under HTTP/2, in case its stream is refused. A long stream holds it for long. */
const REFUSED_BODY_BYTES = 128 * 1024;

function noInstance({ name, settings }: CallTarget): Failure {
  const status = settings.service?.noInstanceStatus;
  return new Failure('no-instance', `No instance of ${name} is available`, { status });
}

/** One forward: as many attempts as it may take, under one deadline that ends at the reply's headers. */
export class Call implements Work<Reply>, AttemptObserver {
  /** Where the latest attempt went. */
  upstream: Upstream | undefined;
  attempts = 0;
  /** From its start to the reply's headers, or to its failure. */
  ms = 0;
  readonly request: CallOptions;
  /** Ribbon's settings, if its retry keys apply to this call. */
  readonly #retries: RibbonSettings | undefined;
  readonly #target: CallTarget;
  readonly #deadline: Deadline = new Deadline(this);
  readonly #isHttp2: boolean;
  #attempt: Attempt | Http2Attempt | undefined;
  #plan: RetryPlan | undefined;
  #permits: Permits | undefined;
  #onAttemptEnd: ReturnType<AttemptWatcher> | undefined;
  #startedAt = 0;
  #attemptStartedAt = 0;
  #settled = false;
  #resolve!: (reply: Reply) => void;
  #reject!: (failure: Failure) => void;

  constructor(target: CallTarget, request: CallOptions) {
    const ribbon = target.settings.service?.ribbon;
    this.#retries =
      request.retryable && (request.method === 'GET' || ribbon?.retryAllMethods) ? ribbon : undefined;
    this.#target = target;
    this.request = request;
    this.#isHttp2 = request.grpc !== undefined || (target.settings.pool.http2 === true && !request.upgrade);
    if (this.#retries !== undefined || isSafeToResend(request.method))
      request.body?.keepForReplay(request.maxReplayBytes);
    else if (this.#isHttp2) request.body?.keepForReplay(Math.min(request.maxReplayBytes, REFUSED_BODY_BYTES));
  }

  get failedAlone(): boolean {
    return this.upstream !== undefined && this.#target.balancer.hasHealthyOther(this.upstream);
  }

  hold(permits: Permits): void {
    (this.#permits = permits).active++;
  }

  run(): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
      if (this.request.body === undefined) this.onSent();
      try {
        const now = (this.#startedAt = performance.now());
        const upstream = this.#target.balancer.choose(
          { isRetry: false, loadBalancerKey: this.request.loadBalancerKey },
          now,
          this.request.steering,
        );
        this.#target.budget.noteCall(now);
        if (upstream === undefined) this.#fail(noInstance(this.#target));
        else this.#try(upstream, now);
      } catch (error) {
        this.#fail(error);
      }
    });
  }

  refuse(failure: Failure): Promise<never> {
    this.#target.stats.count(eventOf(failure), performance.now());
    return Promise.reject(failure);
  }

  /** For when nobody waits for the reply, or for the rest of it. */
  abandon(): void {
    this.#attempt?.dropTunnel();
    if (this.#attempt?.done === false) this.#attempt.fail(callerLeft(this.#attempt.sent));
  }

  /** Ends it for good, unless its reply has begun. */
  cancel(failure: Failure): void {
    if (!this.#settled) this.#attempt?.fail(failure);
  }

  /**
   * The clock starts once the body is sent: a slow upload is not the service's fault. gRPC has deadlines of its
   * own, and the headers of its streams may wait for the first message.
   */
  onSent(): void {
    if (this.#deadline.ms === 0 && !this.#settled && this.request.grpc === undefined)
      this.#deadline.set(this.#target.settings.commandTimeout.value);
  }

  onReply(reply: Reply): void {
    const now = performance.now();
    this.#onAttemptEnd?.(reply.status);
    this.upstream!.replied(reply, this.#attemptStartedAt, now);
    if (
      this.#retries?.retryableStatuses.includes(reply.status) &&
      this.#tryAgain((plan) => plan.retry(this.upstream!))
    )
      return;
    if (reply.status >= 500) this.#target.stats.serverErrors++;
    this.#settle('success', now);
    afterReads(() => this.#resolve(reply));
  }

  onFailure(failure: Failure): void {
    this.#onAttemptEnd?.(failure);
    this.upstream!.failed(
      failure,
      this.#attemptStartedAt,
      this.#target.settings.service?.blackout ?? NO_BLACKOUT,
    );
    if (!this.#tryAgain((plan) => plan.afterFailure(this.upstream!, failure))) this.#fail(failure);
  }

  /** False if there is to be no further attempt. Users' rules and customizers run in here, and may throw. */
  #tryAgain(next: (plan: RetryPlan) => Upstream | undefined): boolean {
    if (this.request.body?.replayable === false) return false;
    const { balancer, budget, settings } = this.#target;
    const choose = (except: ReadonlySet<Upstream>): Upstream | undefined =>
      balancer.choose(
        { isRetry: true, loadBalancerKey: this.request.loadBalancerKey },
        performance.now(),
        this.request.steering,
        except,
      );
    this.#plan ??= new RetryPlan(
      choose,
      () => budget.withdraw(settings.service?.own ?? ownClientSettings.defaults),
      this.request.method,
      this.#retries,
    );
    try {
      const upstream = next(this.#plan);
      if (upstream === undefined) return false;
      this.abandon();
      this.#try(upstream, performance.now());
    } catch (error) {
      this.#fail(error);
      this.abandon();
    }
    return true;
  }

  #try(upstream: Upstream, now: number): void {
    const { name, customizers, settings } = this.#target;
    const request =
      customizers.length === 0 && this.request.watcher === undefined
        ? this.request
        : { ...this.request, headers: [...this.request.headers] };
    for (const customize of customizers)
      customize({
        serviceId: name,
        instance: upstream,
        method: request.method,
        path: request.path,
        headers: new HeaderLists(request.headers),
      });
    this.#onAttemptEnd = request.watcher?.(name, upstream, new HeaderLists(request.headers));
    this.upstream = upstream;
    if (this.attempts++ > 0) this.#target.stats.retries++;
    this.#attemptStartedAt = now;
    upstream.attemptStarted(now);
    this.#attempt = this.#isHttp2
      ? new Http2Attempt(upstream.pool, request, settings, this)
      : new Attempt(upstream.pool, request, settings, this);
    this.#attempt.start();
  }

  #fail(error: unknown): void {
    const failure = asFailure(error, `A balancing rule or request customizer of ${this.#target.name} failed`);
    this.#settle(eventOf(failure), performance.now());
    this.#reject(failure);
  }

  #settle(event: CommandEvent, now: number): void {
    if (this.#settled) return;
    const { stats } = this.#target;
    this.#deadline.clear();
    this.#settled = true;
    this.ms = now - this.#startedAt;
    stats.count(event, now, this.#permits === undefined ? 0 : this.#permits.active--);
    stats.time(this.ms, now);
  }

  onDeadline(): void {
    const { value, key } = this.#target.settings.commandTimeout;
    this.#attempt?.fail(
      new Failure('command-timeout', `No reply within ${value} ms (${key})`, { sent: this.#attempt.sent }),
    );
  }
}
