// Preloaded into a gateway with --expose-gc: on SIGUSR2 it prints its heap after a full collection.
let count = 0;
process.on('SIGUSR2', () => {
  for (let pass = 0; pass < 3; pass++) globalThis.gc();
  console.log(`probe ${++count}: ${process.memoryUsage().heapUsed}`);
});
