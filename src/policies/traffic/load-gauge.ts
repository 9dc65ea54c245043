const TICK_MS = 5;
/** How long it must be busy to count as saturated. One pause, such as a refresh, is shorter. */
const MEMORY_MS = 400;
const SATURATED = 0.9;
const IDLE_AFTER_MS = 2000;

/** Tells how long requests wait for this process, by how late its timer comes round. It ticks only while it is asked. */
export class LoadGauge {
  #timer: NodeJS.Timeout | undefined;
  #askedAt = 0;
  #tickedAt = 0;
  #idleMs = 0;
  #lastTurnMs = 0;
  #utilisation = 0;

  /** 0 unless the process is saturated. A request that is read now came during the loop's last turn, or this one. */
  delayMs(): number {
    const now = (this.#askedAt = performance.now());
    if (this.#timer === undefined) this.#start(now);
    const turnMs = now - this.#tickedAt;
    return this.#utilisationAt(turnMs) < SATURATED ? 0 : Math.max(turnMs, this.#lastTurnMs);
  }

  #start(now: number): void {
    this.#tickedAt = now;
    this.#idleMs = performance.nodeTiming.idleTime;
    this.#lastTurnMs = this.#utilisation = 0;
    this.#timer = setInterval(() => this.#tick(), TICK_MS).unref();
  }

  #utilisationAt(turnMs: number): number {
    const busy = Math.max(1 - (performance.nodeTiming.idleTime - this.#idleMs) / (turnMs || 1), 0);
    return busy + (this.#utilisation - busy) * Math.exp(-turnMs / MEMORY_MS);
  }

  #tick(): void {
    const now = performance.now();
    this.#lastTurnMs = now - this.#tickedAt;
    this.#utilisation = this.#utilisationAt(this.#lastTurnMs);
    this.#tickedAt = now;
    this.#idleMs = performance.nodeTiming.idleTime;
    if (now - this.#askedAt < IDLE_AFTER_MS) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
