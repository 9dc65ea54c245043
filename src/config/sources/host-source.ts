// The machine's own name and address, as `spring.cloud.client.*`. They are chosen as Spring Cloud's InetUtils
// does.
import { lookup, lookupService } from 'node:dns/promises';
import { hostname, networkInterfaces } from 'node:os';
import { wholeJavaRegex } from '../../common/java-regex/java-regex.js';
import { withinTime } from '../../common/time-limit.js';
import type { Environment } from '../environment.js';
import { type NetworkSettings, networkSettings } from './network-settings.js';
import { PropertySource } from './property-source.js';

const SOURCE_NAME = 'springCloudClientHostInfo';
const SITE_LOCAL = /^(10\.|192\.168\.|172\.(1[6-9]|2\d|3[01])\.)/;

interface Host {
  readonly name: string;
  readonly address: string;
}

/** What is asked of the operating system. */
export interface Machine {
  name(): string;
  interfaces(): Record<string, readonly { address: string; family: string; internal: boolean }[] | undefined>;
  nameOf(address: string): Promise<string>;
  addressesOf(name: string): Promise<string[]>;
}

const THIS_MACHINE: Machine = {
  name: hostname,
  interfaces: networkInterfaces,
  nameOf: async (address) => (await lookupService(address, 0)).hostname,
  addressesOf: async (name) => (await lookup(name, { all: true, family: 4 })).map(({ address }) => address),
};

const matchesWhole = (pattern: string, text: string): boolean => wholeJavaRegex(pattern).test(text);

function isPreferred(address: string, { onlySiteLocal, preferredNetworks }: NetworkSettings): boolean {
  if (onlySiteLocal) return SITE_LOCAL.test(address);
  return (
    preferredNetworks.length === 0 ||
    preferredNetworks.some((each) => address.startsWith(each) || matchesWhole(each, address))
  );
}

/** The first outside IPv4 address that the settings allow. */
function chooseAddress(settings: NetworkSettings, machine: Machine): string | undefined {
  return Object.entries(machine.interfaces())
    .filter(([name]) => !settings.ignoredInterfaces.some((pattern) => matchesWhole(pattern, name)))
    .flatMap(([, addresses]) => addresses ?? [])
    .find(({ address, family, internal }) => family === 'IPv4' && !internal && isPreferred(address, settings))
    ?.address;
}

function sourceOf({ name, address }: Host): PropertySource {
  const origin = { source: 'this machine' };
  return new PropertySource(SOURCE_NAME, [
    { key: 'spring.cloud.client.hostname', value: name, origin },
    { key: 'spring.cloud.client.ip-address', value: address, origin },
    { key: 'spring.cloud.client.ipAddress', value: address, origin },
  ]);
}

/**
 * What can be known without a name server. `environment` has the `spring.cloud.inetutils` keys, if any are
 * known yet.
 */
export function hostSource(environment?: Environment, machine = THIS_MACHINE): PropertySource {
  const settings = environment ? networkSettings.bind(environment) : networkSettings.defaults;
  return sourceOf({
    name: machine.name(),
    address: chooseAddress(settings, machine) ?? settings.defaultAddress ?? '127.0.0.1',
  });
}

/** Every name and address under which another program on this machine may register, in lower case. */
export function ownHostNames(environment: Environment): string[] {
  const chosen = ['hostname', 'ip-address'].map(
    (name) => environment.find(`spring.cloud.client.${name}`)![0].value,
  );
  const addresses = Object.values(networkInterfaces()).flatMap((each = []) =>
    each.map(({ address }) => address),
  );
  return [...chosen, hostname(), ...addresses].map((name) => name.toLowerCase());
}

function refersToHostName({ sources }: Environment): boolean {
  const properties = sources.flatMap((source) => [...source.properties()]);
  return properties.some(({ value }) => value.includes('${spring.cloud.client.hostname'));
}

/** Puts the name and address by which others reach this machine into each configuration that is loaded. */
export class HostResolver {
  readonly #machine: Machine;
  /**
   * Each is asked for once, so that a name server's bad moment cannot change the instance id at a refresh.
   */
  readonly #names = new Map<string, string>();
  #ownAddresses: readonly string[] | undefined;

  constructor(machine = THIS_MACHINE) {
    this.#machine = machine;
  }

  /** A name server is asked only if the gateway `registers`, or a key needs the name. */
  async applyTo(environment: Environment, registers: boolean): Promise<Environment> {
    const needsName = registers || refersToHostName(environment);
    const host = needsName
      ? sourceOf(await this.#resolve(environment))
      : hostSource(environment, this.#machine);
    return environment.withSources(
      environment.sources.map((source) => (source.name === SOURCE_NAME ? host : source)),
    );
  }

  async #resolve(environment: Environment): Promise<Host> {
    const settings = networkSettings.bind(environment);
    const inTime = <T>(answer: Promise<T>, fallback: T): Promise<T> =>
      withinTime(answer, settings.lookupSeconds * 1000, () => new Error('no answer')).catch(() => fallback);
    const address = chooseAddress(settings, this.#machine);
    if (address !== undefined) {
      if (!this.#names.has(address))
        this.#names.set(address, await inTime(this.#confirmedNameOf(address), address));
      return { name: this.#names.get(address)!, address };
    }
    this.#ownAddresses ??= await inTime(this.#machine.addressesOf(this.#machine.name()), []);
    const host = this.#withoutInterface(this.#ownAddresses[0], settings);
    const [rule] = environment.below('spring.cloud.inetutils');
    if (rule)
      environment.warn(
        rule.property,
        `no network interface fits spring.cloud.inetutils, so the address is ${host.address}`,
      );
    return host;
  }

  /** A name that does not lead back to the address would send callers elsewhere. */
  async #confirmedNameOf(address: string): Promise<string> {
    const name = await this.#machine.nameOf(address);
    return (await this.#machine.addressesOf(name)).includes(address) ? name : address;
  }

  /**
   * `own` is what the machine's name resolves to. A default that is set beats a loopback address, which
   * nobody else can reach.
   */
  #withoutInterface(own: string | undefined, { defaultHostname, defaultAddress }: NetworkSettings): Host {
    const hasDefault = Boolean(defaultHostname || defaultAddress);
    if (own !== undefined && !(hasDefault && own.startsWith('127.')))
      return { name: this.#machine.name(), address: own };
    return { name: defaultHostname || defaultAddress || 'localhost', address: defaultAddress || '127.0.0.1' };
  }
}
