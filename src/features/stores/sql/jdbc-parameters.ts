import { ConfigError, type Place } from '../../../config/config-error.js';
import type { Environment } from '../../../config/environment.js';
import { relax } from '../../../config/property-name.js';

interface Parameter {
  /** As it is written. */
  readonly name: string;
  readonly value: string;
  readonly place: Place;
}

/**
 * A parameter with such a name decides whom the driver talks to, how it proves who it is, or what it may do
 * there.
 */
const BEARS_ON_SAFETY =
  /ssl|tls|cert|trust|keystore|cipher|rsa|fips|gss|kerberos|jaas|sspi|auth|credential|password|socketfactory|localsocket|socks|pipe|dnssrv|initsql|interceptor|propertiestransform|^service$/;
/** These match too, but only tune a Java driver. */
const TUNING = new Set([
  'sslresponsetimeout',
  'gssresponsetimeout',
  'passwordcharacterencoding',
  'disconnectonexpiredpasswords',
]);

const FLAGS = { true: true, yes: true, '1': true, '': true, false: false, no: false, '0': false };
const POOLS = ['tomcat', 'dbcp2', 'druid'];

/**
 * The parameters of a JDBC driver, from its URL and from the pool's keys. It notes which of them have been
 * read.
 */
export class JdbcParameters {
  readonly #environment: Environment;
  readonly #all = new Map<string, Parameter>();
  readonly #read = new Set<string>();

  /** Of two with one name, the URL's counts. */
  constructor(environment: Environment, query: string, urlPlace: Place) {
    this.#environment = environment;
    const add = (name: string, value: string, place: Place): void =>
      void this.#all.set(relax(name), { name, value, place });
    for (const { property, rest } of environment
      .below('spring.datasource.hikari.data-source-properties')
      .toReversed())
      add(rest.join(''), environment.use(property).text, property);
    for (const pool of POOLS) {
      const [property] = environment.find(`spring.datasource.${pool}.connection-properties`) ?? [];
      if (property === undefined) continue;
      for (const [, name, value] of environment.use(property).text.matchAll(/([^\s;=]+)=([^;]*)/g))
        add(name!, value!.trim(), property);
    }
    for (const [name, value] of new URLSearchParams(query)) add(name, value, urlPlace);
  }

  /** The value of the first of these names that is set. */
  text(...names: string[]): string | undefined {
    for (const name of names) this.#read.add(relax(name));
    return this.#find(names)?.value;
  }

  /** `choices` has the meaning of each allowed value. Case, dashes and underscores do not count. */
  choice<T>(name: string, choices: Readonly<Record<string, T>>): T | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    const match = Object.entries(choices).find(([word]) => relax(word) === relax(value));
    if (match === undefined)
      throw this.error([name], `must be one of ${Object.keys(choices).filter(Boolean).join(', ')}`);
    return match[1];
  }

  flag(name: string): boolean | undefined {
    return this.choice(name, FLAGS);
  }

  placeOf(names: readonly string[]): Place {
    return this.#find(names)!.place;
  }

  /** About the first of these names that is set. The value is not quoted: it may be a secret. */
  error(names: readonly string[], reason: string): ConfigError {
    return new ConfigError(this.placeOf(names), `the parameter ${this.#find(names)!.name} ${reason}`);
  }

  warn(names: readonly string[], reason: string): void {
    this.#environment.warn(this.placeOf(names), `the parameter ${this.#find(names)!.name} ${reason}`);
  }

  /** Throws for a parameter that bears on safety, and that nothing has read. */
  refuseUnread(): void {
    for (const name of this.#all.keys())
      if (BEARS_ON_SAFETY.test(name) && !this.#read.has(name) && !TUNING.has(name))
        throw this.error([name], 'bears on the safety of the connection, and is not supported');
  }

  #find(names: readonly string[]): Parameter | undefined {
    return names.map((name) => this.#all.get(relax(name))).find((parameter) => parameter !== undefined);
  }
}
