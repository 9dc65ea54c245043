import { type KeyRule, failsCheck, note, under, warning } from './key-rule.js';

const ribbon = (keys: string): string[] => under('<service>.ribbon', keys);
const command = (keys: string): string[] => under('hystrix.command.<service>', keys);

/** Keys that Zuul or Boot knows and Vinz does not read. */
export const UNREAD_KEYS: readonly KeyRule[] = [
  failsCheck(
    "is not enforced: JHipster's filter refused every other path of these services. " +
      'List only those paths as routes, and the services in zuul.ignored-services',
    ['jhipster.gateway.authorized-microservices-endpoints.**'],
  ),
  warning('is not enforced: use zuul.ratelimit.*', [
    'jhipster.gateway.rate-limiting.**',
    'spring.cloud.sentinel.**',
  ]),
  warning(
    'is not enforced, so the endpoint may show or allow more than this says; ' +
      'use management.endpoints.web.exposure.exclude',
    under('management', 'endpoints.access.** endpoint.<id>.access endpoint.<id>.roles'),
  ),
  warning(
    'has no effect: Vinz sends spans only over HTTP, to spring.zipkin.base-url',
    under('spring.zipkin', 'rabbitmq.** kafka.** activemq.**'),
  ),
  warning("has no effect: Vinz's spans have fixed tags, and go to Zipkin as JSON of its version 2", [
    ...under('spring.sleuth', 'keys.** propagation.tag.** baggage.tag-fields http.legacy.enabled=true'),
    'spring.zipkin.encoder',
    'management.zipkin.tracing.encoding',
  ]),
  warning('is not supported, and has no effect on traces', [
    'spring.zipkin.**',
    'spring.sleuth.**',
    'management.zipkin.**',
  ]),
  warning(
    'has no effect: Vinz registers with Spring Boot Admin 2 or later, at spring.boot.admin.client.url',
    ['spring.boot.admin.**'],
  ),
  warning("has no effect: the API page shows the services' own documents, and has no such option", [
    'springdoc.**',
    'swagger.**',
  ]),
  warning(
    'has no effect: use vinz.access-log.enabled',
    under('server', 'tomcat.accesslog.** undertow.accesslog.** jetty.accesslog.**'),
  ),
  warning('has no effect: use spring.profiles.include', ['spring.profiles.group.**']),
  warning('has no effect: use server.servlet.context-path', ['server.servlet.path', 'server.servlet-path']),
  note(
    "has no effect: Vinz's metrics have fixed names, tags and buckets",
    under(
      'management',
      'metrics.enable.** metrics.tags.** metrics.distribution.** metrics.web.** observations.**',
    ),
  ),
  note('has no effect: info shows the info.* keys alone', ['management.info.**']),
  note('has no effect: no subset is taken', ribbon('ServerListSubsetFilter.**')),
  warning('is not supported, and has no effect', [
    ...under('server', 'compression.excluded-user-agents'),
    ...under(
      'eureka.client',
      'use-dns-for-fetching-service-urls registry-refresh-single-vip-address fetch-remote-regions-registry',
    ),
    ...under('eureka.client', 'allow-redirects should-enforce-registration-at-init'),
    ...ribbon('FollowRedirects TargetRegion'),
    'ZoneAwareNIWSDiscoveryLoadBalancer.**',
  ]),
  warning('has no effect: renewed files are taken up unless vinz.server.certificate-poll-interval is 0', [
    'spring.ssl.bundle.<kind>.<name>.reload-on-update=false',
  ]),
  warning('has no effect: use vinz.tls.*', ribbon('KeyStore KeyStorePassword TrustStore TrustStorePassword')),
  note(
    'has no effect: Vinz has one HTTP client',
    ribbon('okhttp.enabled restclient.enabled httpclient.enabled http.client.enabled'),
  ),
  note('has no effect: clients are always built at start-up', [
    'zuul.ribbon.eager-load.enabled',
    ...ribbon('eager-load.enabled eager-load.clients'),
  ]),
  note(
    'has no effect: a client follows the registry as soon as it is fetched',
    ribbon('ServerListRefreshInterval'),
  ),
  note(
    "has no effect: the caller's own bytes and the service's Content-Length are always relayed",
    under('zuul', 'force-original-query-string-encoding set-content-length'),
  ),
  note('has no effect in Vinz', [
    ...under('zuul', 'use-filter trace-request-body initial-stream-buffer-size ignore-security-headers'),
    ...ribbon(
      'ConnectionCleanerRepeatInterval GZipPayload EnablePrimeConnections ConnectionManagerTimeout ' +
        'ConnIdleEvictTimeMilliSeconds',
    ),
    ...ribbon(
      'MaxHttpConnectionsPerHost MaxTotalHttpConnections ProxyHost ProxyPort ' +
        'eureka.approximateZoneFromHostname',
    ),
    ...command(
      'execution.isolation.thread.interruptOnTimeout ' +
        'execution.isolation.thread.interruptOnFutureCancel ' +
        'fallback.isolation.semaphore.maxConcurrentRequests',
    ),
    ...command(
      'metrics.rollingPercentile.** metrics.healthSnapshot.intervalInMilliseconds ' +
        'requestCache.enabled requestLog.enabled',
    ),
    ...under(
      'hystrix',
      'threadpool.<service>.keepAliveTimeMinutes threadpool.<service>.metrics.** metrics.** ' +
        'shareSecurityContext stream.** collapser.**',
    ),
    ...under(
      'eureka.client',
      'instance-info-replication-interval-seconds initial-instance-info-replication-interval-seconds ' +
        'on-demand-update-status-change prefer-same-zone-eureka',
    ),
    ...under(
      'eureka.client',
      'g-zip-content refresh.enable log-delta-diff eureka-connection-idle-timeout-seconds ' +
        'eureka-service-url-poll-interval-seconds eureka-server-total-connections',
    ),
    ...under(
      'eureka.client',
      'eureka-server-total-connections-per-host heartbeat-executor-exponential-back-off-bound ' +
        'cache-refresh-executor-exponential-back-off-bound',
    ),
    ...under('eureka.instance', 'instance-enabled-onit'),
    ...under('server.ssl', 'key-store-type key-store-provider trust-store-type protocol'),
    'spring.cloud.config.send-state',
    ...under('security.oauth2.resource', 'service-id filter-order'),
  ]),
];
