import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Pinger } from '../clients/pinger.js';
import { inSlices } from '../common/slices.js';
import { servicesOf } from '../filters/services.js';
import { type Readings, readingsOf } from '../management/readings.js';
import { enter, enterManagement } from '../server/entry.js';
import type { PortHandler } from '../server/listener.js';
import { type OpenPorts, type PortPlan, Ports, type PortsTls } from '../server/ports.js';
import { type RunningFeatures, collect } from './feature-set.js';
import type { LiveState } from './live-state.js';
import { planPorts } from './port-plan.js';

/** What serves requests under the snapshots of a control plane: this process, or its workers. */
export interface DataPlane {
  /** Takes up the snapshot that has just been published. It does not reject. */
  activate(): Promise<void>;
  /** Opens the ports of the configuration in service, in place of any others. */
  open(): Promise<OpenPorts>;
  /** Gives the open ports other certificates, and cuts no connection. */
  renewCertificates(tls: PortsTls): Promise<void>;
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
export class LocalDataPlane implements DataPlane {
  readonly canServe = true;
  readonly #state: LiveState;
  readonly #ports: Ports;
  readonly #pinger: Pinger;
  readonly #log: Logger;
  #active: RunningFeatures = new Map();
  #hasOpened = false;

  constructor(state: LiveState, hasMainPort: boolean, log: Logger) {
    this.#state = state;
    this.#log = log;
    this.#pinger = new Pinger(log);
    const main: PortHandler = {
      handle: (request, response) => enter(state.snapshot, request, response),
      errorFormat: () => collect(state.features, ({ errorFormat }) => errorFormat)[0],
    };
    const management: PortHandler = {
      handle: (request, response) =>
        enterManagement(
          state.snapshot,
          request,
          response,
          state.managementApp,
          state.configuration.settings.management.contextPath,
        ),
    };
    this.#ports = new Ports({ main: hasMainPort ? main : undefined, management });
  }

  async activate(): Promise<void> {
    const { snapshot, features } = this.#state;
    this.#pinger.watch(snapshot.clients.clients);
    for (const [feature, running] of this.#active) if (!features.has(feature)) void running.stop?.();
    this.#active = features;
    for (const running of features.values()) {
      try {
        await running.activate?.(snapshot);
      } catch (error) {
        this.#log.error({ err: error }, 'A policy cannot load what it needs');
      }
    }
  }

  async open(plan: PortPlan = planPorts(this.#state.configuration.settings)): Promise<OpenPorts> {
    const { code, localRoutes } = this.#state;
    if (!this.#hasOpened)
      code.extensions.localRoutes?.(
        localRoutes(),
        servicesOf(() => this.#state.snapshot, this.#log),
      );
    this.#hasOpened = true;
    await this.#ports.moveTo(plan);
    return { main: this.#ports.portOf('main'), management: this.#ports.portOf('management') };
  }

  async renewCertificates(tls: PortsTls): Promise<void> {
    this.#ports.renew(tls);
  }

  async readings(): Promise<Readings> {
    const ofFeatures = collect(this.#active, (feature) => feature.read?.());
    return inSlices(readingsOf(this.#state.snapshot, ofFeatures));
  }

  async stop(): Promise<void> {
    const { server, application } = this.#state.configuration.settings;
    this.#ports.drain();
    if (this.#ports.portOf('main') !== undefined) await sleep(server.shutdownDelayMs);
    await this.#ports.close(application.shutdownTimeoutMs);
    await this.#state.settled();
    await Promise.all(Array.from(this.#active.values(), async (feature) => feature.stop?.()));
    this.#pinger.stop();
    this.#state.snapshot.clients.close();
  }
}
