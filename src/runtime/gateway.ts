import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Extensions } from '../api/extensions.js';
import type { Services } from '../api/filter.js';
import { OperatorError } from '../common/errors.js';
import { inSlices } from '../common/slices.js';
import { ConfigLoader, type LoadedConfig } from '../config/loader.js';
import type { ConfigInputs } from '../config/local-config.js';
import { HostResolver } from '../config/sources/host-source.js';
import { DnsWatcher } from '../discovery/dns/watcher.js';
import { lookupIn } from '../discovery/lookup.js';
import type { RegistryClient } from '../discovery/provider.js';
import { SwitchingClient } from '../discovery/switching-client.js';
import { gatherExtensions } from '../extensions/gather.js';
import { diskLoader } from '../extensions/load-module.js';
import { SourceRunner } from '../extensions/source-runner.js';
import { FilterLoader, type UserCode, askLocators } from '../extensions/user-code.js';
import { servicesOf } from '../filters/services.js';
import type { GatewayView } from '../management/endpoint.js';
import { enterMounted } from '../server/entry.js';
import type { OpenPorts } from '../server/ports.js';
import { warmUp } from '../transport/warm-up.js';
import { CertificateWatcher } from './certificate-watcher.js';
import { Configuration } from './configuration.js';
import { controlOf } from './control.js';
import { type DataPlane, LocalDataPlane } from './data-plane.js';
import { explain } from './explanation.js';
import { stepCompilerOf } from './feature-set.js';
import { FilterPoller } from './filter-poller.js';
import { LiveState } from './live-state.js';
import { askForSamePorts } from './port-plan.js';
import { REGISTRIES, REMOTE_SOURCES, providerOf, registryFor } from './providers.js';
import { Refresher } from './refresher.js';
import { usesRegistry } from './settings.js';
import { SharedParts } from './shared-parts.js';

/** The longest wait between tries at a remote source that has never answered. */
const UNANSWERED_RETRY_MS = 5000;

/**
 * The life cycle. A gateway starts into one of the middle three phases, by the state of its first
 * configuration. A refresh that succeeds leads to `serving`, and any phase can lead to `stopping`.
 */
type Phase = 'starting' | 'waiting' | 'serving-saved-copy' | 'serving' | 'stopping';

