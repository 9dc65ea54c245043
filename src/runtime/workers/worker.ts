import type { Logger } from 'pino';
import { messageOf } from '../../common/errors.js';
import { inSlices } from '../../common/slices.js';
import type { DnsAnswers } from '../../discovery/dns/answers.js';
import { type Instance, keyOf, registryOf } from '../../discovery/registry.js';
import type { Feature } from '../../features/feature.js';
import type { Control } from '../../management/endpoint.js';
import type { Readings } from '../../management/readings.js';
import type { ScannedProject } from '../../project/project.js';
import type { RouteDefinition } from '../../routing/route-definition.js';
import type { OpenPorts, PortPlan, PortsTls } from '../../server/ports.js';
import { Configuration } from '../configuration.js';
import { LocalDataPlane } from '../data-plane.js';
import { explain } from '../explanation.js';
import { LiveState } from '../live-state.js';
import { providerOf } from '../providers.js';
import { type Channel, channelName } from './channel.js';
import { type Update, loadedFrom } from './updates.js';
import { WorkerCode } from './worker-code.js';

/** Serves requests on what its primary tells it. Its methods are what the primary can ask. */
export class Worker {
  readonly #state: LiveState;
  readonly #dataPlane: LocalDataPlane;
  readonly #log: Logger;
  readonly #code = new WorkerCode();
  readonly #instances = new Map<string, Instance>();
  readonly #dns: { answers: DnsAnswers } = { answers: new Map() };
  #stored: readonly RouteDefinition[] = [];
  #configuration!: Configuration;
  #project: ScannedProject | undefined;
  #stopping = false;

  constructor(primary: Channel, log: Logger) {
    this.#log = log;
    this.#state = new LiveState({
      registry: () =>
        registryOf([...this.#instances.values()], this.#configuration.settings.registry?.onlyUp),
      dns: this.#dns,
      stored: () => this.#stored,
      view: {
        snapshot: () => this.#state.snapshot,
        stopping: () => this.#stopping,
        explain: (request) => explain(this.#state.snapshot, request),
        control: primary.remote<Control>('control'),
        registryName: () => providerOf(this.#configuration.settings.registry).name,
      },
      shared: <Api extends object>(feature: Feature<unknown, unknown, Api>) =>
        primary.remote(channelName(feature)) as Api,
      onPublished: () => this.#dataPlane.activate(),
      lints: false,
      log,
    });
    this.#dataPlane = new LocalDataPlane(this.#state, true, log);
  }

  /** The primary sends one at a time. */
  async update({ configuration: sent, instances, dnsAnswers, stored, located, code }: Update): Promise<void> {
    for (const key of instances.removed) this.#instances.delete(key);
    for (const instance of instances.added) this.#instances.set(keyOf(instance), instance);
    this.#dns.answers = dnsAnswers ?? this.#dns.answers;
    this.#stored = stored ?? this.#stored;
    if (sent !== undefined) {
      this.#project ??= await this.#openProject(sent.projectPath);
      this.#configuration = await inSlices(Configuration.of(loadedFrom(sent, this.#project), sent));
    }
    const configuration = this.#configuration;
    const taken = code && (await this.#code.take(code, configuration.environment.directory));
    await this.#state.publish({
      configuration,
      code: (current) => ({ ...current, ...taken, routes: located ?? current.routes }),
    });
  }

  open(plan: PortPlan): Promise<OpenPorts> {
    return this.#dataPlane.open(plan);
  }

  renewCertificates(tls: PortsTls): Promise<void> {
    return this.#dataPlane.renewCertificates(tls);
  }

  readings(): Promise<Readings> {
    return this.#dataPlane.readings();
  }

  setLogLevel(level: string | undefined): void {
    this.#state.setLogLevel(level);
  }

  beginStop(): void {
    this.#stopping = true;
  }

  async stop(): Promise<void> {
    if (this.#state.started) await this.#dataPlane.stop();
  }

  /** A worker needs the project for its static files alone, and serves routes even if it is gone. */
  async #openProject(path: string | undefined): Promise<ScannedProject | undefined> {
    if (path === undefined) return undefined;
    try {
      const { openProject } = await import('../../project/open.js');
      return { ...(await openProject(path)), classes: [] };
    } catch (error) {
      this.#log.error(`This worker serves none of the project's static files: ${messageOf(error)}`);
      return undefined;
    }
  }
}
