import type { Proxies } from '../../common/outbound/proxies.js';
import type { Environment } from '../../config/environment.js';
import { boolean, httpUrl, integer, list, listOf, oneOf, port, text } from '../../config/formats.js';
import { childKey } from '../../config/property-name.js';
import { bindProxy, proxyGroup } from '../../config/proxies.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';
import { type ClientTls, bindClientTls } from '../../config/tls/client-tls.js';
import type { RegistrySettings, Zones } from '../provider.js';
import { discoverySwitches, registrySettings } from '../settings.js';

export const eurekaClientSettings = new SettingsGroup('', {
  enabled: setting('eureka.client.enabled', boolean, true, 'false runs without Eureka.'),
  register: setting('eureka.client.register-with-eureka', boolean, true, 'Register the gateway.'),
  unregisterOnShutdown: setting(
    'eureka.client.should-unregister-on-shutdown',
    boolean,
    true,
    'Deregister at shutdown.',
  ),
  fetchRegistry: setting('eureka.client.fetch-registry', boolean, true, 'Fetch the registry.'),
  fetchIntervalSeconds: setting(
    'eureka.client.registry-fetch-interval-seconds',
    integer(1),
    30,
    'The time between fetches.',
  ),
  disableDelta: setting('eureka.client.disable-delta', boolean, false, 'Always fetch the whole registry.'),
  onlyUp: setting(
    'eureka.client.filter-only-up-instances',
    boolean,
    true,
    'A service needs an UP instance to get an automatic route.',
  ),
  connectTimeoutSeconds: setting(
    'eureka.client.eureka-server-connect-timeout-seconds',
    integer(0),
    5,
    'Time to connect to a Eureka server.',
  ),
  readTimeoutSeconds: setting(
    'eureka.client.eureka-server-read-timeout-seconds',
    integer(0),
    8,
    'How long a Eureka server may stay silent.',
  ),
  region: setting('eureka.client.region', text, 'us-east-1', 'The region whose zones are used.'),
  followsHealth: setting(
    'eureka.client.healthcheck.enabled',
    boolean,
    false,
    'The registered status follows health, in place of `eureka.instance.initial-status`.',
  ),
});

export const eurekaZoneSettings = new SettingsGroup('eureka.client', {
  urls: optional(
    'service-url.<zone>',
    listOf(httpUrl),
    'Eureka servers, with `user:password@` if needed. ' +
      'A zone without any uses those of `defaultZone`, by default `http://localhost:8761/eureka/`.',
  ),
  zones: setting(
    'availability-zones.<region>',
    list,
    [],
    "The region's zones, the preferred one first; `defaultZone` if unset.",
  ),
});

export const eurekaInstanceSettings = new SettingsGroup('eureka.instance', {
  appName: optional('appname', text, 'The registered name; `spring.application.name` if unset.'),
  appGroupName: optional('app-group-name', text, 'The registered group.'),
  instanceId: optional('instance-id', text, '`<host>:<name>:<port>` if unset.'),
  hostname: optional(
    'hostname',
    text,
    'If unset, the name that the address maps back to, or else the address.',
  ),
  ipAddress: optional(
    'ip-address',
    text,
    'If unset, the first outside IPv4 address that `spring.cloud.inetutils` allows.',
  ),
  preferIpAddress: setting('prefer-ip-address', boolean, false, 'Register the address as the host name.'),
  vipAddress: optional('virtual-host-name', text, '`spring.application.name` if unset.'),
  secureVipAddress: optional('secure-virtual-host-name', text, '`spring.application.name` if unset.'),
  port: optional('non-secure-port', port, 'The port that it listens on if unset.'),
  portEnabled: setting('non-secure-port-enabled', boolean, true, 'Offer that port.'),
  securePort: optional('secure-port', port, '443 if unset, or the port that it listens on once enabled.'),
  securePortEnabled: setting('secure-port-enabled', boolean, false, 'Offer the secure port.'),
  status: setting(
    'initial-status',
    oneOf('UP', 'DOWN', 'STARTING', 'OUT_OF_SERVICE', 'UNKNOWN'),
    'UP',
    'The registered status.',
  ),
  renewalSeconds: setting(
    'lease-renewal-interval-in-seconds',
    integer(1, 2_000_000),
    30,
    'The time between heartbeats.',
  ),
  expirationSeconds: setting(
    'lease-expiration-duration-in-seconds',
    integer(1),
    90,
    'How long Eureka waits for a heartbeat.',
  ),
  homePageUrl: optional('home-page-url', text, 'Overrides the URL made from the path.'),
  homePagePath: setting('home-page-url-path', text, '/', 'The path of the registered home page.'),
  statusPageUrl: optional('status-page-url', text, 'Overrides the URL made from the path.'),
  statusPagePath: optional(
    'status-page-url-path',
    text,
    "Below the actuator's context path; its `info` if unset.",
  ),
  healthCheckUrl: optional('health-check-url', text, 'Overrides the URL made from the path.'),
  healthCheckPath: optional(
    'health-check-url-path',
    text,
    "Below the actuator's context path; its `health` if unset.",
  ),
  secureHealthCheckUrl: optional(
    'secure-health-check-url',
    text,
    'Overrides the https URL that is registered with the secure port.',
  ),
});

