import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Extensions } from '../api/extensions.js';
import type { Services } from '../api/filter.js';
import { ageOf } from '../common/age.js';
import { OperatorError } from '../common/errors.js';
import { inSlices } from '../common/slices.js';
import { ConfigLoader, type LoadedConfig } from '../config/loader.js';
import type { ConfigInputs } from '../config/local-config.js';
import { HostResolver } from '../config/sources/host-source.js';
import { locateConfigServer } from '../discovery/config-server-lookup.js';
import { Discovery } from '../discovery/eureka/client.js';
import { instanceDocument } from '../discovery/eureka/instance-document.js';
import { gatherExtensions } from '../extensions/gather.js';
import { diskLoader } from '../extensions/load-module.js';
import { SourceRunner } from '../extensions/source-runner.js';
import { FilterLoader, type UserCode, askLocators } from '../extensions/user-code.js';
import { StoreAdmin } from '../features/stores/store-admin.js';
import { Stores } from '../features/stores/stores.js';
import { servicesOf } from '../filters/services.js';
import type { Control, GatewayView, ServerHealth } from '../management/endpoint.js';
import type { RouteTable } from '../routing/route-table.js';
import { enterMounted } from '../server/entry.js';
import { type OpenPorts, askForSamePorts } from '../server/ports.js';
import { warmUp } from '../transport/warm-up.js';
import { Configuration } from './configuration.js';
import { explain } from './explanation.js';
import { FilterPoller } from './filter-poller.js';
import { type Front, OwnFront } from './front.js';
import { Lasting } from './lasting.js';
import { LiveState } from './live-state.js';
import { Refresher } from './refresher.js';

/** The longest wait between tries at a Config Server that has never answered. */
const UNANSWERED_RETRY_MS = 5000;

interface Embedding {
  readonly extensions?: Extensions;
  /** false opens no main port. */
  readonly listen?: boolean;
  /** Only a gateway that has the process to itself may start workers. */
  readonly ownsProcess?: boolean;
}

/** Builds and connects the parts; starts, refreshes and stops them. */
export class Gateway {
  readonly services: Services;
  readonly #directory: string;
  readonly #embedding: Embedding;
  readonly #log: Logger;
  readonly #loader: ConfigLoader;
  readonly #discovery: Discovery;
  readonly #stores: Stores;
  readonly #view: GatewayView;
  readonly #state: LiveState;
  readonly #refresher: Refresher;
  readonly #host = new HostResolver();
  readonly #stopping = new AbortController();
  /** These three are made once the first configuration is known. */
  #front!: Front;
  #filterLoader!: FilterLoader;
  #filterPoller: FilterPoller | undefined;
  #ports: OpenPorts = {};
  #configuredAt: number | undefined;
  #started: Promise<void> | undefined;
  #stopped: Promise<void> | undefined;

