import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { OperatorError, messageOf } from '../../common/errors.js';
import { inSlices } from '../../common/slices.js';
import { withinTime } from '../../common/time-limit.js';
import type { GatewayView } from '../../management/endpoint.js';
import { type Readings, readingsOf } from '../../management/readings.js';
import type { OpenPorts, PortPlan, PortsTls } from '../../server/ports.js';
import type { DataPlane } from '../data-plane.js';
import { FEATURES } from '../feature-set.js';
import type { LiveState } from '../live-state.js';
import { planPorts, withCertificates } from '../port-plan.js';
import type { SharedParts } from '../shared-parts.js';
import { channelName } from './channel.js';
import { randomPorts } from './random-ports.js';
import { countersOf, summed } from './summed-readings.js';
import type { Inputs } from './updates.js';
import { WorkerProcess } from './worker-process.js';

/**
 * One that dies sooner than this after its start is not replaced at once, so that a crash at start-up does
 * not spin.
 */
const SHORT_LIFE_MS = 2000;
/** For a worker to stop, on top of what its calls may take. */
const STOP_MARGIN_MS = 5000;

interface Sources {
  readonly state: LiveState;
  readonly view: GatewayView;
  readonly instances: () => Inputs['instances'];
  readonly shared: SharedParts;
  /** Called when `canServe` may have changed. */
  readonly onHealthChange: () => void;
}

/**
 * Serves requests in worker processes, on node:cluster. This process alone talks to the registry, the remote
 * source and the stores.
 */
export class Workers implements DataPlane {
  readonly #count: number;
  readonly #sources: Sources;
  readonly #log: Logger;
  readonly #workers = new Set<WorkerProcess>();
  /** What workers that are gone had counted, so that no sum goes down. */
  #retired: Readings[] = [];
  #forZero: Promise<OpenPorts> | undefined;
  /** The ports in service. A refresh may have asked for others since, which wait for the next start. */
  #plan!: PortPlan;
  #isServing = false;
  #isStopping = false;

  constructor(count: number, sources: Sources, log: Logger) {
    this.#count = count;
    this.#sources = sources;
    this.#log = log;
  }

  get canServe(): boolean {
    return [...this.#workers].some(({ isListening }) => isListening);
  }

  /**
   * A worker that cannot take it up would go on with other routes or guards than the rest, so it is replaced.
   */
  async activate(): Promise<void> {
    await Promise.all(
      Array.from(this.#workers, (worker) =>
        worker.update(this.#inputs).catch((error: unknown) => this.#giveUp(worker, error)),
      ),
    );
  }

  async open(): Promise<OpenPorts> {
    const { settings } = this.#sources.state.configuration;
    this.#plan = planPorts(settings, await (this.#forZero ??= randomPorts()));
    while (!this.#isServing && this.#workers.size < this.#count) this.#fork();
    const results = await Promise.allSettled(Array.from(this.#workers, (worker) => this.#bringUp(worker)));
    const failed = results.find((result) => result.status === 'rejected');
    if (failed !== undefined)
      throw failed.reason instanceof OperatorError
        ? failed.reason
        : new OperatorError(`A worker cannot start: ${messageOf(failed.reason)}`);
    if (!this.#isServing)
      this.#log.info(
        { workers: Array.from(this.#workers, ({ pid }) => pid) },
        `${this.#count} workers serve`,
      );
    this.#isServing = true;
    return results.find((result) => result.status === 'fulfilled')?.value ?? {};
  }

  renewCertificates(tls: PortsTls): Promise<void> {
    this.#plan = withCertificates(this.#plan, tls);
    return this.#tellAll(({ remote }) => remote.renewCertificates(tls));
  }

  setLogLevel(level: string | undefined): Promise<void> {
    return this.#tellAll(({ remote }) => remote.setLogLevel(level));
  }

  async readings(): Promise<Readings> {
    const own = await inSlices(readingsOf(this.#sources.state.snapshot, []));
    const workers = [...this.#workers];
    const retired = this.#retired;
    const live = await Promise.all(workers.map((worker) => worker.read()));
    return summed([own, ...live.flatMap((readings) => readings ?? []), ...retired]);
  }

  beginStop(): void {
    this.#isStopping = true;
    void this.#tellAll(({ remote }) => remote.beginStop());
  }

  async stop(): Promise<void> {
    const { server, application } = this.#sources.state.configuration.settings;
    const limitMs = server.shutdownDelayMs + application.shutdownTimeoutMs + STOP_MARGIN_MS;
    await withinTime(
      this.#tellAll(({ remote }) => remote.stop()),
      limitMs,
      () => new Error('late'),
    ).catch(() => {});
    for (const worker of this.#workers) worker.kill();
    await Promise.all(Array.from(this.#workers, ({ exited }) => exited));
  }

  readonly #inputs = (): Inputs => {
    const { state, instances, shared } = this.#sources;
    return {
      configuration: state.configuration,
      code: state.code,
      instances: instances(),
      dnsAnswers: state.snapshot.clients.dnsAnswers,
      stored: shared.routes,
    };
  };

  /** One that does not answer has died, and its replacement needs no telling. */
  async #tellAll(tell: (worker: WorkerProcess) => Promise<unknown>): Promise<void> {
    await Promise.allSettled([...this.#workers].filter(({ isUp }) => isUp).map(tell));
  }

  #fork(): WorkerProcess {
    const { state, view, shared } = this.#sources;
    const apis = Object.fromEntries(FEATURES.map((feature) => [channelName(feature), shared.apiOf(feature)]));
    const worker = new WorkerProcess(state.configuration.environment.directory, {
      ...apis,
      control: view.control,
    });
    this.#workers.add(worker);
    void worker.exited.then((how) => this.#replace(worker, how));
    return worker;
  }

  async #bringUp(worker: WorkerProcess): Promise<OpenPorts> {
    if (!worker.isUp) await worker.update(this.#inputs);
    await worker.remote.setLogLevel(this.#log.level);
    if (this.#isStopping) throw new OperatorError('The gateway is stopping');
    const plan = this.#plan;
    const ports = await worker.remote.open(plan);
    // A renewal that came meanwhile may have found no port open.
    if (this.#plan !== plan)
      await worker.remote.renewCertificates({
        main: this.#plan.main?.tls,
        management: this.#plan.management?.tls,
      });
    worker.isListening = true;
    this.#sources.onHealthChange();
    return ports;
  }

  #giveUp(worker: WorkerProcess, cause: unknown): void {
    if (!this.#isStopping) this.#log.error(`The worker ${worker.pid} cannot go on: ${messageOf(cause)}`);
    worker.kill();
  }

  async #replace(dead: WorkerProcess, how: string): Promise<void> {
    this.#workers.delete(dead);
    if (dead.lastReadings !== undefined)
      this.#retired = [summed([...this.#retired, countersOf(dead.lastReadings)])];
    if (!this.#isServing || this.#isStopping) return;
    this.#sources.onHealthChange();
    this.#log.error(`The worker ${dead.pid} has ended with ${how}, and is replaced`);
    await sleep(Math.max(dead.startedAt + SHORT_LIFE_MS - performance.now(), 0));
    if (this.#isStopping) return;
    const worker = this.#fork();
    await this.#bringUp(worker).then(
      () => this.#log.info({ workers: [worker.pid] }, 'A new worker serves'),
      (error: unknown) => this.#giveUp(worker, error),
    );
  }
}