export interface EurekaSettings extends ValuesOf<typeof eurekaClientSettings> {
  /** The servers of each zone, the preferred zone first. */
  readonly serverGroups: readonly (readonly string[])[];
  readonly zones: Zones;
  readonly limits: ValuesOf<typeof registrySettings>;
  readonly tls: ClientTls | undefined;
  /** Eureka's own. Like Netflix's client, Vinz takes no notice of the JVM's. */
  readonly proxies: Proxies | undefined;
}

export interface InstanceSettings extends ValuesOf<typeof eurekaInstanceSettings> {
  readonly metadata: ReadonlyMap<string, string>;
  readonly machine: { readonly hostname: string; readonly ipAddress: string };
}

export function registersWithEureka(environment: Environment): boolean {
  const { enabled, register } = eurekaClientSettings.bind(environment);
  const any = discoverySwitches.bind(environment);
  return enabled && register && any.enabled && any.registers;
}

/** Undefined when Eureka is turned off. */
export function bindEureka(environment: Environment): EurekaSettings | undefined {
  const client = eurekaClientSettings.bind(environment);
  if (!client.enabled || !discoverySwitches.bind(environment).enabled) return undefined;
  const inZone = (zone: string): ValuesOf<typeof eurekaZoneSettings> =>
    eurekaZoneSettings.bind(environment, (key) =>
      environment.find(
        childKey(`eureka.client.${key.split('.')[0]}`, key.endsWith('<zone>') ? zone : client.region),
      ),
    );
  const { urls, zones } = inZone('defaultZone');
  const orElse = (own: readonly string[] | undefined, fallback: readonly string[]): readonly string[] =>
    own?.length ? own : fallback;
  const defaultUrls = orElse(urls, ['http://localhost:8761/eureka/']);
  const unstated = (zones[0] ?? 'defaultZone').toLowerCase();
  const [own] = environment.find('eureka.instance.metadata-map.zone') ?? [];
  const proxy = bindProxy(environment, eurekaProxySettings, (key) => environment.find(key));
  return {
    ...client,
    proxies: proxy && { http: proxy, https: proxy, directHosts: [] },
    serverGroups: orElse(zones, ['defaultZone']).map((zone) => orElse(inZone(zone).urls, defaultUrls)),
    zones: { own: (own && environment.use(own).text.toLowerCase()) || unstated, unstated },
    limits: registrySettings.bind(environment),
    tls: bindClientTls(environment, 'eureka.client.tls'),
  };
}

export function bindInstance(environment: Environment): InstanceSettings {
  const ofMachine = (name: string): string =>
    environment.use(environment.find(`spring.cloud.client.${name}`)![0]).text;
  return {
    ...eurekaInstanceSettings.bind(environment),
    metadata: environment.map('eureka.instance.metadata-map'),
    machine: { hostname: ofMachine('hostname'), ipAddress: ofMachine('ip-address') },
  };
}

export const eurekaProxySettings = proxyGroup('eureka.client', 'proxy-user-name', 'calls to Eureka', 80);

export interface EurekaRegistrySettings extends RegistrySettings {
  readonly client: EurekaSettings;
  /** Undefined if the gateway does not register. */
  readonly instance: InstanceSettings | undefined;
}
