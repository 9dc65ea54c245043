import type { Logger } from 'pino';
import { inSlices } from '../common/slices.js';
import type { RouteDefinition } from '../config/settings/routes.js';
import { Configuration } from '../control/configuration.js';
import { explain } from '../control/explanation.js';
import { OwnFront } from '../control/front.js';
import { Lasting } from '../control/lasting.js';
import { LiveState } from '../control/live-state.js';
import { type Instance, keyOf, registryOf } from '../discovery/registry.js';
import { gatherExtensions } from '../extensions/gather.js';
import { FilterLoader } from '../extensions/user-code.js';
import type { GatewayView } from '../management/endpoint.js';
import type { Readings } from '../monitoring/readings.js';
import type { Counters } from '../policies/rate-limits/counters.js';
import type { OpenPorts } from '../server/ports.js';
import { type Update, loadedFrom } from './updates.js';

/** What a worker asks of its primary. */
export interface Primary extends Pick<GatewayView, 'control' | 'stores'> {
  readonly counters: Counters;
}

/** Serves requests on what its primary tells it. Its methods are what the primary can ask. */
export class Worker {
  readonly #directory: string;
  readonly #state: LiveState;
  readonly #front: OwnFront;
  readonly #filterLoader: FilterLoader;
  readonly #instances = new Map<string, Instance>();
  #stored: readonly RouteDefinition[] = [];
  #configuration!: Configuration;
  #stopping = false;

  constructor(directory: string, { control, stores, counters }: Primary, log: Logger) {
    this.#directory = directory;
    this.#state = new LiveState({
      registry: () => registryOf([...this.#instances.values()], this.#configuration.settings.eureka?.onlyUp),
      stored: () => this.#stored,
      view: {
        snapshot: () => this.#state.snapshot,
        stopping: () => this.#stopping,
        explain: (request) => explain(this.#state.snapshot, request),
        control,
        stores,
      },
      lasting: new Lasting(log, counters),
      onPublished: () => this.#front.follow(),
      lints: false,
      log,
    });
    this.#filterLoader = new FilterLoader(directory, log);
    this.#front = new OwnFront(this.#state, this.#filterLoader, true, log);
  }

  /** The primary sends one at a time. */
  async update({ configuration: sent, instances, stored, located }: Update): Promise<void> {
    for (const key of instances.removed) this.#instances.delete(key);
    for (const instance of instances.added) this.#instances.set(keyOf(instance), instance);
    this.#stored = stored ?? this.#stored;
    if (sent !== undefined) this.#configuration = await inSlices(Configuration.of(loadedFrom(sent), sent));
    const configuration = this.#configuration;
    const known = this.#state.started ? this.#state.code : undefined;
    const extensions = known?.extensions ?? (await gatherExtensions({}, this.#directory));
    const folder = sent && (await this.#filterLoader.load(configuration.settings.extensions, known?.folder));
    await this.#state.publish({
      configuration,
      code: (current) => ({ extensions, routes: located ?? current.routes, folder: folder ?? current.folder }),
    });
  }

  async reloadFilters(): Promise<void> {
    const { configuration, code } = this.#state;
    const folder = await this.#filterLoader.load(configuration.settings.extensions, code.folder);
    if (folder !== code.folder) await this.#state.publish({ code: (current) => ({ ...current, folder }) });
  }

  open(forZero: OpenPorts): Promise<OpenPorts> {
    return this.#front.open(forZero);
  }

  readings(): Promise<Readings> {
    return this.#front.readings();
  }

  setLogLevel(level: string | undefined): void {
    this.#state.setLogLevel(level);
  }

  beginStop(): void {
    this.#stopping = true;
  }

  async stop(): Promise<void> {
    if (this.#state.started) await this.#front.stop();
  }
}
