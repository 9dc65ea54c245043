import type { Environment } from '../../config/environment.js';
import {
  type Format,
  boolean,
  decimal,
  integer,
  lenient,
  list,
  listOf,
  milliseconds,
  parseHttpUrl,
  port,
  text,
  textThat,
} from '../../config/formats.js';
import { type Finder, SettingsGroup, type ValuesOf, optional, setting } from '../../config/settings-group.js';

/** An entry of `listOfServers`, whose scheme is optional. */
export function parseServerEntry(entry: string): URL | undefined {
  return parseHttpUrl(entry.includes('://') ? entry : `http://${entry}`);
}

const serverEntry = textThat('host:port or a URL', (entry) => parseServerEntry(entry) !== undefined);

/** To Ribbon, a negative number of retries is none. */
const retries: Format<number> = {
  ...integer(0),
  parse: (written) => (/^-\d+$/.test(written) ? 0 : integer(0).parse(written)),
};

export function simpleClassName(className: string): string {
  return className.slice(className.lastIndexOf('.') + 1);
}

/** One of Ribbon's classes, with or without its package. */
function javaClass(...names: string[]): Format<string> {
  return textThat(
    `one of ${names.join(', ')}; other logic goes in a rule under balancingRules`,
    (name) => name === '' || names.includes(simpleClassName(name)),
  );
}

export const ribbonSettings = new SettingsGroup('<service>.ribbon', {
  connectTimeoutMs: setting('ConnectTimeout', milliseconds, 1000, 'Time to connect.'),
  readTimeoutMs: setting(
    'ReadTimeout',
    milliseconds,
    1000,
    'How long the instance may stay silent, before and during its reply.',
  ),
  sameServerRetries: setting(
    'MaxAutoRetries',
    retries,
    0,
    'On a retryable route: further attempts at each instance.',
  ),
  nextServerRetries: setting(
    'MaxAutoRetriesNextServer',
    retries,
    1,
    'On a retryable route: further instances to try.',
  ),
  retryAllMethods: setting('OkToRetryOnAllOperations', boolean, false, 'Retry every method, not GET alone.'),
  retryableStatuses: setting(
    'retryableStatusCodes',
    lenient(listOf(integer(100, 599))),
    [],
    'Statuses that are retried like a failure.',
  ),
  maxPerOrigin: optional(
    'MaxConnectionsPerHost',
    lenient(integer(1)),
    'A cap on connections to one instance.',
  ),
  maxTotal: optional(
    'MaxTotalConnections',
    lenient(integer(1)),
    'Also a cap for one instance; the lower one holds.',
  ),
  listOfServers: setting(
    'listOfServers',
    listOf(serverEntry),
    [],
    'The instances to use when the registry has none.',
  ),
  serverListClass: optional(
    'NIWSServerListClassName',
    javaClass('ConfigurationBasedServerList', 'DiscoveryEnabledNIWSServerList', 'DomainExtractingServerList'),
    'The first ignores the registry. As in Spring, this and the classes of the filter, ' +
      "the ping and the balancer count only under a service's name.",
  ),
  filterClass: optional(
    'NIWSServerListFilterClassName',
    javaClass(
      'ZonePreferenceServerListFilter',
      'ZoneAffinityServerListFilter',
      'DefaultNIWSServerListFilter',
      'ServerListSubsetFilter',
    ),
    "The first, the default, keeps calls in the gateway's zone while that has an available instance. " +
      'The others go by the next four keys, and none takes a subset.',
  ),
  zoneAffinity: setting(
    'EnableZoneAffinity',
    boolean,
    true,
    "Keep calls in the gateway's zone, unless it crosses one of these three thresholds:",
  ),
  affinityMinServers: setting(
    'zoneAffinity.minAvailableServers',
    integer(0),
    2,
    'fewer available instances than this,',
  ),
  affinityMaxLoad: setting(
    'zoneAffinity.maxLoadPerServer',
    decimal,
    0.6,
    'this many calls in flight for each,',
  ),
  affinityMaxAside: setting(
    'zoneAffinity.maxBlackOutServesrPercentage',
    decimal,
    0.8,
    "or this share ejected. The spelling is Ribbon's.",
  ),
  zoneExclusivity: setting('EnableZoneExclusivity', boolean, false, 'Never call another zone.'),
  pingClass: optional(
    'NFLoadBalancerPingClassName',
    javaClass('PingUrl', 'NIWSDiscoveryPing', 'DummyPing', 'NoOpPing', 'PingConstant'),
    'The first pings `/`, or `vinz.clients.<service>.health-path`. The others send nothing.',
  ),
  pingIntervalSeconds: setting('NFLoadBalancerPingInterval', integer(1), 30, 'Seconds between pings.'),
  balancerClass: optional(
    'NFLoadBalancerClassName',
    javaClass('ZoneAwareLoadBalancer', 'DynamicServerListLoadBalancer', 'BaseLoadBalancer'),
    'All behave alike.',
  ),
  activeLimit: optional(
    'ActiveConnectionsLimit',
    lenient(integer(1)),
    'Under ZoneAvoidanceRule and AvailabilityFilteringRule: ' +
      'an instance with this many calls in flight is passed over.',
  ),
  weightIntervalMs: setting(
    'ServerWeightTaskTimerInterval',
    integer(0),
    30_000,
    'Under WeightedResponseTimeRule: milliseconds between weighings.',
  ),
  firstVipOnly: setting(
    'PrioritizeVipAddressBasedServers',
    boolean,
    true,
    'false uses the instances of all listed VIPs together.',
  ),
  eurekaEnabled: setting('eureka.enabled', boolean, true, 'false ignores Eureka.'),
  vipAddresses: setting(
    'DeploymentContextBasedVipAddresses',
    list,
    [],
    "VIPs to look up in place of the service's name; the first that has instances is used.",
  ),
  forcePort: setting(
    'ForceClientPortConfiguration',
    boolean,
    false,
    'Call registered instances on `Port` or `SecurePort`, not on the ports that they registered.',
  ),
  port: setting('Port', port, 7001, 'The port for that.'),
  securePort: optional('SecurePort', port, 'The port for that under https.'),
  ruleName: optional(
    'NFLoadBalancerRuleClassName',
    text,
    'A built-in balancing rule, or one of yours; ZoneAvoidanceRule if unset.',
  ),
  useIpAddress: setting(
    'UseIPAddrForServer',
    boolean,
    false,
    'Call a registered instance by its IP address, not its host name.',
  ),
  secure: optional('IsSecure', boolean, 'Forces https, or http; if unset, each instance decides.'),
  securePorts: setting('securePorts', listOf(port), [443, 8443], 'Ports that mean https in `listOfServers`.'),
});

