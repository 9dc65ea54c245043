/**
 * A timeout that lets waiting I/O go first. After a stall of the process, such as CPU throttling, timers run before
 * sockets are read, and a plain one would fail calls whose replies had long arrived.
 */
export class Deadline<Owner> {
  /** The length that it was last set to; 0 is no limit. */
  ms = 0;
  readonly #onExpiry: (owner: Owner) => void;
  readonly #owner: Owner;
  #timer: NodeJS.Timeout | undefined;
  #due = false;

  /** Takes the owner apart from the function, to spare each request a closure. */
  constructor(onExpiry: (owner: Owner) => void, owner: Owner) {
    this.#onExpiry = onExpiry;
    this.#owner = owner;
  }

  /** Starts it anew. */
  set(ms: number): void {
    this.#due = false;
    if (ms === this.ms) {
      this.#timer?.refresh();
      return;
    }
    clearTimeout(this.#timer);
    this.ms = ms;
    this.#timer = ms > 0 ? setTimeout(Deadline.#ring, ms, this) : undefined;
  }

  clear(): void {
    this.set(0);
  }

  static #ring<Owner>(this: void, deadline: Deadline<Owner>): void {
    deadline.#due = true;
    setImmediate(() => deadline.#due && deadline.#onExpiry(deadline.#owner));
  }
}