const PHASES: Record<LoadedConfig['state'], Phase> = {
  missing: 'waiting',
  'saved-copy': 'serving-saved-copy',
  current: 'serving',
};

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
  readonly #registry: RegistryClient;
  readonly #dns: DnsWatcher;
  readonly #shared: SharedParts;
  readonly #view: GatewayView;
  readonly #state: LiveState;
  readonly #refresher: Refresher;
  readonly #host = new HostResolver();
  /** Ends the calls to outside servers. */
  readonly #abort = new AbortController();
  #phase: Phase = 'starting';
  /** These three are made once the first configuration is known. */
  #dataPlane!: DataPlane;
  #filterLoader!: FilterLoader;
  #filterPoller: FilterPoller | undefined;
  #certificates: CertificateWatcher | undefined;
  #ports: OpenPorts = {};
  #started: Promise<void> | undefined;
  #stopped: Promise<void> | undefined;

  constructor(inputs: ConfigInputs, log: Logger, embedding: Embedding = {}) {
    this.#directory = inputs.directory;
    this.#embedding = embedding;
    this.#log = log;
    this.#registry = new SwitchingClient(REGISTRIES, () => this.#state.rebuild(), log);
    this.#dns = new DnsWatcher(() => this.#state.rebuild(), log);
    const lookup = lookupIn(registryFor, () => this.#registry.registry);
    this.#loader = new ConfigLoader(inputs, REMOTE_SOURCES, { lookup, log, signal: this.#abort.signal });
    this.#refresher = new Refresher(() => this.#reload(), log);
    this.#shared = new SharedParts({
      cacheDirectory: () => this.#loader.cacheDirectory,
      onRoutesChanged: () => this.#state.rebuild(),
      refresh: () => Promise.resolve(this.#started).then(() => this.refresh()),
      routeTable: () => this.#state.settled().then(() => this.#state.snapshot.routes),
      stepCompiler: () => (this.#state.started ? stepCompilerOf(this.#state.features) : undefined),
      log,
    });
    this.#view = {
      snapshot: () => this.#state.snapshot,
      stopping: () => this.#phase === 'stopping',
      explain: (request) => explain(this.#state.snapshot, request),
      registryName: () => providerOf(this.#state.configuration.settings.registry).name,
      control: controlOf({
        state: () => this.#state,
        dataPlane: () => this.#dataPlane,
        registry: this.#registry,
        dns: this.#dns,
        shared: this.#shared,
        refresher: this.#refresher,
      }),
    };
    this.#state = new LiveState({
      registry: () => this.#registry.registry,
      dns: this.#dns,
      stored: () => this.#shared.routes,
      view: this.#view,
      shared: this.#shared.apiOf,
      onPublished: () => this.#activate(),
      lints: true,
      log,
    });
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
    if (this.#loader.cacheDirectory) this.#registry.keepCopyIn(this.#loader.cacheDirectory);
    const configuration = await inSlices(Configuration.of(loaded));
    this.#refresher.fault = loaded.fault;
    this.#dataPlane = await this.#createDataPlane(configuration.settings.workers);
    // Workers are sent the code that this process has run, so it is recorded for them.
    const modules = this.#dataPlane instanceof LocalDataPlane ? diskLoader : new SourceRunner();
    this.#filterLoader = new FilterLoader(this.#directory, modules, this.#log);
    this.#filterPoller = new FilterPoller(this.#filterLoader, this.#state, this.#log);
    const extensions = await gatherExtensions(this.#embedding.extensions ?? {}, this.#directory, modules);
    const code = await this.#loadCode(configuration, { ...extensions, routes: [] });
    await (loaded.state === 'missing'
      ? this.#beginWaiting(configuration, code)
      : this.#beginServing(configuration, code));
    if (loaded.state === 'current') this.#refresher.follow(loaded.nextChange);
  }

  async #reload(): Promise<string[]> {
    const before = this.#state.configuration;
    const wasWaiting = this.#phase === 'waiting';
    const loaded = await this.#withHost(await this.#loader.loadNext(before.loaded));
    const isUnchanged =
      this.#phase === 'serving' && (await inSlices(loaded.environment.equals(before.environment)));
    // A gateway that was waiting has served nothing, so its ports may still move.
    const configuration = isUnchanged
      ? before
      : await inSlices(Configuration.of(loaded, wasWaiting ? undefined : before));
    const code = await this.#loadCode(configuration, this.#state.code);
    await (wasWaiting
      ? this.#beginServing(configuration, code, before)
      : this.#keepServing(configuration, code, before));
    await this.#state.settled();
    this.#refresher.follow(loaded.nextChange);
    return isUnchanged ? [] : loaded.environment.changedKeys(before.environment);
  }

  /** Opens the ports for health checks, and asks the remote source until it answers. */
  async #beginWaiting(configuration: Configuration, code: UserCode): Promise<void> {
    const { loaded, settings, waitingFor } = configuration;
    this.#log.warn(
      `Routes answer 503 until the ${waitingFor} answers (vinz.config.optional=true serves ` +
        `without it): ${loaded.fault}`,
    );
    await this.#publish(configuration, code);
    await this.#openPorts();
    this.#refresher.pollEvery(UNANSWERED_RETRY_MS);
    // It registers only if it can do so as DOWN.
    if (settings.registry?.registration?.followsHealth) await this.#register(configuration);
  }

  /** `waitedOn` is the configuration that the gateway has been waiting on, if it has. */
  async #beginServing(configuration: Configuration, code: UserCode, waitedOn?: Configuration): Promise<void> {
    // The first routes need their instances at once. At a later refresh, the last known ones serve meanwhile.
    await Promise.all([
      this.#registry.watch(configuration.settings.registry),
      this.#shared.apply(configuration.features),
    ]);
    await this.#publish(configuration, code);
    try {
      await this.#openPorts();
    } catch (error) {
      if (waitedOn === undefined) throw error;
      // A port is taken. The gateway goes on waiting where it was, and tries again.
      await this.#publish(waitedOn, code);
      this.#ports = await this.#dataPlane.open();
      this.#watchCertificates();
      throw error;
    }
    await this.#keepUpToDate(configuration);
    await this.#register(configuration);
  }

  async #keepServing(configuration: Configuration, code: UserCode, before: Configuration): Promise<void> {
    const { settings } = configuration;
    const hasLocatedRoutes = code.routes.length + this.#state.code.routes.length > 0;
    if (configuration !== before || code.folder !== this.#state.code.folder || hasLocatedRoutes)
      await this.#publish(configuration, code);
    if (!askForSamePorts(settings, before.settings) || settings.workers !== before.settings.workers)
      this.#log.warn(
        'A new port, address, TLS setting, connection limit or number of workers ' +
          'takes effect at the next start',
      );
    await this.#keepUpToDate(configuration);
    await this.#shared.apply(configuration.features);
    await this.#registry.watch(settings.registry);
    await this.#register(configuration);
  }

  async #stop(): Promise<void> {
    this.#enter('stopping');
    this.#abort.abort();
    this.#filterPoller?.pollEvery(0);
    this.#certificates?.stop();
    this.#dataPlane?.beginStop?.();
    await Promise.all([this.#registry.stop(), this.#refresher.stop(), this.#started?.catch(() => {})]);
    await this.#shared.stop();
    if (this.#state.started) await this.#dataPlane.stop();
    this.#dns.stop();
  }

  #enter(phase: Phase): void {
    if (this.#phase !== 'stopping') this.#phase = phase;
  }

  async #publish(configuration: Configuration, code: UserCode): Promise<void> {
    if (this.#phase === 'stopping') throw new OperatorError('The gateway is stopping');
    await this.#state.publish({ configuration, code: () => code });
    this.#enter(PHASES[configuration.loaded.state]);
  }

  /** Takes up the snapshot that has just been published. */
  #activate(): Promise<void> {
    if (this.#phase !== 'stopping')
      this.#filterPoller?.pollEvery(this.#state.configuration.settings.extensions.filtersPollMs);
    return this.#dataPlane.activate();
  }

  /** Plans the next refresh, and saves the copy for a start without the remote source. */
  async #keepUpToDate({ loaded, settings }: Configuration): Promise<void> {
    if (loaded.state === 'current') this.#refresher.loadedAt = Date.now();
    this.#refresher.pollEvery(loaded.state === 'current' ? settings.pollIntervalMs : UNANSWERED_RETRY_MS);
    await loaded.save?.();
  }

  async #register(configuration: Configuration): Promise<void> {
    const port = this.port ?? configuration.settings.server.port;
    const facts = configuration.instanceFacts(port, this.managementPort ?? port);
    this.#shared.announce(facts);
    const health = (): 'UP' | 'DOWN' =>
      this.#phase !== 'waiting' && this.#dataPlane.canServe ? 'UP' : 'DOWN';
    await this.#registry.register(configuration.settings.registry, facts, health);
  }

  async #openPorts(): Promise<void> {
    this.#certificates?.stop();
    this.#ports = await this.#dataPlane.open();
    this.#watchCertificates();
    const doing = this.port === undefined ? 'is ready' : `listens on port ${this.port}`;
    const { length } = this.#state.snapshot.routes.routes;
    this.#log.info(`Vinz ${doing}, with ${length} ${length === 1 ? 'route' : 'routes'}`);
  }

  #watchCertificates(): void {
    const { configuration } = this.#state;
    const { main, management } = configuration.settings.tls;
    if ((main ?? management) === undefined || this.#phase === 'stopping') return;
    this.#certificates = new CertificateWatcher(
      configuration,
      (tls) => this.#dataPlane.renewCertificates(tls),
      this.#log,
    );
  }

  async #withHost(loaded: LoadedConfig): Promise<LoadedConfig> {
    const { environment } = loaded;
    const registers = usesRegistry(environment) && registryFor(environment).needsHostName(environment);
    return { ...loaded, environment: await this.#host.applyTo(environment, registers) };
  }

  async #loadCode({ settings }: Configuration, current: UserCode): Promise<UserCode> {
    return {
      ...current,
      routes: await askLocators(current.extensions, settings.extensions),
      folder: await this.#filterLoader.load(settings.extensions, current.folder),
    };
  }

  async #createDataPlane(workers: number): Promise<DataPlane> {
    const { listen = true, ownsProcess } = this.#embedding;
    if (workers > 1 && !ownsProcess)
      this.#log.warn('vinz.workers has no effect on a gateway inside another program');
    if (workers <= 1 || !ownsProcess) return new LocalDataPlane(this.#state, listen, this.#log);
    const { Workers } = await import('./workers/workers.js');
    const sources = {
      state: this.#state,
      view: this.#view,
      shared: this.#shared,
      instances: () => this.#registry.instances,
      onHealthChange: () => this.#registry.reportHealth(),
    };
    return new Workers(workers, sources, this.#log);
  }
}
