import { setTimeout as sleep } from 'node:timers/promises';

export { sleep };

/** Repeats an assertion until it holds. */
export async function eventually(assertion, patienceMs = 10_000) {
  for (const deadline = Date.now() + patienceMs; ; await sleep(25)) {
    try {
      return await assertion();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** The error that a promise rejects with. */
export function rejectionOf(promise) {
  return promise.then(
    () => Promise.reject(new Error('expected a rejection')),
    (error) => error,
  );
}