  constructor(inputs: ConfigInputs, log: Logger, embedding: Embedding = {}) {
    this.#directory = inputs.directory;
    this.#embedding = embedding;
    this.#log = log;
    this.#discovery = new Discovery(() => this.#state.rebuild(), log);
    this.#stores = new Stores(() => this.#state.rebuild(), log);
    this.#view = this.#makeView();
    this.#state = new LiveState({
      registry: () => this.#discovery.registry,
      stored: () => this.#stores.routes,
      view: this.#view,
      lasting: new Lasting(log),
      onPublished: () => this.#follow(),
      lints: true,
      log,
    });
    this.#loader = new ConfigLoader(
      inputs,
      (...query) => locateConfigServer(this.#discovery.registry, ...query),
      log,
      this.#stopping.signal,
    );
    this.#refresher = new Refresher(() => this.#reload(), log);
    this.services = servicesOf(() => this.#state.snapshot, log);
  }

  get port(): number | undefined {
    return this.#ports.main;
  }

  get managementPort(): number | undefined {
    return this.#ports.management ?? this.port;
  }

  /** Opens the port once the first configuration and registry fetches have been tried. */
  async start(): Promise<void> {
    try {
      await (this.#started ??= this.#start());
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  handleMounted(request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void): void {
    enterMounted(this.#state.snapshot, request, response, next);
  }

  /** Resolves to the keys that changed. If it fails, nothing has. */
  refresh(): Promise<string[]> {
    return this.#refresher.refresh();
  }

  /** Readiness goes down; it deregisters, then lets calls in flight finish. */
  stop(): Promise<void> {
    return (this.#stopped ??= this.#stop());
  }

  async #start(): Promise<void> {
    await warmUp();
    const loaded = await this.#withHost(await this.#loader.loadFirst());
    if (this.#loader.cacheDirectory) this.#discovery.keepCopyIn(this.#loader.cacheDirectory);
    this.#stores.cacheDirectory = this.#loader.cacheDirectory;
    const configuration = await inSlices(Configuration.of(loaded));
    this.#refresher.fault = loaded.closedBecause ?? loaded.staleBecause;
    if (loaded.closedBecause)
      this.#log.warn(
        `Routes answer 503 until the Config Server answers (vinz.config.optional=true serves without it): ${loaded.closedBecause}`,
      );
    this.#front = await this.#makeFront(configuration.settings.workers);
    // Workers are sent the code that this process has run, so it is recorded for them.
    const modules = this.#front instanceof OwnFront ? diskLoader : new SourceRunner();
    this.#filterLoader = new FilterLoader(this.#directory, modules, this.#log);
    this.#filterPoller = new FilterPoller(this.#filterLoader, this.#state, this.#log);
    const extensions = await gatherExtensions(this.#embedding.extensions ?? {}, this.#directory, modules);
    const code = await this.#loadCode(configuration, { ...extensions, routes: [] });
    await this.#apply(configuration, code, undefined);
  }

  /** Takes up the snapshot that has just been published. */
  #follow(): Promise<void> {
    if (!this.#stopping.signal.aborted) this.#filterPoller?.pollEvery(this.#state.configuration.settings.extensions.filtersPollMs);
    return this.#front.follow();
  }

  async #withHost(loaded: LoadedConfig): Promise<LoadedConfig> {
    return { ...loaded, environment: await this.#host.applyTo(loaded.environment) };
  }

  async #makeFront(workers: number): Promise<Front> {
    const { listen = true, ownsProcess } = this.#embedding;
    if (workers > 1 && ownsProcess) {
      const sources = {
        state: this.#state,
        view: this.#view,
        instances: () => this.#discovery.instances,
        stored: () => this.#stores.routes,
        onHealthChange: () => this.#discovery.followHealth(),
      };
      return new (await import('./workers/workers.js')).Workers(workers, sources, this.#log);
    }
    if (workers > 1) this.#log.warn('vinz.workers has no effect on a gateway inside another program');
    return new OwnFront(this.#state, listen, this.#log);
  }

  async #reload(): Promise<string[]> {
    const before = this.#state.configuration;
    const loaded = await this.#withHost(await this.#loader.loadNext(before.loaded));
    const unchanged =
      !before.closed && before.loaded.staleBecause === undefined && (await inSlices(loaded.environment.equals(before.environment)));
    // A gateway that was closed has served nothing, so its ports may still follow the Config Server.
    const configuration = unchanged ? before : await inSlices(Configuration.of(loaded, before.closed ? undefined : before));
    await this.#apply(configuration, await this.#loadCode(configuration, this.#state.code), before);
    await this.#state.settled();
    return unchanged ? [] : loaded.environment.changedKeys(before.environment);
  }

  async #loadCode({ settings }: Configuration, current: UserCode): Promise<UserCode> {
    return {
      ...current,
      routes: await askLocators(current.extensions, settings.extensions),
      folder: await this.#filterLoader.load(settings.extensions, current.folder),
    };
  }

  async #apply(configuration: Configuration, code: UserCode, before: Configuration | undefined): Promise<void> {
    const { settings, closed, loaded } = configuration;
    const opening = before === undefined || before.closed;
    // Routes that open for the first time need their instances at once. Later, the last known ones serve meanwhile.
    if (opening && !closed) await Promise.all([this.#discovery.watch(settings.eureka), this.#stores.follow(settings.stores)]);
    if (this.#stopping.signal.aborted) throw new OperatorError('The gateway is stopping');
    const isSame =
      configuration === before && code.folder === this.#state.code.folder && code.routes.length + this.#state.code.routes.length === 0;
    if (!isSame) await this.#state.publish({ configuration, code: () => code });
    if (!closed && loaded.staleBecause === undefined) this.#configuredAt = Date.now();
    if (opening) await this.#openPorts(before);
    else if (!askForSamePorts(settings, before.settings) || settings.workers !== before.settings.workers)
      this.#log.warn('A new port, address, certificate, connection limit or number of workers takes effect at the next start');
    this.#refresher.pollEvery(closed || loaded.staleBecause ? UNANSWERED_RETRY_MS : settings.pollIntervalMs);
    // A gateway that waits for its Config Server registers only if it can do so as DOWN.
    if (closed) return settings.eureka?.followsHealth ? this.#register(configuration) : undefined;
    await loaded.save?.();
    if (!opening) await this.#stores.follow(settings.stores);
    await this.#discovery.watch(settings.eureka);
    await this.#register(configuration);
  }

  async #register(configuration: Configuration): Promise<void> {
    const { settings } = configuration;
    const port = this.port ?? settings.server.port;
    const health = (): 'UP' | 'DOWN' => (this.#state.configuration.closed || !this.#front.canServe ? 'DOWN' : 'UP');
    await this.#discovery.register(
      settings.eureka,
      settings.instance && instanceDocument(settings.instance, configuration.instanceFacts(port, this.managementPort ?? port)),
      settings.eureka?.followsHealth ? health : undefined,
    );
  }

  /** If a port is taken, a closed gateway stays closed where it was, and tries again. */
  async #openPorts(before: Configuration | undefined): Promise<void> {
    try {
      this.#ports = await this.#front.open();
    } catch (error) {
      if (before === undefined) throw error;
      await this.#state.publish({ configuration: before });
      this.#ports = await this.#front.open();
      throw error;
    }
    this.#log.info(
      `Vinz ${this.port === undefined ? 'is ready' : `listens on port ${this.port}`}, with ${this.#state.snapshot.routes.routes.length} routes`,
    );
  }

  async #stop(): Promise<void> {
    this.#stopping.abort();
    this.#filterPoller?.pollEvery(0);
    this.#front?.beginStop?.();
    await Promise.all([this.#discovery.stop(), this.#refresher.stop(), this.#started?.catch(() => {})]);
    await this.#stores.stop();
    if (this.#state.started) await this.#front.stop();
  }

  #servers(): ServerHealth {
    const { loaded, closed } = this.#state.configuration;
    const ageSeconds = ageOf(this.#configuredAt);
    const configServer = { fault: this.#refresher.fault, ageSeconds, propertySources: loaded.remote?.sourceNames ?? [] };
    return {
      configAgeSeconds: ageSeconds,
      configServer: loaded.remote || closed ? configServer : undefined,
      eureka: this.#discovery.health,
    };
  }

  #makeView(): GatewayView {
    const control: Control = {
      servers: async () => this.#servers(),
      readings: () => this.#front.readings(),
      refresh: () => this.refresh(),
      registryStatus: () => this.#discovery.listedStatus(),
      setRegistryStatus: (status) => this.#discovery.setStatus(status),
      rebuildRoutes: async () => {
        await this.#stores.reload();
        const routes = await askLocators(this.#state.code.extensions, this.#state.snapshot.settings.extensions);
        await this.#state.publish({ code: (current) => ({ ...current, routes }) });
      },
      setLogLevel: async (level) => {
        this.#state.setLogLevel(level);
        await this.#front.setLogLevel?.(level);
      },
    };
    const table = (): Promise<RouteTable> => this.#state.settled().then(() => this.#state.snapshot.routes);
    return {
      snapshot: () => this.#state.snapshot,
      stopping: () => this.#stopping.signal.aborted,
      explain: (request) => explain(this.#state.snapshot, request),
      control,
      stores: new StoreAdmin({ stores: () => this.#stores.all, table, log: this.#log }),
    };
  }
}
