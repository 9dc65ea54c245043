import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Pinger } from '../clients/pinger.js';
import { inSlices } from '../common/slices.js';
import { servicesOf } from '../filters/services.js';
import { type Readings, readingsOf } from '../management/readings.js';
import { enter, enterManagement } from '../server/entry.js';
import { type OpenPorts, type PortPlan, Ports, planPorts } from '../server/ports.js';
import type { Configuration } from './configuration.js';
import type { LiveState } from './live-state.js';

/** What serves requests under the snapshots of a control plane: this process, or its workers. */
export interface Front {
  /** Takes up the snapshot that has just been published. It does not reject. */
  follow(): Promise<void>;
  /** Opens the ports of the configuration in service, in place of any others. */
  open(): Promise<OpenPorts>;
  /** False while nothing takes calls, although the control plane runs. */
  readonly canServe: boolean;
  readings(): Promise<Readings>;
  setLogLevel?(level: string | undefined): Promise<void>;
  /** Readiness goes down. */
  beginStop?(): void;
  /** Lets calls in flight finish. */
  stop(): Promise<void>;
}

/** Serves requests in this process. */
export class OwnFront implements Front {
  readonly canServe = true;
  readonly #state: LiveState;
  readonly #ports: Ports;
  readonly #pinger: Pinger;
  readonly #log: Logger;
  #followed: Configuration | undefined;
  #hasOpened = false;

  constructor(state: LiveState, hasMainPort: boolean, log: Logger) {
    this.#state = state;
    this.#log = log;
    this.#pinger = new Pinger(log);
    this.#ports = new Ports({
      main: hasMainPort ? (request, response) => enter(state.snapshot, request, response) : undefined,
      management: (request, response) => enterManagement(state.snapshot, request, response, state.managementApp),
    });
  }

  async follow(): Promise<void> {
    const { configuration, snapshot, lasting } = this.#state;
    this.#pinger.follow(snapshot.clients.clients);
    if (configuration === this.#followed) return;
    this.#followed = configuration;
    await lasting
      .follow(configuration.settings)
      .catch((error: unknown) => this.#log.error({ err: error }, 'A policy cannot load what it needs'));
  }

  async open(plan: PortPlan = planPorts(this.#state.configuration.settings)): Promise<OpenPorts> {
    const { code, localRoutes } = this.#state;
    if (!this.#hasOpened)
      code.extensions.localRoutes?.(
        localRoutes,
        servicesOf(() => this.#state.snapshot, this.#log),
      );
    this.#hasOpened = true;
    await this.#ports.moveTo(plan);
    return { main: this.#ports.portOf('main'), management: this.#ports.portOf('management') };
  }

  async readings(): Promise<Readings> {
    const { snapshot, lasting } = this.#state;
    return inSlices(readingsOf(snapshot, lasting.meters, lasting.redis));
  }

  async stop(): Promise<void> {
    const { server, application } = this.#state.snapshot.settings;
    this.#ports.drain();
    if (this.#ports.portOf('main') !== undefined) await sleep(server.shutdownDelayMs);
    await this.#ports.close(application.shutdownTimeoutMs);
    await this.#state.settled();
    await this.#state.lasting.close();
    this.#pinger.stop();
    this.#state.snapshot.clients.close();
  }
}
