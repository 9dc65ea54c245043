import type { Sliced } from '../common/slices.js';
import { ConfigError, type Place } from '../config/config-error.js';
import type { Environment } from '../config/environment.js';
import { childKey, relax } from '../config/property-name.js';
import type { Finder, ValuesOf } from '../config/settings-group.js';
import { accessSettings, canarySettings, corsSettings, isHeaderName, removedHeaderSettings, trafficSettings } from './policy-settings.js';
import { type RuleDefinition, bindRules } from './rules/settings.js';

interface HeaderValue {
  readonly name: string;
  readonly value: string;
  readonly secret: boolean;
}

export interface HeaderEdits {
  readonly remove: readonly string[];
  readonly set: readonly HeaderValue[];
  readonly add: readonly HeaderValue[];
}

export type CorsPolicy = ValuesOf<typeof corsSettings>;
export type CanaryPolicy = ValuesOf<typeof canarySettings> & { readonly weights: ReadonlyMap<string, number> };

/** What `vinz.routes.<id>.*` says of a route, over `vinz.defaults.*`. A part that is off is undefined. */
export interface RoutePolicy extends ValuesOf<typeof accessSettings> {
  readonly rules: readonly RuleDefinition[];
  /** The value is the name of a claim. */
  readonly claimHeaders: readonly HeaderValue[];
  readonly cors?: CorsPolicy;
  readonly requestHeaders?: HeaderEdits;
  readonly responseHeaders?: HeaderEdits;
  readonly canary?: CanaryPolicy;
  readonly affinity?: { readonly by: 'cookie' | 'address' | 'header'; readonly header: string };
  readonly mirror?: { readonly to: string; readonly percent: number; readonly secret: boolean };
  readonly fault?: { readonly delayMs: number; readonly status: number | undefined; readonly percent: number };
  readonly priority: ValuesOf<typeof trafficSettings>['priority'];
}

export const NO_POLICY: RoutePolicy = { ...accessSettings.defaults, rules: [], claimHeaders: [], priority: 'normal' };

/** Reads one policy from its prefixes, strongest first. */
class PolicyReader {
  readonly #environment: Environment;
  readonly #prefixes: readonly string[];

  constructor(environment: Environment, prefixes: readonly string[]) {
    this.#environment = environment;
    this.#prefixes = prefixes;
  }

