/**
 * How long new calls may keep the event loop in one turn. It is short, because Node accepts one connection in
 * each.
 */
const SLICE_MS = 5;

interface Waiting {
  readonly proceed: () => void;
  next?: Waiting;
}

/**
 * Holds new calls while the process cannot keep up. In the kernel's buffers they would wait unseen; here
 * their wait is known before any work is spent on them.
 */
export class AdmissionQueue {
  #first: Waiting | undefined;
  #last: Waiting | undefined;
  #length = 0;
  #formedAt = 0;
  /** Undefined while no call has come in this turn of the loop, and none waits. */
  #turnStartedAt: number | undefined;
  #callsInTurn = 0;
  #msPerCall = 0;

  /** The wait that a call which joins now can expect. */
  get waitMs(): number {
    return this.#length * this.#msPerCall;
  }

  /** For how long the queue has not been empty. */
  get ageMs(): number {
    return this.#length === 0 ? 0 : performance.now() - this.#formedAt;
  }

  /** Whether a call may go on at once. */
  admits(): boolean {
    if (this.#length > 0) return false;
    const now = performance.now();
    if (this.#turnStartedAt === undefined) this.#startTurn(now);
    const elapsedMs = now - this.#turnStartedAt!;
    if (elapsedMs < SLICE_MS) this.#callsInTurn++;
    // A pause, as for a refresh, must not pass for the cost of a call.
    else this.#msPerCall = Math.min(elapsedMs, 2 * SLICE_MS) / (this.#callsInTurn || 1);
    return elapsedMs < SLICE_MS;
  }

  /** For a call that was not admitted. */
  join(proceed: () => void): void {
    const waiting = { proceed };
    if (this.#length++ === 0) {
      this.#first = waiting;
      this.#formedAt = performance.now();
    } else {
      this.#last!.next = waiting;
    }
    this.#last = waiting;
  }

  #startTurn(now: number): void {
    this.#turnStartedAt = now;
    this.#callsInTurn = 0;
    setImmediate(() => this.#release());
  }

  /** A call's cost is taken over whole turns, so that it includes the work on its reply. */
  #release(): void {
    const now = performance.now();
    const lastMs = now - this.#turnStartedAt!;
    this.#turnStartedAt = undefined;
    if (this.#length === 0) return;
    this.#msPerCall += (lastMs / (this.#callsInTurn || 1) - this.#msPerCall) / 8;
    this.#startTurn(now);
    while (this.#first !== undefined && performance.now() - now < SLICE_MS) {
      const { proceed, next } = this.#first;
      this.#first = next;
      this.#length--;
      this.#callsInTurn++;
      proceed();
    }
    if (this.#length === 0) this.#last = undefined;
  }
}
