import { isIP } from 'node:net';
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { type Format, duration, integer, listOf, oneOf, textThat } from '../../config/formats.js';
import { childKey } from '../../config/property-name.js';
import {
  type Finder,
  type KeySection,
  SettingsGroup,
  type ValuesOf,
  optional,
  setting,
} from '../../config/settings-group.js';

const SERVICE = '{service}';
const DNS_PORT = 53;
const LEAST_MS = 100;

export function isDnsName(name: string): boolean {
  return (
    /^(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?$/.test(name) &&
    name.replace(/\.$/, '').length <= 253 &&
    isIP(name) === 0
  );
}

export interface NameServer {
  readonly address: string;
  readonly port: number;
}

/** Reads `10.0.0.2`, `10.0.0.2:53`, `::1` or `[::1]:53`. */
export function parseNameServer(written: string): NameServer | undefined {
  if (isIP(written) !== 0) return { address: written, port: DNS_PORT };
  const [, inBrackets, plain, port = DNS_PORT] = /^(?:\[(.+)\]|([\d.]+))(?::(\d+))?$/.exec(written) ?? [];
  const address = inBrackets ?? plain ?? '';
  return isIP(address) !== 0 && Number(port) >= 1 && Number(port) <= 65_535
    ? { address, port: Number(port) }
    : undefined;
}

const domain = textThat('a DNS name', isDnsName);
const template = textThat(
  `a DNS name with no scheme or port, in which ${SERVICE} may stand for the service's name`,
  (written) => written === '' || isDnsName(written.replaceAll(SERVICE, 'a')),
);
const nameServer = textThat(
  'IP addresses, each with or without a port',
  (written) => parseNameServer(written) !== undefined,
);
const interval: Format<number> = {
  ...duration,
  expected: `a duration of ${LEAST_MS}ms or more, such as 5s`,
  accepts: (value): value is number => duration.accepts(value) && value >= LEAST_MS,
};

export const serviceDnsSettings = new SettingsGroup('vinz.clients.<service>.dns', {
  name: setting(
    'name',
    template,
    '',
    "The name whose records are the service's instances. `{service}` stands for the service's name. Under " +
      '`default`, it is for each service that has no `listOfServers` and no instance in the registry.',
  ),
  type: setting('type', oneOf('A', 'AAAA', 'SRV'), 'A', 'The type of those records.'),
  port: setting('port', integer(1, 65_535), 8080, "The instances' port. SRV records have their own."),
  tlsName: setting(
    'tls-name',
    template,
    '',
    "Under https: the name that the instances' certificates must have. If empty, it is `name` without any " +
      '`_port._tcp.` at its start.',
  ),
});

export const resolverSettings = new SettingsGroup('vinz.dns', {
  servers: setting(
    'servers',
    listOf(nameServer),
    [],
    "The DNS servers, in the order in which they are asked. If empty, they are the system's.",
  ),
  searchDomains: optional(
    'search-domains',
    listOf(domain),
    "The domains to try after a name that does not end in a dot. If unset, the system's apply with the system's servers.",
  ),
  timeoutMs: setting('timeout', interval, 2000, 'How long one server has for one answer.'),
  minTtlMs: setting('min-ttl', interval, 1000, 'A record with a shorter time to live is kept for this long.'),
  maxTtlMs: setting(
    'max-ttl',
    interval,
    30_000,
    'A record with a longer one is looked up again after this time.',
  ),
});

export type ResolverSettings = ValuesOf<typeof resolverSettings>;

export const DNS_KEYS: KeySection = {
  title: 'Instances from DNS',
  intro: 'With `default` for `<service>`, a key holds for all services.',
  groups: [serviceDnsSettings, resolverSettings],
};

export function bindResolver(environment: Environment): ResolverSettings {
  const settings = resolverSettings.bind(environment);
  if (settings.minTtlMs <= settings.maxTtlMs) return settings;
  const [place] = environment.find('vinz.dns.min-ttl') ?? environment.find('vinz.dns.max-ttl')!;
  throw new ConfigError(
    place,
    `leaves vinz.dns.min-ttl (${settings.minTtlMs} ms) above vinz.dns.max-ttl (${settings.maxTtlMs} ms)`,
  );
}

export interface DnsQuery {
  readonly name: string;
  readonly type: 'A' | 'AAAA' | 'SRV';
}

/** Where DNS has one service's instances. */
export interface ServiceDns extends DnsQuery {
  readonly port: number;
  readonly tlsName: string;
  /** Whether the name stands under the service's own key, and not under `default`. */
  readonly isOwn: boolean;
}

export function ownDnsFinder(environment: Environment, service: string): Finder {
  return serviceDnsSettings.below(environment, `${childKey('vinz.clients', service)}.dns`);
}

export function dnsFinder(environment: Environment, service: string): Finder {
  const [own, forAll] = [ownDnsFinder(environment, service), ownDnsFinder(environment, 'default')];
  return (key) => own(key) ?? forAll(key);
}

/** Undefined if no key gives the service a name, or its own name makes none of the template. */
export function bindServiceDns(environment: Environment, service: string): ServiceDns | undefined {
  const written = serviceDnsSettings.bind(environment, dnsFinder(environment, service));
  const filled = (text: string): string => text.replaceAll(SERVICE, () => service).toLowerCase();
  const name = filled(written.name);
  const tlsName = (filled(written.tlsName) || name.replace(/^(?:_[^.]*\.)+/, '')).replace(/\.$/, '');
  if (!isDnsName(name) || !isDnsName(tlsName)) return undefined;
  return { ...written, name, tlsName, isOwn: ownDnsFinder(environment, service)('name') !== undefined };
}

/** The services, but for `default`, that have a DNS key of their own. */
export function servicesWithDnsKeys(environment: Environment): string[] {
  const keys = Array.from(serviceDnsSettings.settings.values(), ({ key }) => key);
  return environment
    .childNames('vinz.clients')
    .filter((service) => service !== 'default' && keys.some(ownDnsFinder(environment, service)));
}

/** Whether any service is given a name in DNS. */
export function usesDns(environment: Environment): boolean {
  return ['default', ...environment.childNames('vinz.clients')].some((service) =>
    ownDnsFinder(
      environment,
      service,
    )('name')?.some((property) => environment.resolve(property).text.trim() !== ''),
  );
}
