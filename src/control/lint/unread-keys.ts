/** Keys that Zuul or Boot knows and Vinz does not read. A note changes nothing that a caller sees; a warning may. */
interface UnreadKeys {
  readonly level: 'warning' | 'note';
  readonly text: string;
  /** `<x>` stands for one element of a key, and `**` for any further ones. */
  readonly keys: readonly string[];
}

const under = (prefix: string, keys: string): string[] => keys.split(' ').map((key) => `${prefix}.${key}`);
const ribbon = (keys: string): string[] => under('<service>.ribbon', keys);
const command = (keys: string): string[] => under('hystrix.command.<service>', keys);

const BOOT_1_NAMES = {
  'server.context-path': 'server.servlet.context-path',
  'management.port': 'management.server.port',
  'management.address': 'management.server.address',
  'management.context-path': 'management.endpoints.web.base-path',
  'management.security.enabled': 'management.endpoints.web.exposure.include',
  'endpoints.enabled': 'management.endpoints.enabled-by-default',
  'endpoints.<id>.enabled': 'management.endpoint.<id>.enabled',
  'endpoints.<id>.path': 'management.endpoints.web.path-mapping.<id>',
  'endpoints.health.sensitive': 'management.endpoint.health.show-details',
  'endpoints.<id>.sensitive': 'management.endpoints.web.exposure.include',
};

export const UNREAD_KEYS: readonly UnreadKeys[] = [
  ...Object.entries(BOOT_1_NAMES).map(([old, today]) => ({
    level: 'warning' as const,
    text: `is a Spring Boot 1 key, and has no effect; today's is ${today}`,
    keys: [old],
  })),
  {
    level: 'warning',
    text: 'has no effect: Spring Cloud Bus is not supported yet. Set vinz.config.poll-interval, and each node refreshes by itself',
    keys: ['spring.cloud.bus.**'],
  },
  {
    level: 'warning',
    text: 'is not supported, and has no effect',
    keys: [
      ...under('server', 'compression.excluded-user-agents ssl.ciphers'),
      ...under(
        'eureka.client',
        'proxy-host proxy-port proxy-user-name proxy-password use-dns-for-fetching-service-urls registry-refresh-single-vip-address fetch-remote-regions-registry',
      ),
      ...under('eureka.client', 'allow-redirects should-enforce-registration-at-init'),
      ...ribbon('FollowRedirects TargetRegion'),
      'ZoneAwareNIWSDiscoveryLoadBalancer.**',
    ],
  },
  { level: 'warning', text: 'has no effect: use vinz.tls.*', keys: ribbon('KeyStore KeyStorePassword TrustStore TrustStorePassword') },
  { level: 'note', text: "has no effect: the store's first key is used", keys: ['server.ssl.key-alias'] },
  {
    level: 'note',
    text: 'has no effect: Vinz has one HTTP client',
    keys: ribbon('okhttp.enabled restclient.enabled httpclient.enabled http.client.enabled'),
  },
  {
    level: 'note',
    text: 'has no effect: clients are always built at start-up',
    keys: ['zuul.ribbon.eager-load.enabled', ...ribbon('eager-load.enabled eager-load.clients')],
  },
  {
    level: 'note',
    text: 'has no effect: a client follows the registry as soon as it is fetched',
    keys: ribbon('ServerListRefreshInterval'),
  },
  {
    level: 'note',
    text: "has no effect: the caller's own bytes and the service's Content-Length are always relayed",
    keys: under('zuul', 'force-original-query-string-encoding set-content-length'),
  },
  {
    level: 'note',
    text: 'has no effect in Vinz',
    keys: [
      ...under('zuul', 'use-filter trace-request-body initial-stream-buffer-size ignore-security-headers host.time-to-live host.time-unit'),
      ...ribbon(
        'PoolKeepAliveTime PoolKeepAliveTimeUnits ConnectionCleanerRepeatInterval GZipPayload EnablePrimeConnections ConnectionManagerTimeout ConnIdleEvictTimeMilliSeconds',
      ),
      ...ribbon('MaxHttpConnectionsPerHost MaxTotalHttpConnections ProxyHost ProxyPort eureka.approximateZoneFromHostname'),
      ...command(
        'execution.isolation.thread.interruptOnTimeout execution.isolation.thread.interruptOnFutureCancel fallback.isolation.semaphore.maxConcurrentRequests',
      ),
      ...command('metrics.rollingPercentile.** metrics.healthSnapshot.intervalInMilliseconds requestCache.enabled requestLog.enabled'),
      ...under(
        'hystrix',
        'threadpool.<service>.keepAliveTimeMinutes threadpool.<service>.metrics.** metrics.** shareSecurityContext stream.** collapser.**',
      ),
      ...under(
        'eureka.client',
        'healthcheck.enabled instance-info-replication-interval-seconds initial-instance-info-replication-interval-seconds on-demand-update-status-change prefer-same-zone-eureka',
      ),
      ...under(
        'eureka.client',
        'g-zip-content refresh.enable log-delta-diff eureka-connection-idle-timeout-seconds eureka-service-url-poll-interval-seconds eureka-server-total-connections',
      ),
      ...under(
        'eureka.client',
        'eureka-server-total-connections-per-host heartbeat-executor-exponential-back-off-bound cache-refresh-executor-exponential-back-off-bound',
      ),
      ...under('eureka.instance', 'instance-enabled-onit secure-health-check-url'),
      ...under('server.ssl', 'key-store-type key-store-provider trust-store-password trust-store-type protocol'),
      'spring.cloud.config.send-state',
      ...under('security.oauth2.resource', 'service-id filter-order'),
    ],
  },
];
