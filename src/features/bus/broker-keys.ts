import { ConfigError } from '../../config/config-error.js';
import type { Environment, Found } from '../../config/environment.js';
import { lettersOf } from '../../config/property-name.js';

/** A key asks for a way to the broker that Vinz does not have. The bus stays off, and the gateway starts. */
export class Unsupported extends ConfigError {}

/** Finds the keys of the bus and its broker, and remembers which it was asked for, so the rest can be named. */
export class BrokerKeys {
  readonly environment: Environment;
  /** Where a named binder has its own keys, which beat those outside it. */
  #scopes = [''];
  readonly #asked = new Set<string>();

  constructor(environment: Environment) {
    this.environment = environment;
  }

  /** From here on, the keys below `prefix` come first. */
  enter(prefix: string, inherits: boolean): void {
    this.#scopes = inherits ? [`${prefix}.`, ''] : [`${prefix}.`];
  }

  /** The first of these keys that is set. */
  find(...keys: string[]): Found | undefined {
    const scoped = keys.flatMap((key) => this.#scopes.map((scope) => scope + key));
    return scoped.map((key) => this.findUnscoped(key)).find((found) => found !== undefined);
  }

  /** It goes by letters alone, since Kafka's own `ssl.keystore.key` is Boot's `ssl.key-store-key`. */
  findUnscoped(key: string): Found | undefined {
    const letters = lettersOf(key);
    this.#asked.add(letters);
    const spelled = this.environment.sources
      .flatMap((source) => source.startingWith(letters))
      .find((property) => lettersOf(property.key) === letters);
    return this.environment.find(key) ?? (spelled && [spelled]);
  }

  hasAnyBelow(prefix: string): boolean {
    return this.environment.below(prefix).length > 0;
  }

  wasAskedFor(key: string): boolean {
    return this.#asked.has(lettersOf(key));
  }
}
