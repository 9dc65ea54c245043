/** Like Node's own list of immediates, this holds nothing that one gateway could notice of another. */
let waiting: (() => void)[] = [];

function runWaiting(): void {
  const steps = waiting;
  waiting = [];
  for (const step of steps) step();
}

/**
 * Runs a step once all sockets that are ready have been read. Under load, requests then go through each stage
 * together, which keeps that stage's code in the processor's caches. The step must not throw.
 */
export function afterReads(step: () => void): void {
  if (waiting.push(step) === 1) setImmediate(runWaiting);
}
