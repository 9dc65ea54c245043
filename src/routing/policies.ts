import type { Sliced } from '../common/slices.js';
import { ConfigError } from '../config/config-error.js';
import { Environment, type Found } from '../config/environment.js';
import { isHeaderName } from '../config/formats.js';
import { childKey, relax } from '../config/property-name.js';
import type { SettingsGroup } from '../config/settings-group.js';
import { type RuleDefinition, bindRules } from './rules/settings.js';

/** What the keys of one route's policy start with. `vinz.defaults` stands in its place for all routes. */
export const POLICY_PREFIX = 'vinz.routes.<id>';

export interface HeaderValue {
  readonly name: string;
  readonly value: string;
}

/**
 * What `vinz.routes.<id>.*` says of a route, over `vinz.defaults.*`. Each feature reads its own keys from it.
 */
export class RoutePolicy {
  readonly environment: Environment;
  readonly rules: readonly RuleDefinition[];
  /** Those values of its `headers` that must not be shown. */
  readonly secretValues = new Set<string>();
  /** The strongest first. */
  readonly #prefixes: readonly string[];

  constructor(environment: Environment, names: readonly string[]) {
    const own = names.map((name) => childKey('vinz.routes', name));
    this.environment = environment;
    this.rules = own.flatMap((prefix) => bindRules(environment, prefix));
    this.#prefixes = [...own, 'vinz.defaults'];
  }

  bind<V extends object>(group: SettingsGroup<V>): Readonly<V> {
    return group.bind(this.environment, (key) => this.find(key));
  }

  find(key: string): Found | undefined {
    return this.#prefixes.map((prefix) => this.environment.find(`${prefix}.${key}`)).find(Boolean);
  }

  /** Of two keys that are set, the one with the lower rank is nearer to the route. */
  rankOf(key: string): number {
    return this.#prefixes.findIndex((prefix) => this.environment.find(`${prefix}.${key}`));
  }

  /** A list for each rank. */
  below(key: string): ReturnType<Environment['below']>[] {
    return this.#prefixes.map((prefix) => this.environment.below(`${prefix}.${key}`));
  }

  /** An error about a key that is set, or about the first one below it. */
  error(key: string, reason: string): ConfigError {
    return new ConfigError(this.find(key)?.[0] ?? this.below(key).flat()[0]!.property, reason);
  }

  /**
   * The keys below `key` that end in a header's name. A route's own add to the defaults. An empty value takes
   * a default away.
   */
  headers(key: string): HeaderValue[] {
    const byName = new Map<string, HeaderValue>();
    for (const { property, rest, source } of this.below(key).flat()) {
      // A variable's name has underscores where the header has dashes.
      const name = rest.join(source.dottedKey(property) === property.key ? '.' : '-');
      if (byName.has(name.toLowerCase())) continue;
      const { text, secret } = this.environment.use(property);
      if (!isHeaderName(name) || /\.\d+$/.test(name))
        throw new ConfigError(property, 'must end in the name of a header, and have one value');
      if (/[^\t -~]/.test(text.trim())) throw new ConfigError(property, 'must be one line of ASCII');
      if (secret) this.secretValues.add(text.trim());
      byName.set(name.toLowerCase(), { name, value: text.trim() });
    }
    return [...byName.values()].filter(({ value }) => value !== '');
  }
}

export const NO_POLICY = new RoutePolicy(new Environment([]), []);

/** The policies of one configuration. Routes without keys of their own share one. */
export class PolicyCatalog {
  readonly defaults: RoutePolicy;
  /** The defaults, and that of each name which has keys. */
  readonly all: RoutePolicy[];
  readonly #environment: Environment;
  /** The relaxed names that may have keys. */
  readonly #names = new Set<string>();
  readonly #read = new Map<string, RoutePolicy>();

  private constructor(environment: Environment) {
    this.#environment = environment;
    this.defaults = new RoutePolicy(environment, []);
    this.all = [this.defaults];
  }

  static *of(environment: Environment): Sliced<PolicyCatalog> {
    const catalog = new PolicyCatalog(environment);
    // In VINZ_ROUTES_USER_SERVICE_AUTH, nothing shows where the route's name ends.
    const names = environment
      .below('vinz.routes')
      .flatMap(({ source, property, rest }) =>
        source.dottedKey(property) === property.key
          ? rest[0]!
          : rest.slice(1).map((_, index) => rest.slice(0, index + 1).join('-')),
      );
    for (const id of new Set(names)) {
      catalog.#names.add(relax(id));
      catalog.all.push(catalog.of({ id }));
      yield;
    }
    return catalog;
  }

  of({ id, alias = id }: { readonly id: string; readonly alias?: string }): RoutePolicy {
    if (this.#names.size === 0) return this.defaults;
    const names = [...new Set([alias, id].map(relax))].filter((name) => this.#names.has(name));
    if (names.length === 0) return this.defaults;
    const key = names.join('\n');
    if (!this.#read.has(key)) this.#read.set(key, new RoutePolicy(this.#environment, names));
    return this.#read.get(key)!;
  }
}
