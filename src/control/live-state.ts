import type { RequestListener } from 'node:http';
import type { Router } from 'express';
import type { Logger } from 'pino';
import { type Finding, describeFinding } from './lint/finding.js';
import { lint } from './lint/lint.js';
import { OperatorError } from '../common/errors.js';
import type { RouteDefinition } from '../config/settings/routes.js';
import type { ServiceRegistry } from '../discovery/registry.js';
import type { UserCode } from '../extensions/user-code.js';
import type { Snapshot } from '../filters/snapshot.js';
import type { GatewayView } from '../management/endpoint.js';
import { buildSnapshot } from './build-snapshot.js';
import type { Configuration } from './configuration.js';
import { endpointsOf } from './endpoints.js';
import type { Lasting } from './lasting.js';

const LEVELS = new Map([
  ['off', 'silent'],
  ['false', 'silent'],
  ['all', 'trace'],
]);

export interface StateSources {
  readonly registry: () => ServiceRegistry;
  readonly stored: () => readonly RouteDefinition[];
  readonly view: GatewayView;
  readonly localRoutes: Router;
  readonly lasting: Lasting;
  readonly onPublished: (snapshot: Snapshot) => void;
  readonly log: Logger;
}

/** The configuration, users' code and the snapshot in use, which change together or not at all. */
export class LiveState {
  configuration!: Configuration;
  code!: UserCode;
  snapshot!: Snapshot;
  managementApp!: RequestListener;
  readonly #sources: StateSources;
  readonly #firstLevel: string;
  #reported: ReadonlySet<string> = new Set();

  constructor(sources: StateSources) {
    this.#sources = sources;
    this.#firstLevel = sources.log.level;
  }

  get started(): boolean {
    return this.snapshot !== undefined;
  }

  /** Builds a snapshot from what has changed, and from the registry as it is now. */
  publish({ configuration = this.configuration, code = this.code }: { configuration?: Configuration; code?: UserCode } = {}): void {
    const { registry, stored, lasting, log } = this.#sources;
    const previous: Snapshot | undefined = this.snapshot;
    const isNew = configuration !== this.configuration;
    const { main, management } = isNew
      ? endpointsOf(configuration, this.#sources)
      : { main: previous.local, management: this.managementApp };
    const snapshot = buildSnapshot({ configuration, registry: registry(), stored: stored(), code, local: main, lasting, previous, log });
    const findings = isNew ? lint(configuration, snapshot, { knowsAllCode: true }) : [];
    const errors = findings.filter(({ level }) => level === 'error');
    if (errors.length > 0) throw new OperatorError(errors.map(describeFinding).join('\n'));

    Object.assign(this, { configuration, code, snapshot, managementApp: management });
    snapshot.clients.takeOver(previous?.clients);
    this.#sources.onPublished(snapshot);
    lasting.meters.keepOnly(snapshot.routes);
    // One that was set at the actuator stays until the key changes.
    if (configuration.settings.application.logLevel !== previous?.settings.application.logLevel) this.setLogLevel();
    this.#report(
      isNew ? findings : Array.from(configuration.environment.warnings.values(), (warning) => ({ level: 'warning', ...warning })),
      isNew,
    );
  }

  /** Undefined goes back to the configured level, or to the one that the logger came with. */
  setLogLevel(level: string | undefined = this.configuration.settings.application.logLevel ?? this.#firstLevel): void {
    this.#sources.log.level = LEVELS.get(level) ?? level;
  }

  /** Each finding shows once, for as long as its cause stays. */
  #report(findings: readonly Finding[], replacesAll: boolean): void {
    const lines = new Map(findings.map((finding) => [describeFinding(finding), finding.level]));
    for (const [line, level] of lines) if (!this.#reported.has(line)) this.#sources.log[level === 'note' ? 'info' : 'warn'](line);
    this.#reported = new Set([...(replacesAll ? [] : this.#reported), ...lines.keys()]);
  }
}
