import type { RequestListener } from 'node:http';
import type { Logger } from 'pino';
import { OperatorError } from '../common/errors.js';
import { recordKeeper } from '../common/logger.js';
import { lazy } from '../common/on-first-use.js';
import { inSlices } from '../common/slices.js';
import { type Finding, describeFinding, stopsGateway } from '../config/finding.js';
import type { DnsWatcher } from '../discovery/dns/watcher.js';
import type { ServiceRegistry } from '../discovery/registry.js';
import type { UserCode } from '../extensions/user-code.js';
import type { StartContext } from '../features/feature.js';
import type { Snapshot } from '../filters/snapshot.js';
import type { GatewayView } from '../management/endpoint.js';
import { loadExpress } from '../management/express.js';
import type { RouteDefinition } from '../routing/route-definition.js';
import { type Built, buildSnapshot } from './build-snapshot.js';
import type { Configuration } from './configuration.js';
import { endpointsOf } from './endpoints.js';
import { type RunningFeatures, startFeatures } from './feature-set.js';
import { guardSummary } from './guard-summary.js';
import { lint, warningsOf } from './lint/lint.js';
import { accountsOf } from './porting/accounts.js';
import { lintPorting } from './porting/findings.js';

const LEVELS = new Map([
  ['off', 'silent'],
  ['false', 'silent'],
  ['all', 'trace'],
]);

interface StateSources {
  readonly registry: () => ServiceRegistry;
  /** A worker watches nothing: it is sent the answers. */
  readonly dns: Pick<DnsWatcher, 'answers'> & Partial<Pick<DnsWatcher, 'watch'>>;
  readonly stored: () => readonly RouteDefinition[];
  readonly view: GatewayView;
  readonly shared: StartContext<unknown>['shared'];
  /** The next snapshot is not begun until this resolves. It must not reject. */
  readonly onPublished: () => Promise<void>;
  /** false in a worker, whose primary has looked for mistakes already. */
  readonly lints: boolean;
  readonly log: Logger;
}

interface Change {
  readonly configuration?: Configuration;
  /** It is given the code in service when its turn comes. */
  readonly code?: (current: UserCode) => UserCode;
}

/** The configuration, users' code and the snapshot in use, which change together or not at all. */
export class LiveState {
  configuration!: Configuration;
  code!: UserCode;
  features!: RunningFeatures;
  snapshot!: Snapshot;
  managementApp!: RequestListener;
  readonly localRoutes = lazy(() => loadExpress().Router());
  readonly #sources: StateSources;
  readonly #firstLevel: string;
  #reported: ReadonlySet<string> = new Set();
  #guardSummary: string | undefined;
  #latest: Promise<void> | undefined;
  #rebuildQueued = false;

  constructor(sources: StateSources) {
    this.#sources = sources;
    this.#firstLevel = sources.log.level;
  }

  get started(): boolean {
    return this.snapshot !== undefined;
  }

  /** Resolves when all that has been asked for so far is in service, or has failed. */
  async settled(): Promise<void> {
    await this.#latest;
  }

  /**
   * Builds a snapshot from a change, and from the registry and stores as they then are. One is built at a
   * time, while the last serves on.
   */
  publish(change: Change): Promise<void> {
    const published = this.settled().then(() => this.#publish(change));
    this.#latest = published.catch(() => {});
    return published;
  }

  /** For a change of the registry, DNS or a store. Those that come during a build share the next. */
  rebuild(): void {
    if (this.#latest === undefined || this.#rebuildQueued) return;
    this.#rebuildQueued = true;
    this.#latest = this.#latest
      .then(() => {
        this.#rebuildQueued = false;
        return this.started ? this.#publish({}) : undefined;
      })
      .catch((error: unknown) => this.#sources.log.error({ err: error }, 'The routes stay as they are'));
  }

  /** Undefined goes back to the configured level, or to the one that the logger came with. */
  setLogLevel(level: string = this.configuration.settings.application.logLevel ?? this.#firstLevel): void {
    this.#sources.log.level = LEVELS.get(level) ?? level;
  }

  async #publish({ configuration = this.configuration, code: codeOf }: Change): Promise<void> {
    const { registry, dns, stored, view, shared, lints, log } = this.#sources;
    const previous: Snapshot | undefined = this.snapshot;
    const code = codeOf?.(this.code) ?? this.code;
    const isNew = configuration !== this.configuration;
    const { environment, settings } = configuration;
    const features = isNew
      ? startFeatures(configuration.features, { environment, settings, shared, log }, this.features)
      : this.features;
    const { main: local, management } = isNew
      ? endpointsOf(configuration, features, view, this.localRoutes, log)
      : { main: previous.local, management: this.managementApp };
    const parts = {
      configuration,
      features,
      registry: registry(),
      stored: stored(),
      code,
      local,
      previous,
      log,
    };
    const build = (): Promise<Snapshot> => inSlices(buildSnapshot({ ...parts, dnsAnswers: dns.answers }));
    let snapshot = await build();
    const built = { configuration, features, snapshot };
    const findings = lints ? await this.#findingsOf(built, code) : [];
    const errors = findings.filter(stopsGateway);
    if (errors.length > 0) throw new OperatorError(errors.map(describeFinding).join('\n'));
    // Only a snapshot tells which names it needs. The last one serves on while those are looked up.
    if (await dns.watch?.([...snapshot.clients.dnsQueries.values()], settings.resolver))
      snapshot = await build();

    Object.assign(this, { configuration, code, features, snapshot, managementApp: management });
    snapshot.clients.takeOver(previous?.clients);
    // One that was set at the actuator stays until the key changes.
    if (settings.application.logLevel !== previous?.settings.application.logLevel) this.setLogLevel();
    if (lints) this.#report(isNew ? findings : warningsOf(environment), isNew);
    if (lints && isNew) this.#reportGuards(built);
    await this.#sources.onPublished();
  }

  async #findingsOf(built: Built, code: UserCode): Promise<Finding[]> {
    if (built.configuration !== this.configuration) return inSlices(lint(built, { knowsAllCode: true }));
    // A filter that has taken a Java class's place must not go missing.
    return code.folder === this.code.folder ? [] : lintPorting(built, accountsOf(built));
  }

  /** At the start, and when a refresh changes it, whatever the log level. */
  #reportGuards(built: Built): void {
    const summary = built.configuration.waitingFor ? undefined : guardSummary(built);
    if (summary !== undefined && summary !== this.#guardSummary)
      recordKeeper(this.#sources.log).info(summary);
    this.#guardSummary = summary;
  }

  /** Each finding shows once, for as long as its cause stays. */
  #report(findings: readonly Finding[], replacesAll: boolean): void {
    const lines = new Map(findings.map((finding) => [describeFinding(finding), finding.level]));
    for (const [line, level] of lines)
      if (!this.#reported.has(line)) this.#sources.log[level === 'note' ? 'info' : 'warn'](line);
    this.#reported = new Set([...(replacesAll ? [] : this.#reported), ...lines.keys()]);
  }
}
