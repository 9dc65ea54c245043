import { type Instance, keyOf } from './registry.js';

/** Below this, half of all instances may well leave between two fetches. */
const MANY = 10;

export interface Fetched {
  readonly instances: readonly Instance[];
  /** Whether what it lacks has surely left, as when a delta names each instance that did. */
  readonly isBelieved: boolean;
  readonly afterOutage: boolean;
}

/**
 * Keeps instances that the registry has lost all at once, until each is back or the grace period is over. A
 * server that restarts alone starts empty, and fills up as heartbeats come in.
 */
export class SelfPreservation {
  #held = new Map<string, { readonly instance: Instance; readonly until: number }>();

  get holding(): number {
    return this.#held.size;
  }

  /**
   * The instances to use. `isOwn` tells the gateway's own, which registers again at once and proves nothing.
   */
  review(
    known: readonly Instance[],
    fetched: Fetched,
    graceMs: number,
    isOwn: (instance: Instance) => boolean,
  ): readonly Instance[] {
    if (fetched.isBelieved && this.#held.size === 0) return fetched.instances;
    const now = performance.now();
    const present = new Set(fetched.instances.map(keyOf));
    const before = known.filter((instance) => !isOwn(instance) && !this.#held.has(keyOf(instance)));
    const missing = before.filter((instance) => !present.has(keyOf(instance)));
    const services = new Set(fetched.instances.filter((instance) => !isOwn(instance)).map(({ app }) => app));
    const halfGone = missing.length * 2 >= before.length;
    const suspect =
      services.size === 0 ||
      (halfGone && before.length >= MANY) ||
      (fetched.afterOutage && (halfGone || missing.some(({ app }) => !services.has(app))));
    if (suspect && !fetched.isBelieved)
      for (const instance of missing) this.#held.set(keyOf(instance), { instance, until: now + graceMs });
    this.#held = new Map([...this.#held].filter(([key, { until }]) => until > now && !present.has(key)));
    return [...fetched.instances, ...Array.from(this.#held.values(), ({ instance }) => instance)];
  }
}
