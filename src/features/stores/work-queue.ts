import { Refusal } from '../../common/errors.js';

/** Work fails if the store has answered nothing, to it or to the work before it, for this long. */
const SILENCE_MS = 5000;
/** These hold however often the store answers. */
const WAIT_MS = 30_000;
const WORK_MS = 120_000;
const MAX_WAITING = 1000;

interface Job {
  readonly run: () => Promise<void>;
  readonly reject: (cause: unknown) => void;
  silence: NodeJS.Timeout;
  deadline: NodeJS.Timeout;
}

/**
 * Work that was turned away before it began. It is never carried out, and says nothing against the
 * connection.
 */
export class NotBegun extends Refusal {
  constructor(store: string, reason: string) {
    super(503, `The store ${store} was not asked, and nothing was changed: ${reason}`);
  }
}

/** Runs the work for one store in turn, with a deadline for each piece and a bound on their number. */
export class WorkQueue {
  readonly #store: string;
  readonly #abort: (cause: Error) => void;
  readonly #waiting = new Set<Job>();
  #running: Job | undefined;
  #answeredAt = -Infinity;

  /** `abort` must make the work in hand fail at once. */
  constructor(store: string, abort: (cause: Error) => void) {
    this.#store = store;
    this.#abort = abort;
  }

  add(run: () => Promise<void>): Promise<void> {
    if (this.#waiting.size >= MAX_WAITING)
      return Promise.reject(new NotBegun(this.#store, `${MAX_WAITING} calls are waiting for it`));
    return new Promise((resolve, reject) => {
      const job: Job = {
        run: () => run().then(resolve, reject),
        reject,
        silence: setTimeout(() => this.#checkSilence(job), SILENCE_MS).unref(),
        deadline: setTimeout(() => this.#expire(job, `it was busy for ${WAIT_MS} ms`), WAIT_MS).unref(),
      };
      this.#waiting.add(job);
      this.#next();
    });
  }

  /** Notes that the work in hand is getting on. */
  progressed(): void {
    this.#answeredAt = performance.now();
  }

  #checkSilence(job: Job): void {
    const leftMs = this.#answeredAt + SILENCE_MS - performance.now();
    if (leftMs > 0) job.silence = setTimeout(() => this.#checkSilence(job), leftMs).unref();
    // The work that waits would meet the same silence, with no time left.
    else
      for (const each of new Set([job, ...this.#waiting]))
        this.#expire(each, `no answer within ${SILENCE_MS} ms`);
  }

  #expire(job: Job, reason: string): void {
    clearTimers(job);
    if (job === this.#running) this.#abort(new Error(reason));
    else if (this.#waiting.delete(job)) job.reject(new NotBegun(this.#store, reason));
  }

  #next(): void {
    const [job] = this.#waiting;
    if (job === undefined || this.#running !== undefined) return;
    this.#waiting.delete(job);
    this.#running = job;
    clearTimeout(job.deadline);
    job.deadline = setTimeout(
      () => this.#expire(job, `it did not finish within ${WORK_MS} ms`),
      WORK_MS,
    ).unref();
    void job.run().finally(() => {
      clearTimers(job);
      this.#running = undefined;
      this.#next();
    });
  }
}

function clearTimers({ silence, deadline }: Job): void {
  clearTimeout(silence);
  clearTimeout(deadline);
}
