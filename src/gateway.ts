import type { IncomingMessage, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Router } from 'express';
import type { Logger } from 'pino';
import type { Extensions } from './api/extensions.js';
import type { Services } from './api/filter.js';
import { Pinger } from './clients/pinger.js';
import { ageOf } from './common/age.js';
import { OperatorError } from './common/errors.js';
import { ConfigLoader } from './config/loader.js';
import type { ConfigInputs } from './config/local-config.js';
import { Configuration } from './control/configuration.js';
import { explain } from './control/explanation.js';
import { FilterPoller } from './control/filter-poller.js';
import { Lasting } from './control/lasting.js';
import { LiveState } from './control/live-state.js';
import { Refresher } from './control/refresher.js';
import { locateConfigServer } from './discovery/config-server-lookup.js';
import { Discovery } from './discovery/discovery.js';
import { instanceDocument } from './discovery/instance-document.js';
import { gatherExtensions } from './extensions/gather.js';
import { FilterLoader, type UserCode, askLocators } from './extensions/user-code.js';
import { servicesOf } from './filters/services.js';
import type { GatewayView, ServerHealth } from './management/endpoint.js';
import { readingsOf } from './monitoring/readings.js';
import { enter, enterManagement, enterMounted } from './server/entry.js';
import { Ports } from './server/ports.js';
import { Stores } from './stores/stores.js';
import { warmUp } from './transport/warm-up.js';

/** The longest wait between tries at a Config Server that has never answered. */
const UNANSWERED_RETRY_MS = 5000;

interface Embedding {
  readonly extensions?: Extensions;
  /** false opens no main port. */
  readonly listen?: boolean;
}

/** Builds and connects the parts; starts, refreshes and stops them. */
export class Gateway {
  readonly services: Services;
  readonly #directory: string;
  readonly #given: Extensions;
  readonly #log: Logger;
  readonly #loader: ConfigLoader;
  readonly #filterLoader: FilterLoader;
  readonly #discovery: Discovery;
  readonly #stores: Stores;
  readonly #lasting: Lasting;
  readonly #state: LiveState;
  readonly #refresher: Refresher;
  readonly #filterPoller: FilterPoller;
  readonly #pinger: Pinger;
  readonly #ports: Ports;
  readonly #localRoutes = Router();
  readonly #stopping = new AbortController();
  #configuredAt: number | undefined;
  #started: Promise<void> | undefined;
  #stopped: Promise<void> | undefined;

  constructor(inputs: ConfigInputs, log: Logger, { extensions = {}, listen = true }: Embedding = {}) {
    const pinger = (this.#pinger = new Pinger(log));
    const lasting = (this.#lasting = new Lasting(log));
    const state = new LiveState({
      lasting,
      registry: () => this.#discovery.registry,
      stored: () => this.#stores.routes,
      view: this.#view(),
      localRoutes: this.#localRoutes,
      onPublished: ({ clients }) => pinger.follow(clients.clients),
      log,
    });
    this.#directory = inputs.directory;
    this.#given = extensions;
    this.#log = log;
    this.#state = state;
    this.#discovery = new Discovery(() => state.started && state.publish(), log);
    this.#stores = new Stores(() => state.started && state.publish(), log);
    this.#loader = new ConfigLoader(
      inputs,
      (...query) => locateConfigServer(this.#discovery.registry, ...query),
      log,
      this.#stopping.signal,
    );
    this.#filterLoader = new FilterLoader(inputs.directory, log);
    this.#filterPoller = new FilterPoller(this.#filterLoader, state, log);
    this.#refresher = new Refresher(() => this.#reload(), log);
    this.#ports = new Ports({
      main: listen ? (request, response) => enter(state.snapshot, request, response) : undefined,
      management: (request, response) => enterManagement(state.snapshot, request, response, state.managementApp),
    });
    this.services = servicesOf(() => state.snapshot, log);
  }

  get port(): number | undefined {
    return this.#ports.portOf('main');
  }

  get managementPort(): number | undefined {
    return this.#ports.portOf('management') ?? this.port;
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
    const loaded = await this.#loader.loadFirst();
    if (this.#loader.cacheDirectory) this.#discovery.keepCopyIn(this.#loader.cacheDirectory);
    this.#stores.cacheDirectory = this.#loader.cacheDirectory;
    const configuration = new Configuration(loaded);
    this.#refresher.fault = loaded.closedBecause ?? loaded.staleBecause;
    if (loaded.closedBecause)
      this.#log.warn(
        `Routes answer 503 until the Config Server answers (vinz.config.optional=true serves without it): ${loaded.closedBecause}`,
      );
    const code = await this.#loadCode(configuration, { extensions: await gatherExtensions(this.#given, this.#directory), routes: [] });
    await this.#apply(configuration, code, undefined);
  }