export type RibbonSettings = ValuesOf<typeof ribbonSettings>;

// Kubernetes sets ORDERS_PORT to a URL for a service named orders.
const NEVER_BARE = new Set(['ConnectTimeout', 'ReadTimeout', 'eureka.enabled', 'Port', 'SecurePort']);

/**
 * Spring Cloud reads these only as `<service>.ribbon.K`, so global ones lie unused in many files. It treats
 * the rule's class so too, but Vinz obeys a global rule that it has: a rule changes only the order in which
 * instances are called.
 */
export const PER_CLIENT_KEYS: readonly string[] = [
  'NIWSServerListClassName',
  'NIWSServerListFilterClassName',
  'NFLoadBalancerPingClassName',
  'NFLoadBalancerClassName',
];

export const standaloneSettings = new SettingsGroup('zuul', {
  namespace: setting(
    'ribbon.namespace',
    text,
    'ribbon',
    'Standalone Zuul 1: a word to read in place of `ribbon` in all client keys.',
  ),
  clientList: setting(
    'niws.clientlist',
    text,
    '',
    'Standalone Zuul 1: clients to build at start-up, separated by `|`. ' +
      "Their timeouts default to plain Ribbon's 2000 and 5000.",
  ),
  defaultClient: optional(
    'niws.defaultClient',
    text,
    'Standalone Zuul 1: the client for a request that no route claims.',
  ),
});

/** Whether the keys are those of standalone Zuul 1, whose plain Ribbon reads every key globally too. */
export function isStandalone(environment: Environment): boolean {
  const { namespace, clientList, defaultClient } = standaloneSettings.bind(environment);
  return Boolean(clientList || defaultClient || (namespace && namespace !== 'ribbon'));
}

/**
 * `<name>.ribbon.K`, then `ribbon.K`, then the bare `<name>.K`, each by exact spelling. Another namespace
 * goes before `ribbon`.
 */
export function ribbonFinder(environment: Environment, name: string, namespace: string): Finder {
  const namespaces = [...new Set([namespace, 'ribbon'])];
  const prefixes = [...namespaces.map((each) => `${name}.${each}`), ...namespaces];
  return (key) => {
    for (const prefix of NEVER_BARE.has(key) ? prefixes : [...prefixes, name]) {
      const found = environment.find(`${prefix}.${key}`, true);
      if (found === undefined) continue;
      const isUnused =
        PER_CLIENT_KEYS.includes(key) && prefix !== `${name}.ribbon` && !isStandalone(environment);
      return isUnused ? undefined : found;
    }
    return undefined;
  };
}
