import type { Logger } from 'pino';
import { OperatorError } from './common/errors.js';
import { ConfigLoader, type LoadedConfig } from './config/loader.js';
import type { ConfigInputs } from './config/local-config.js';
import { Configuration } from './control/configuration.js';
import { LiveState } from './control/live-state.js';
import { Refresher } from './control/refresher.js';
import { locateConfigServer } from './discovery/config-server-lookup.js';
import { Discovery } from './discovery/discovery.js';
import { instanceDocument } from './discovery/instance-document.js';
import { builtInFilters } from './filters/built-in.js';
import type { GatewayView } from './management/endpoint.js';
import { enter, enterManagement } from './server/entry.js';
import { Ports } from './server/ports.js';
import { ThrottledLog } from './telemetry/throttled-log.js';

/** The longest wait between tries at a Config Server that has never answered. */
const CLOSED_RETRY_MS = 5000;

/** Builds and connects the parts; starts, refreshes and stops them. */
export class Gateway {
  readonly #log: Logger;
  readonly #requestLog: ThrottledLog;
  readonly #loader: ConfigLoader;
  readonly #discovery: Discovery;
  readonly #state: LiveState;
  readonly #refresher: Refresher;
  readonly #stopping = new AbortController();
  readonly #ports = new Ports({
    main: (request, response) => enter(this.#state.snapshot, request, response, this.#requestLog),
    management: (request, response) => enterManagement(this.#state.snapshot, request, response, this.#state.configuration.managementApp),
  });
  #started: Promise<void> | undefined;
  #stopped: Promise<void> | undefined;

  constructor(inputs: ConfigInputs, log: Logger) {
    this.#log = log;
    this.#requestLog = new ThrottledLog(log);
    const filters = builtInFilters(this.#requestLog);
    this.#discovery = new Discovery(() => this.#state.started && this.#state.publish(), log);
    this.#loader = new ConfigLoader(inputs, (...query) => locateConfigServer(this.#discovery.registry, ...query), log, this.#stopping.signal);
    this.#state = new LiveState(() => filters, () => this.#discovery.registry, log);
    this.#refresher = new Refresher(() => this.#reload(), log);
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

  /** Resolves to the keys that changed. If it fails, nothing has. */
  refresh(): Promise<string[]> {
    return this.#refresher.refresh();
  }

  /** Deregisters, then lets calls in flight finish. */
  stop(): Promise<void> {
    return (this.#stopped ??= this.#stop());
  }

  async #start(): Promise<void> {
    const loaded = await this.#loader.loadFirst();
    this.#refresher.fault = loaded.closedBecause;
    if (loaded.closedBecause) this.#log.warn(`Routes answer 503 until the Config Server answers (vinz.config.optional=true serves without it): ${loaded.closedBecause}`);
    await this.#apply(loaded, undefined);
  }

  async #reload(): Promise<string[]> {
    const before = this.#state.configuration;
    const loaded = await this.#loader.loadNext(before.loaded);
    if (before.closed || !loaded.environment.equals(before.loaded.environment)) await this.#apply(loaded, before);
    return loaded.environment.changedKeys(before.loaded.environment);
  }

  async #apply(loaded: LoadedConfig, before: Configuration | undefined): Promise<void> {
    // A gateway that was closed has served nothing, so its ports may still follow the Config Server.
    const opening = before === undefined || before.closed;
    const configuration = new Configuration(loaded, opening ? undefined : before, this.#view(), this.#requestLog);
    const { settings, closed } = configuration;
    // Routes that open for the first time need their instances at once. Later, the last known ones serve meanwhile.
    if (opening && !closed) await this.#discovery.watch(settings.eureka);
    if (this.#stopping.signal.aborted) throw new OperatorError('The gateway is stopping');
    this.#state.publish(configuration);
    if (opening) await this.#openPorts(configuration, before);
    else if (!this.#ports.fit(settings)) this.#log.warn('A new port or address takes effect at the next start');
    this.#refresher.pollEvery(closed ? CLOSED_RETRY_MS : settings.pollIntervalMs);
    if (closed) return;
    await this.#discovery.watch(settings.eureka);
    await this.#discovery.register(settings.eureka, settings.instance && instanceDocument(settings.instance, configuration.instanceFacts(this.port!, this.managementPort!)));
  }

  /** If a port is taken, a closed gateway stays closed where it was, and tries again. */
  async #openPorts({ settings }: Configuration, before: Configuration | undefined): Promise<void> {
    try {
      await this.#ports.moveTo(settings);
    } catch (error) {
      if (before === undefined) throw error;
      this.#state.publish(before);
      await this.#ports.moveTo(before.settings);
      throw error;
    }
    this.#log.info(`Vinz listens on port ${this.port}, with ${this.#state.snapshot.routes.routes.length} routes`);
  }

  async #stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([this.#discovery.stop(), this.#refresher.stop(), this.#started?.catch(() => {})]);
    if (!this.#state.started) return;
    await this.#ports.close(this.#state.snapshot.settings.application.shutdownTimeoutMs);
    this.#state.snapshot.clients.close();
  }

  #view(): GatewayView {
    const state = this.#state;
    return {
      snapshot: () => state.snapshot,
      environment: () => state.configuration.loaded.environment,
      stopping: () => this.#stopping.signal.aborted,
      faults: () => ({
        configServer: state.configuration.loaded.remote || state.snapshot.closed ? { fault: this.#refresher.fault } : undefined,
        eureka: this.#discovery.health,
      }),
      refresh: () => this.refresh(),
      rebuildRoutes: () => state.publish(),
    };
  }
}
