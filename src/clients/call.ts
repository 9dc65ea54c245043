import { Deadline } from '../common/deadline.js';
import { Failure } from '../common/failure.js';
import type { ClientSettings } from '../config/settings/clients.js';
import type { RibbonSettings } from '../config/settings/ribbon.js';
import { Attempt, type AttemptObserver, type OutgoingRequest } from '../transport/attempt.js';
import type { Origin } from '../transport/origin.js';
import type { Reply } from '../transport/reply.js';
import type { BalancingRule } from './balancing.js';
import type { Work } from './circuit.js';
import { RetryPlan, isSafeToResend } from './retry-plan.js';

export interface CallTarget {
  readonly name: string;
  readonly settings: ClientSettings;
  readonly origins: readonly Origin[];
  readonly rule: BalancingRule;
}

export interface CallOptions extends OutgoingRequest {
  /** Whether the route lets Ribbon's retry keys apply. */
  readonly retryable: boolean;
  readonly maxReplayBytes: number;
}

/** One forward: as many attempts as it may take, under one deadline that ends at the reply's headers. */
export class Call implements Work<Reply>, AttemptObserver {
  /** Where the latest attempt went. */
  origin: Origin | undefined;
  /** Ribbon's settings, if its retry keys apply to this call. */
  readonly #retries: RibbonSettings | undefined;
  readonly #target: CallTarget;
  readonly #request: CallOptions;
  #attempt: Attempt | undefined;
  #plan: RetryPlan | undefined;
  readonly #deadline: Deadline<Call> = new Deadline<Call>(Call.#expire, this);
  #settled = false;
  #resolve!: (reply: Reply) => void;
  #reject!: (failure: Failure) => void;

  constructor(target: CallTarget, request: CallOptions) {
    const { ribbon } = target.settings;
    this.#retries = request.retryable && (request.method === 'GET' || ribbon?.retryAllMethods) ? ribbon : undefined;
    this.#target = target;
    this.#request = request;
    if (this.#retries !== undefined || isSafeToResend(request.method)) request.body?.keepForReplay(request.maxReplayBytes);
  }

  get retryable(): boolean {
    return this.#request.retryable;
  }

  run(): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const { name, origins, rule } = this.#target;
      if (origins.length === 0) return reject(new Failure('no-instance', `No instance of ${name} is available`));
      this.#resolve = resolve;
      this.#reject = reject;
      if (this.#request.body === undefined) this.onSent();
      this.#try(rule.choose(origins, false));
    });
  }

  /** For when nobody waits for the reply, or for the rest of it. */
  abandon(): void {
    if (this.#attempt?.done === false) this.#attempt.fail(new Failure('caller-left', 'The caller closed the connection', { sent: this.#attempt.sent }));
  }

  /** The clock starts once the body is sent: a slow upload is not the service's fault. */
  onSent(): void {
    if (this.#deadline.ms === 0 && !this.#settled) this.#deadline.set(this.#target.settings.commandTimeout.value);
  }

  onReply(reply: Reply): void {
    const next = this.#retries?.retryableStatuses.includes(reply.status) ? this.#retryPlan()?.retry(this.origin!) : undefined;
    if (next === undefined) {
      this.#settle();
      this.#resolve(reply);
    } else {
      this.abandon();
      this.#try(next);
    }
  }

  onFailure(failure: Failure): void {
    const next = this.#retryPlan()?.afterFailure(this.origin!, failure);
    if (next === undefined) {
      this.#settle();
      this.#reject(failure);
    } else {
      this.#try(next);
    }
  }

  #try(origin: Origin): void {
    this.origin = origin;
    this.#attempt = new Attempt(origin, this.#request, this.#target.settings, this);
    this.#attempt.start();
  }

  /** Undefined once part of the body is gone. */
  #retryPlan(): RetryPlan | undefined {
    if (this.#request.body?.replayable === false) return undefined;
    return (this.#plan ??= new RetryPlan(this.#target.origins, this.#target.rule, this.#request.method, this.#retries));
  }

  #settle(): void {
    this.#deadline.clear();
    this.#settled = true;
  }

  static #expire(this: void, call: Call): void {
    const { value, key } = call.#target.settings.commandTimeout;
    call.#attempt?.fail(new Failure('command-timeout', `No reply within ${value} ms (${key})`, { sent: call.#attempt.sent }));
  }
}
