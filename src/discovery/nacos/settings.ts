import { networkInterfaces } from 'node:os';
import { ConfigError } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { type Format, boolean, decimal, duration, integer, oneOf, text } from '../../config/formats.js';
import {
  type Connection,
  DEFAULT_GROUP,
  DEFAULT_NAMESPACE,
  NACOS,
  firstFilled,
} from '../../config/nacos/connection.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import type { RegistrySettings } from '../provider.js';
import type { registrySettings } from '../settings.js';

export const DISCOVERY = `${NACOS}.discovery`;

const weight: Format<number> = {
  ...decimal,
  expected: 'a number from 0 to 10000',
  accepts: (value): value is number => decimal.accepts(value) && value <= 10_000,
};

export const namingSettings = new SettingsGroup(DISCOVERY, {
  namespace: setting('namespace', text, DEFAULT_NAMESPACE, "The namespace's id."),
  group: setting(
    'group',
    text,
    DEFAULT_GROUP,
    'The group in which the gateway registers and finds services.',
  ),
  cluster: setting('cluster-name', text, 'DEFAULT', "The gateway's cluster, which NacosRule prefers."),
  registers: setting('register-enabled', boolean, true, 'Register the gateway.'),
});

export const nacosInstanceSettings = new SettingsGroup(DISCOVERY, {
  service: optional('service', text, 'The name to register; `spring.application.name` if unset.'),
  ip: optional('ip', text, "The address to register; the machine's if unset."),
  networkInterface: optional('network-interface', text, 'The interface whose address that is.'),
  ipType: setting('ip-type', oneOf('IPv4', 'IPv6'), 'IPv4', 'The kind of address to prefer.'),
  port: setting('port', integer(-1, 65_535), -1, 'The port to register; -1 for the one that it listens on.'),
  secure: setting('secure', boolean, false, 'Tells callers to use https.'),
  weight: setting('weight', weight, 1, 'Its share of calls.'),
  enabled: setting('instance-enabled', boolean, true, 'false registers it as taking no calls.'),
  ephemeral: setting('ephemeral', boolean, true, 'With false it sends no heartbeats, and Nacos probes it.'),
  beatIntervalMs: optional(
    'heart-beat-interval',
    integer(1),
    'Milliseconds between heartbeats; 5000 if unset.',
  ),
  beatTimeoutMs: optional(
    'heart-beat-timeout',
    integer(1),
    'Milliseconds without one until it is unhealthy.',
  ),
  deleteTimeoutMs: optional('ip-delete-timeout', integer(1), 'Milliseconds without one until it is removed.'),
  shutdownWaitMs: setting(
    'graceful-shutdown-wait-time',
    duration,
    0,
    'How long it goes on accepting calls after it has deregistered.',
  ),
});

export const nacosBalancingSettings = new SettingsGroup('', {
  weighs: setting(
    'spring.cloud.loadbalancer.nacos.enabled',
    boolean,
    false,
    'Makes NacosRule the default: calls go by weight, and stay in the cluster.',
  ),
  listsInstances: setting('ribbon.nacos.enabled', boolean, true, 'false calls only `listOfServers`.'),
});

/** Where services are looked for. */
export interface NamingSettings {
  readonly connection: Connection;
  readonly namespace: string;
  readonly group: string;
  readonly pollIntervalMs: number;
  readonly limits: ValuesOf<typeof registrySettings>;
}

export interface NacosInstanceSettings extends ValuesOf<typeof nacosInstanceSettings> {
  readonly ip: string;
  readonly cluster: string;
  readonly metadata: ReadonlyMap<string, string>;
}

export interface NacosRegistrySettings extends RegistrySettings {
  readonly naming: NamingSettings;
  /** Undefined if the gateway does not register. */
  readonly instance: NacosInstanceSettings | undefined;
}

function addressOf(
  environment: Environment,
  { networkInterface, ipType }: ValuesOf<typeof nacosInstanceSettings>,
): string {
  const usable = Object.entries(networkInterfaces())
    .flatMap(([name, addresses = []]) =>
      addresses.filter(({ internal }) => (networkInterface ? name === networkInterface : !internal)),
    )
    .filter(({ address }) => !address.startsWith('fe80:'));
  const preferred = usable.find(({ family }) => family === ipType);
  if (networkInterface) {
    const chosen = preferred ?? usable[0];
    if (chosen !== undefined) return chosen.address;
    throw new ConfigError(
      environment.find(`${DISCOVERY}.network-interface`)![0],
      'names no interface of this machine that has an address',
    );
  }
  if (ipType === 'IPv6' && preferred !== undefined) return `[${preferred.address}]`;
  return environment.use(environment.find('spring.cloud.client.ip-address')![0]).text;
}

export function bindInstance(environment: Environment, cluster: string): NacosInstanceSettings {
  const settings = nacosInstanceSettings.bind(environment, firstFilled(environment, DISCOVERY));
  const basePathKey = 'management.endpoints.web.base-path';
  const [basePath] = environment.find(basePathKey) ?? [];
  const metadata = environment.map(`${DISCOVERY}.metadata`);
  if (basePath) metadata.set(basePathKey, environment.use(basePath).text);
  return { ...settings, ip: settings.ip ?? addressOf(environment, settings), cluster, metadata };
}
