import { EventEmitter } from 'node:events';
import { performance } from 'node:perf_hooks';
import CircuitBreaker from 'opossum';
import { Failure } from '../common/failure.js';
import type { BreakerSettings } from './settings/catalog.js';

/** The calls in flight under one concurrency limit. */
export interface Permits {
  active: number;
}

export interface Work<T> {
  /** It takes one, and gives that back when `run` settles. */
  hold(permits: Permits): void;
  run(): Promise<T>;
  /** In place of `run`. It gives the failure back as a rejection. */
  refuse(failure: Failure): Promise<T>;
  /** Once it has failed: whether that was one instance's fault, while others are healthy. */
  readonly failedAlone: boolean;
}

/**
 * An opossum breaker that counts as Hystrix does. Each time the circuit opens or closes, a new one takes its
 * place. That empties the window, and keeps a call that began in the earlier state from deciding this one.
 */
export class Circuit<T> {
  /** Whether it began open or half-open. */
  readonly tripped: boolean;
  readonly #opossum: CircuitBreaker<[Work<T>], T>;
  readonly #settings: BreakerSettings;
  readonly #buckets = new EventEmitter();
  readonly #bucketMs: number;
  #bucket: number;
  #trialStartedAt = 0;
  #hasFailures = false;

  /** `onEnd` is called when a closed circuit should open, or a trial has closed an open one. */
  constructor(settings: BreakerSettings, state: 'closed' | 'open' | 'half-open', onEnd: () => void) {
    this.tripped = state !== 'closed';
    this.#settings = settings;
    this.#bucketMs = settings.windowMs / settings.buckets;
    this.#bucket = Math.floor(performance.now() / this.#bucketMs);
    const options = {
      // The call's own deadline also frees the socket, which opossum's would not.
      timeout: false as const,
      // opossum counts calls in flight and refused ones, and opens only above the threshold. `#overThreshold`
      // decides instead.
      volumeThreshold: Number.MAX_SAFE_INTEGER,
      resetTimeout: settings.sleepWindowMs,
      rollingCountBuckets: settings.buckets,
      rotateBucketController: this.#buckets,
      rollingPercentilesEnabled: false,
      enableSnapshots: false,
      errorFilter: (error: unknown, work?: Work<T>) => this.#excuses(error, work!),
      state: { closed: state === 'closed', halfOpen: state === 'half-open' },
    };
    this.#opossum = new CircuitBreaker((work: Work<T>) => work.run(), options);
    if (this.tripped) {
      this.#opossum.on('close', onEnd);
    } else if (settings.circuitEnabled && !settings.forceClosed) {
      this.#opossum.on('failure', () => this.#overThreshold() && onEnd());
      // A success can be the call that brings the volume up to its threshold.
      this.#opossum.on('success', () => this.#hasFailures && this.#overThreshold() && onEnd());
    }
    if (settings.countsCalls)
      this.#opossum.on('success', () => this.#closeBucket()).on('failure', () => this.#closeBucket());
  }

  get admitsCall(): boolean {
    return this.#opossum.closed || this.#opossum.pendingClose;
  }

  /** Hystrix allows a trial in each sleep window, so one that hangs does not hold up recovery. */
  get trialOverdue(): boolean {
    return (
      this.#opossum.halfOpen &&
      !this.#opossum.pendingClose &&
      performance.now() - this.#trialStartedAt > this.#settings.sleepWindowMs
    );
  }

  fire(work: Work<T>): Promise<T> {
    this.#advanceWindow();
    if (this.#opossum.pendingClose) this.#trialStartedAt = performance.now();
    return this.#opossum.fire(work);
  }

  /**
   * The window moves when it is used, so an idle service costs no timer and a dropped one needs no clean-up.
   */
  #advanceWindow(): void {
    if (this.#settings.countsCalls) return;
    const bucket = Math.floor(performance.now() / this.#bucketMs);
    for (let steps = Math.min(bucket - this.#bucket, this.#settings.buckets); steps > 0; steps--)
      this.#buckets.emit('rotate');
    this.#bucket = bucket;
  }

  /** Where the window is a number of calls, each call that counts has a bucket of its own. */
  #closeBucket(): void {
    const { successes, failures } = this.#opossum.status.window[0]!;
    if (successes + failures > 0) this.#buckets.emit('rotate');
  }

  /**
   * A failure that is not the whole service's counts for nothing. As a trial it proves nothing, so the
   * circuit stays open.
   */
  #excuses(error: unknown, work: Work<T>): boolean {
    this.#advanceWindow();
    if (
      this.#opossum.halfOpen ||
      !(error instanceof Failure) ||
      (error.side === 'origin' && !work.failedAlone)
    )
      return false;
    // opossum is about to book it as a success.
    this.#opossum.status.window[0]!.successes--;
    return true;
  }

  #overThreshold(): boolean {
    let failures = 0;
    let calls = 0;
    for (const bucket of this.#opossum.status.window) {
      failures += bucket.failures;
      calls += bucket.failures + bucket.successes;
    }
    this.#hasFailures = failures > 0;
    return (
      this.#hasFailures &&
      calls >= this.#settings.volumeThreshold &&
      failures * 100 >= this.#settings.errorPercentage * calls
    );
  }
}
