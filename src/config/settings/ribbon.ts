import type { Environment } from '../environment.js';
import { boolean, integer, list, listOf, milliseconds, parseHttpUrl, port, text, textThat } from '../formats.js';
import { type Finder, SettingsGroup, type ValuesOf, optional, setting } from '../settings-group.js';

/** An entry of `listOfServers`, whose scheme is optional. */
export function parseServerEntry(entry: string): URL | undefined {
  return parseHttpUrl(entry.includes('://') ? entry : `http://${entry}`);
}

const serverEntry = textThat('host:port or a URL', (entry) => parseServerEntry(entry) !== undefined);

export const ribbonSettings = new SettingsGroup('<service>.ribbon', {
  connectTimeoutMs: setting('ConnectTimeout', milliseconds, 1000, 'Time to connect.'),
  readTimeoutMs: setting('ReadTimeout', milliseconds, 1000, 'How long the instance may stay silent, before and during its reply.'),
  sameServerRetries: setting('MaxAutoRetries', integer(0), 0, 'On a retryable route: further attempts at each instance.'),
  nextServerRetries: setting('MaxAutoRetriesNextServer', integer(0), 1, 'On a retryable route: further instances to try.'),
  retryAllMethods: setting('OkToRetryOnAllOperations', boolean, false, 'Retry every method, not GET alone.'),
  retryableStatuses: setting('retryableStatusCodes', listOf(integer(100, 599)), [], 'Statuses that are retried like a failure.'),
  maxPerOrigin: optional('MaxConnectionsPerHost', integer(1), 'A cap on connections to one instance.'),
  maxTotal: optional('MaxTotalConnections', integer(1), 'Also a cap for one instance; the lower one holds.'),
  listOfServers: setting('listOfServers', listOf(serverEntry), [], 'The instances to use when the registry has none.'),
  serverListClass: optional('NIWSServerListClassName', text, '`com.netflix.loadbalancer.ConfigurationBasedServerList` ignores the registry.'),
  eurekaEnabled: setting('eureka.enabled', boolean, true, 'false ignores the registry.'),
  vipAddresses: setting('DeploymentContextBasedVipAddresses', list, [], "VIPs to look up in place of the service's name; the first that has instances is used."),
  useIpAddress: setting('UseIPAddrForServer', boolean, false, 'Call a registered instance by its IP address, not its host name.'),
  secure: optional('IsSecure', boolean, 'Forces https, or http; if unset, each instance decides.'),
  securePorts: setting('securePorts', listOf(port), [443, 8443], 'Ports that mean https in `listOfServers`.'),
});

export type RibbonSettings = ValuesOf<typeof ribbonSettings>;

const NEVER_BARE = new Set(['ConnectTimeout', 'ReadTimeout', 'eureka.enabled']);

/** `<name>.ribbon.K`, then `ribbon.K`, then the bare `<name>.K`, each by exact spelling. */
export function ribbonFinder(environment: Environment, name: string): Finder {
  return (key) =>
    environment.find(`${name}.ribbon.${key}`, true) ??
    environment.find(`ribbon.${key}`, true) ??
    (NEVER_BARE.has(key) ? undefined : environment.find(`${name}.${key}`, true));
}
