export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && 'then' in value && typeof value.then === 'function';
}

/**
 * Rejects with `late()` if users' code has not settled in time; 0 is no limit. The code itself cannot be
 * stopped.
 */
export function withinTime<T>(work: T | PromiseLike<T>, ms: number, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = ms > 0 ? setTimeout(() => reject(late()), ms).unref() : undefined;
    void Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}
