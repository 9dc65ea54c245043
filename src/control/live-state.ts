import type { Logger } from 'pino';
import type { ServiceRegistry } from '../discovery/registry.js';
import type { Filter } from '../filters/filter.js';
import type { Snapshot } from '../filters/snapshot.js';
import { buildSnapshot } from './build-snapshot.js';
import type { Configuration } from './configuration.js';

const LEVELS = new Map([['off', 'silent'], ['false', 'silent'], ['all', 'trace']]);

/** The configuration and the snapshot in use, which change together or not at all. */
export class LiveState {
  configuration!: Configuration;
  snapshot!: Snapshot;
  readonly #filters: () => readonly Filter[];
  readonly #registry: () => ServiceRegistry;
  readonly #log: Logger;
  #warned: ReadonlySet<string> = new Set();

  constructor(filters: () => readonly Filter[], registry: () => ServiceRegistry, log: Logger) {
    this.#filters = filters;
    this.#registry = registry;
    this.#log = log;
  }

  get started(): boolean {
    return this.snapshot !== undefined;
  }

  /** Also for a change in the registry or the filters, with the configuration in use. */
  publish(configuration = this.configuration): void {
    const previous: Snapshot | undefined = this.snapshot;
    this.snapshot = buildSnapshot({ configuration, registry: this.#registry(), filters: this.#filters(), previous, log: this.#log });
    this.snapshot.clients.takeOver(previous?.clients);
    this.configuration = configuration;
    const { logLevel } = configuration.settings.application;
    if (logLevel !== undefined) this.#log.level = LEVELS.get(logLevel) ?? logLevel;
    this.#warn();
  }

  /** Each warning shows once, for as long as its cause stays. */
  #warn(): void {
    const { loaded, actuatorPlace, actuator } = this.configuration;
    const warnings = new Set(loaded.environment.warnings);
    const path = actuator.pathOf('health');
    const hiding = actuatorPlace === 'main' ? this.snapshot.routes.find({ path, rawPath: path, plainPath: path, query: '' }) : undefined;
    if (hiding) warnings.add(`The route ${hiding.pattern.text} hides the actuator; set management.server.port, or list its path in zuul.ignored-patterns`);
    for (const warning of warnings) if (!this.#warned.has(warning)) this.#log.warn(warning);
    this.#warned = warnings;
  }
}
