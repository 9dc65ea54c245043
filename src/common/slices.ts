import { setImmediate as nextTurn } from 'node:timers/promises';

/** Long work on the control plane. It yields wherever calls may be served in between. */
export type Sliced<T> = Generator<void, T, void>;

const SLICE_MS = 4;

/** Lets the event loop turn every few milliseconds. */
export async function inSlices<T>(work: Sliced<T>): Promise<T> {
  for (let sliceEnd = performance.now() + SLICE_MS; ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() < sliceEnd) continue;
    await nextTurn();
    sliceEnd = performance.now() + SLICE_MS;
  }
}

/** For where no call is waiting. */
export function atOnce<T>(work: Sliced<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** As `flatMap`, with a yield after each item. */
export function* gathered<T, R>(items: Iterable<T>, resultsOf: (item: T) => readonly R[]): Sliced<R[]> {
  const results: R[] = [];
  for (const item of items) {
    for (const result of resultsOf(item)) results.push(result);
    yield;
  }
  return results;
}
