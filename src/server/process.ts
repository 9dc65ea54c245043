import { setDefaultAutoSelectFamilyAttemptTimeout } from 'node:net';
import { setFlagsFromString } from 'node:v8';
import type { Logger } from 'pino';

interface Service {
  start(): Promise<void>;
  stop(): Promise<void>;
}

export function tuneHeap(): void {
  // After a burst, V8 may decide that requests' objects live long, and from then on make them in the old heap.
  // That has cost up to twice the CPU.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // V8 would let the old heap grow to four times what is in use before it collects there.
  setFlagsFromString('--heap-growing-percent=30');
}

/**
 * The stores' drivers connect through Node, which gives up one address of a name after 250 ms and does not
 * come back to it.
 */
const ADDRESS_ATTEMPT_MS = 2500;

/** The last resort: whatever broke in one call, ending the process would fail all the others. */
export function keepServing(log: Logger): void {
  process.on('uncaughtException', (error) => log.error({ err: error }, 'Unexpected error'));
}

/** Starts a service, and stops it and the process on a signal, even one that comes during start-up. */
export async function superviseProcess(service: Service, log: Logger): Promise<void> {
  tuneHeap();
  setDefaultAutoSelectFamilyAttemptTimeout(ADDRESS_ATTEMPT_MS);
  let signalled = false;
  for (const signal of ['SIGTERM', 'SIGINT'] as const) {
    // A repeat changes nothing: npm passes on the Ctrl-C that the terminal has already delivered.
    process.on(signal, () => {
      if (signalled) return;
      signalled = true;
      log.info(`Stopping on ${signal}`);
      void service.stop().then(() => process.exit(0));
    });
  }
  try {
    await service.start();
  } catch (error) {
    if (!signalled) throw error;
  }
  keepServing(log);
}