  read(hasAuthentication: boolean): RoutePolicy {
    const environment = this.#environment;
    const access = accessSettings.bind(environment, this.#find);
    const traffic = trafficSettings.bind(environment, this.#find);
    const claimHeaders = this.#headers('claim-headers');
    const [by = '', header = ''] = traffic.affinity.toLowerCase().split(':');
    const { mirrorTo, faultDelayMs: delayMs, faultStatus: status } = traffic;
    const demand =
      access.auth === 'required' ? 'auth' : access.scopes.length > 0 ? 'scopes' : claimHeaders.length > 0 ? 'claim-headers' : undefined;
    if (demand !== undefined && !hasAuthentication)
      throw new ConfigError(
        this.#placeOf(demand),
        'needs a way to check callers, such as spring.security.oauth2.resourceserver.jwt.issuer-uri',
      );
    if (mirrorTo.startsWith('forward:')) throw new ConfigError(this.#placeOf('mirror.to'), 'must be a service id or a URL');
    return {
      ...access,
      auth: this.#auth(access),
      claimHeaders,
      rules: this.#prefixes.slice(0, -1).flatMap((prefix) => bindRules(environment, prefix)),
      cors: this.#cors(),
      requestHeaders: this.#edits('request'),
      responseHeaders: this.#edits('response'),
      canary: this.#canary(),
      affinity: by === 'cookie' || by === 'address' || by === 'header' ? { by, header } : undefined,
      mirror: mirrorTo
        ? { to: mirrorTo, percent: traffic.mirrorPercent, secret: environment.resolve(this.#find('mirror.to')![0]).secret }
        : undefined,
      fault:
        (delayMs > 0 || status !== undefined) && traffic.faultPercent > 0 ? { delayMs, status, percent: traffic.faultPercent } : undefined,
      priority: traffic.priority,
    };
  }

  readonly #find: Finder = (key) => this.#prefixes.map((prefix) => this.#environment.find(`${prefix}.${key}`)).find(Boolean);

  #below(key: string): ReturnType<Environment['below']>[] {
    return this.#prefixes.map((prefix) => this.#environment.below(`${prefix}.${key}`));
  }

  #placeOf(key: string): Place {
    return this.#find(key)?.[0] ?? this.#below(key).flat()[0]!.property;
  }

  /** A route that names scopes means them, even if `vinz.defaults.auth` is none. */
  #auth({ auth, scopes }: ValuesOf<typeof accessSettings>): RoutePolicy['auth'] {
    if (auth !== 'none' || scopes.length === 0) return auth;
    const levelOf = (key: string): number => this.#prefixes.findIndex((prefix) => this.#environment.find(`${prefix}.${key}`));
    if (levelOf('scopes') === levelOf('auth')) throw new ConfigError(this.#placeOf('scopes'), 'cannot be checked beside auth=none');
    return levelOf('scopes') < levelOf('auth') ? 'required' : 'none';
  }

  /** A route's own add to the defaults. An empty value takes a default away. */
  #headers(key: string): HeaderValue[] {
    const byName = new Map<string, HeaderValue>();
    for (const { property, rest, source } of this.#below(key).flat()) {
      // A variable's name has underscores where the header has dashes.
      const name = rest.join(source.dottedKey(property) === property.key ? '.' : '-');
      if (byName.has(name.toLowerCase())) continue;
      const { text, secret } = this.#environment.use(property);
      if (!isHeaderName(name) || /\.\d+$/.test(name))
        throw new ConfigError(property, 'must end in the name of a header, and have one value');
      if (/[^\t -~]/.test(text.trim())) throw new ConfigError(property, 'must be one line of ASCII');
      byName.set(name.toLowerCase(), { name, value: text.trim(), secret });
    }
    return [...byName.values()].filter(({ value }) => value !== '');
  }

  #edits(side: 'request' | 'response'): HeaderEdits | undefined {
    const remove = removedHeaderSettings.bind(this.#environment, this.#find)[side];
    const [set, add] = [this.#headers(`${side}-headers.set`), this.#headers(`${side}-headers.add`)];
    return remove.length + set.length + add.length > 0 ? { remove, set, add } : undefined;
  }

  #cors(): CorsPolicy | undefined {
    const cors = corsSettings.bind(this.#environment, this.#find);
    if (cors.credentials && cors.origins.some((origin) => /^(.*:\/\/)?\*$/.test(origin)))
      throw new ConfigError(
        this.#placeOf('cors.allow-credentials'),
        "would let any site act with a user's cookies; list the origins in place of *",
      );
    return cors.origins.length > 0 ? { ...cors, methods: cors.methods.map((method) => method.toUpperCase()) } : undefined;
  }

  /** Weights are shares of one whole, so a route's own replace the defaults. */
  #canary(): CanaryPolicy | undefined {
    const canary = canarySettings.bind(this.#environment, this.#find);
    const weights = new Map<string, number>();
    for (const { property, rest } of this.#below('canary.weights').find(({ length }) => length > 0) ?? []) {
      const written = this.#environment.use(property).text.trim();
      if (!/^\d+(\.\d+)?$/.test(written)) throw new ConfigError(property, 'must be a number, 0 or more');
      if (this.#find('canary.metadata') === undefined) throw new ConfigError(property, 'needs canary.metadata beside it');
      if (!weights.has(rest.join('.'))) weights.set(rest.join('.'), Number(written));
    }
    return canary.metadata ? { ...canary, weights } : undefined;
  }
}

/** The policies of one configuration. Routes without keys of their own share one. */
export class PolicyCatalog {
  readonly defaults: RoutePolicy;
  /** The defaults, and that of each name which has keys. */
  readonly all: RoutePolicy[];
  readonly #environment: Environment;
  readonly #hasAuthentication: boolean;
  /** The relaxed names that may have keys. */
  readonly #names = new Set<string>();
  readonly #read = new Map<string, RoutePolicy>();

  private constructor(environment: Environment, hasAuthentication: boolean) {
    this.#environment = environment;
    this.#hasAuthentication = hasAuthentication;
    this.defaults = environment.below('vinz.defaults').length === 0 ? NO_POLICY : this.#policyOf([]);
    this.all = [this.defaults];
  }

  static *of(environment: Environment, hasAuthentication: boolean): Sliced<PolicyCatalog> {
    const catalog = new PolicyCatalog(environment, hasAuthentication);
    // In VINZ_ROUTES_USER_SERVICE_AUTH, nothing shows where the route's name ends.
    const names = environment
      .below('vinz.routes')
      .flatMap(({ source, property, rest }) =>
        source.dottedKey(property) === property.key ? rest[0]! : rest.slice(1).map((_, index) => rest.slice(0, index + 1).join('-')),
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
    if (!this.#read.has(key)) this.#read.set(key, this.#policyOf(names));
    return this.#read.get(key)!;
  }

  #policyOf(names: readonly string[]): RoutePolicy {
    const prefixes = [...names.map((name) => childKey('vinz.routes', name)), 'vinz.defaults'];
    return new PolicyReader(this.#environment, prefixes).read(this.#hasAuthentication);
  }
}
