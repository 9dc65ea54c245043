import type { RequestListener } from 'node:http';
import type { RequestHandler } from 'express';
import type { Logger } from 'pino';
import { type Finding, describeFinding } from './lint/finding.js';
import { lint } from './lint/lint.js';
import { OperatorError } from '../common/errors.js';
import type { RouteDefinition } from '../config/settings/routes.js';
import type { ServiceRegistry } from '../discovery/registry.js';
import type { UserCode } from '../extensions/user-code.js';
import type { LocalEndpoints, Snapshot } from '../filters/snapshot.js';
import { actuatorRouter } from '../management/actuator.js';
import { adminRouter } from '../management/admin/admin.js';
import type { GatewayView } from '../management/endpoint.js';
import { localEndpoints } from '../management/local-app.js';
import { ThrottledLog } from '../telemetry/throttled-log.js';
import { buildSnapshot } from './build-snapshot.js';
import type { Configuration } from './configuration.js';

const LEVELS = new Map([
  ['off', 'silent'],
  ['false', 'silent'],
  ['all', 'trace'],
]);

export interface StateSources {
  readonly registry: () => ServiceRegistry;
  readonly stored: () => readonly RouteDefinition[];
  readonly view: GatewayView;
  readonly localRoutes: RequestHandler;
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
  #reported: ReadonlySet<string> = new Set();

  constructor(sources: StateSources) {
    this.#sources = sources;
  }

  get started(): boolean {
    return this.snapshot !== undefined;
  }

  /** Builds a snapshot from what has changed, and from the registry as it is now. */
  publish({ configuration = this.configuration, code = this.code }: { configuration?: Configuration; code?: UserCode } = {}): void {
    const { registry, stored, log } = this.#sources;
    const previous: Snapshot | undefined = this.snapshot;
    const isNew = configuration !== this.configuration;
    const { main, management } = isNew ? this.#endpoints(configuration) : { main: previous.local, management: this.managementApp };
    const snapshot = buildSnapshot({ configuration, registry: registry(), stored: stored(), code, local: main, previous, log });
    const findings = isNew ? lint(configuration, snapshot, { knowsAllCode: true }) : [];
    const errors = findings.filter(({ level }) => level === 'error');
    if (errors.length > 0) throw new OperatorError(errors.map(describeFinding).join('\n'));

    Object.assign(this, { configuration, code, snapshot, managementApp: management });
    snapshot.clients.takeOver(previous?.clients);
    this.#sources.onPublished(snapshot);
    const { logLevel } = configuration.settings.application;
    if (logLevel !== undefined) log.level = LEVELS.get(logLevel) ?? logLevel;
    this.#report(
      isNew ? findings : Array.from(configuration.environment.warnings.values(), (warning) => ({ level: 'warning', ...warning })),
      isNew,
    );
  }

  #endpoints({ environment, settings, closed, actuatorPlace, actuatorContextPath }: Configuration): {
    main: LocalEndpoints;
    management: RequestListener;
  } {
    const { view, localRoutes } = this.#sources;
    const log = new ThrottledLog(this.#sources.log);
    const actuator = actuatorRouter(view, environment, settings.management, actuatorContextPath);
    const admin = settings.adminToken === undefined ? [] : [adminRouter(view, settings.adminToken)];
    const handlers = [
      ...(actuatorPlace === 'own' ? [] : admin),
      ...(actuatorPlace === 'main' ? [actuator] : []),
      ...(closed ? [] : [localRoutes]),
    ];
    return {
      main: localEndpoints({ handlers, contextPath: settings.server.contextPath, closed, log }),
      management: localEndpoints({ handlers: [...admin, actuator], contextPath: actuatorContextPath, closed: false, log }).app,
    };
  }

  /** Each finding shows once, for as long as its cause stays. */
  #report(findings: readonly Finding[], replacesAll: boolean): void {
    const lines = new Map(findings.map((finding) => [describeFinding(finding), finding.level]));
    for (const [line, level] of lines) if (!this.#reported.has(line)) this.#sources.log[level === 'note' ? 'info' : 'warn'](line);
    this.#reported = new Set([...(replacesAll ? [] : this.#reported), ...lines.keys()]);
  }
}
