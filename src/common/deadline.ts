import { performance } from 'node:perf_hooks';

/**
 * The deadlines of one length, which fall due in the order in which they were set. One timer serves them all.
 */
interface Lane {
  first: Deadline | undefined;
  last: Deadline | undefined;
}

/** Like Node's own lists of timers, these hold nothing that one gateway could notice of another. */
const lanes = new Map<number, Lane>();

/**
 * A timeout that lets waiting I/O go first. After a stall of the process, such as CPU throttling, timers run
 * before sockets are read, and a plain one would fail calls whose replies had long arrived. It also costs far
 * less than a timer to set and clear, and does not keep the process alive.
 */
export class Deadline {
  /** The length that it was last set to; 0 is no limit. */
  ms = 0;
  readonly #owner: { onDeadline(): void };
  #dueAt = Infinity;
  #lane: Lane | undefined;
  #previous: Deadline | undefined;
  #next: Deadline | undefined;

  constructor(owner: { onDeadline(): void }) {
    this.#owner = owner;
  }

  /** Starts it anew. */
  set(ms: number): void {
    let lane = ms === this.ms ? this.#lane : undefined;
    if (ms > 0) lane ??= Deadline.#laneOf(ms);
    this.#leave();
    this.ms = ms;
    if (lane === undefined) return;
    this.#dueAt = performance.now() + ms;
    this.#lane = lane;
    this.#previous = lane.last;
    if (lane.last === undefined) lane.first = this;
    else lane.last.#next = this;
    lane.last = this;
  }

  clear(): void {
    this.set(0);
  }

  #leave(): void {
    const lane = this.#lane;
    if (lane === undefined) return;
    if (this.#previous === undefined) lane.first = this.#next;
    else this.#previous.#next = this.#next;
    if (this.#next === undefined) lane.last = this.#previous;
    else this.#next.#previous = this.#previous;
    this.#lane = this.#previous = this.#next = undefined;
  }

  static #laneOf(ms: number): Lane {
    let lane = lanes.get(ms);
    if (lane === undefined) {
      lanes.set(ms, (lane = { first: undefined, last: undefined }));
      Deadline.#wake(lane, ms, ms);
    }
    return lane;
  }

  static #wake(lane: Lane, ms: number, afterMs: number): void {
    setTimeout(() => setImmediate(Deadline.#expire, lane, ms, performance.now()), afterMs).unref();
  }

  /** Only those that were due before the sockets were read. */
  static #expire(this: void, lane: Lane, ms: number, wokenAt: number): void {
    try {
      for (let due = lane.first; due !== undefined && due.#dueAt <= wokenAt; due = lane.first) {
        due.#leave();
        due.#owner.onDeadline();
      }
    } finally {
      if (lane.first === undefined) lanes.delete(ms);
      else Deadline.#wake(lane, ms, Math.max(Math.ceil(lane.first.#dueAt - performance.now()), 1));
    }
  }
}