  async #reload(): Promise<string[]> {
    const before = this.#state.configuration;
    const loaded = await this.#loader.loadNext(before.loaded);
    const unchanged = !before.closed && before.loaded.staleBecause === undefined && loaded.environment.equals(before.environment);
    // A gateway that was closed has served nothing, so its ports may still follow the Config Server.
    const configuration = unchanged ? before : new Configuration(loaded, before.closed ? undefined : before);
    await this.#apply(configuration, await this.#loadCode(configuration, this.#state.code), before);
    return loaded.environment.changedKeys(before.environment);
  }

  async #loadCode({ settings }: Configuration, { extensions, folder }: UserCode): Promise<UserCode> {
    return {
      extensions,
      routes: await askLocators(extensions, settings.extensions),
      folder: await this.#filterLoader.load(settings.extensions, folder),
    };
  }

  async #apply(configuration: Configuration, code: UserCode, before: Configuration | undefined): Promise<void> {
    const { settings, closed, loaded } = configuration;
    const opening = before === undefined || before.closed;
    // Routes that open for the first time need their instances at once. Later, the last known ones serve meanwhile.
    if (opening && !closed) await Promise.all([this.#discovery.watch(settings.eureka), this.#stores.follow(settings.stores)]);
    if (this.#stopping.signal.aborted) throw new OperatorError('The gateway is stopping');
    this.#state.publish({ configuration, code });
    await this.#lasting.follow(settings);
    if (!closed && loaded.staleBecause === undefined) this.#configuredAt = Date.now();
    if (before === undefined) code.extensions.localRoutes?.(this.#localRoutes, this.services);
    if (opening) await this.#openPorts(configuration, before);
    else if (configuration !== before && !this.#ports.fit(settings))
      this.#log.warn('A new port, address, certificate or connection limit takes effect at the next start');
    this.#refresher.pollEvery(closed || loaded.staleBecause ? UNANSWERED_RETRY_MS : settings.pollIntervalMs);
    this.#filterPoller.pollEvery(settings.extensions.filtersPollMs);
    if (closed) return;
    await loaded.save?.();
    if (!opening) await this.#stores.follow(settings.stores);
    await this.#discovery.watch(settings.eureka);
    const port = this.port ?? settings.server.port;
    await this.#discovery.register(
      settings.eureka,
      settings.instance && instanceDocument(settings.instance, configuration.instanceFacts(port, this.managementPort ?? port)),
    );
  }

  /** If a port is taken, a closed gateway stays closed where it was, and tries again. */
  async #openPorts({ settings }: Configuration, before: Configuration | undefined): Promise<void> {
    try {
      await this.#ports.moveTo(settings);
    } catch (error) {
      if (before === undefined) throw error;
      this.#state.publish({ configuration: before });
      await this.#ports.moveTo(before.settings);
      throw error;
    }
    this.#log.info(
      `Vinz ${this.port === undefined ? 'is ready' : `listens on port ${this.port}`}, with ${this.#state.snapshot.routes.routes.length} routes`,
    );
  }

  async #stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([this.#discovery.stop(), this.#refresher.stop(), this.#started?.catch(() => {})]);
    this.#filterPoller.pollEvery(0);
    await this.#stores.stop();
    if (!this.#state.started) return;
    const { server, application } = this.#state.snapshot.settings;
    this.#ports.drain();
    if (this.port !== undefined) await sleep(server.shutdownDelayMs);
    await this.#ports.close(application.shutdownTimeoutMs);
    await this.#lasting.close();
    this.#pinger.stop();
    this.#state.snapshot.clients.close();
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

  #view(): GatewayView {
    return {
      snapshot: () => this.#state.snapshot,
      stopping: () => this.#stopping.signal.aborted,
      servers: () => this.#servers(),
      stores: () => this.#stores.all,
      readings: async () => readingsOf(this.#state.snapshot, this.#lasting.meters, this.#lasting.redis),
      setLogLevel: async (level) => this.#state.setLogLevel(level),
      explain: (request) => explain(this.#state.snapshot, request),
      refresh: () => this.refresh(),
      rebuildRoutes: async () => {
        await this.#stores.reload();
        const routes = await askLocators(this.#state.code.extensions, this.#state.snapshot.settings.extensions);
        this.#state.publish({ code: { ...this.#state.code, routes } });
      },
    };
  }
}
