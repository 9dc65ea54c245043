import cluster, { type Worker as ClusterWorker } from 'node:cluster';
import { existsSync } from 'node:fs';
import { parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { withinTime } from '../../common/time-limit.js';
import type { Readings } from '../../management/readings.js';
import { Channel, type Remote } from './channel.js';
import { type Inputs, updateFrom } from './updates.js';
import type { Worker } from './worker.js';

/** A worker that takes longer over an update is stuck, and would hold up all others. */
const UPDATE_WITHIN_MS = 60_000;
const READINGS_WITHIN_MS = 2000;

/** One worker, as its primary sees it. */
export class WorkerProcess {
  readonly remote: Remote<Worker>;
  readonly startedAt = performance.now();
  /** Resolves to how it ended. */
  readonly exited: Promise<string>;
  /** The latest that it gave. */
  lastReadings: Readings | undefined;
  /** Whether it has had its first update. */
  isUp = false;
  /** Whether it has opened the ports. */
  isListening = false;
  readonly #process: ClusterWorker;
  #queue: Promise<unknown>;
  #known: Inputs | undefined;

  constructor(directory: string, offered: Readonly<Record<string, object>>) {
    // A worker needs nothing from the folder, which a later release may have replaced.
    const cwd = existsSync(directory) ? directory : parse(directory).root;
    cluster.setupPrimary({
      exec: fileURLToPath(new URL('main.js', import.meta.url)),
      args: [],
      cwd,
      serialization: 'advanced',
    });
    this.#process = cluster.fork();
    this.exited = new Promise((resolve) => {
      this.#process.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
      // A process that could not be started has no exit.
      this.#process.on('error', (error) => this.pid === undefined && resolve(error.message));
    });
    let ready!: () => void;
    this.#queue = Promise.race([new Promise<void>((resolve) => (ready = resolve)), this.exited]);
    this.remote = new Channel(this.#process, { ...offered, primary: { ready } }).remote('worker');
  }

  get pid(): number | undefined {
    return this.#process.process.pid;
  }

  /** Resolves when it serves on the inputs as they are when its turn comes. */
  update(inputs: () => Inputs): Promise<void> {
    const updated = this.#queue.then(() => this.#send(inputs()));
    this.#queue = updated.catch(() => {});
    return updated;
  }

  async read(): Promise<Readings | undefined> {
    if (this.isUp)
      await withinTime(this.remote.readings(), READINGS_WITHIN_MS, () => new Error('late')).then(
        (readings) => (this.lastReadings = readings),
        () => {},
      );
    return this.lastReadings;
  }

  kill(): void {
    this.#process.process.kill('SIGKILL');
  }

  async #send(inputs: Inputs): Promise<void> {
    await withinTime(
      this.remote.update(updateFrom(this.#known, inputs)),
      UPDATE_WITHIN_MS,
      () => new Error(`no answer within ${UPDATE_WITHIN_MS} ms`),
    );
    this.#known = inputs;
    this.isUp = true;
  }
}
