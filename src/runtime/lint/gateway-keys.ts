import { memoized } from '../../common/memo.js';
import type { Environment } from '../../config/environment.js';
import { GATEWAY_PREFIX, WEBMVC_PREFIXES, dialectsOf } from '../../routing/dialects.js';
import { type KeyRule, harmless, note, under, warning } from './key-rule.js';

const gateway = (keys: string): string[] => under(GATEWAY_PREFIX, keys);
const servlet = (keys: string): string[] => under(WEBMVC_PREFIXES[0]!, keys);
const balancer = (keys: string): string[] => under('spring.cloud.loadbalancer', keys);
const resilience = (module: string, keys: string): string[] =>
  under(`resilience4j.${module}.instances.<name>`, keys);

const hasGatewayRoutes = memoized((environment: Environment) => dialectsOf(environment).gateway);

const OWN_KEYS: readonly KeyRule[] = [
  harmless([
    // What Vinz does anyway, and the tuning of Netty and of Spring's caches
    ...gateway(
      `fail-on-route-definition-error=true global-filter.<name>.enabled=true route-refresh-listener.enabled=true
       restrictive-property-accessor.enabled route-filter-cache-enabled streaming-media-types
       redis-route-definition-repository.enabled=false httpserver.wiretap=false metrics.enabled=false
       global-filter.local-response-cache.enabled global-filter.adapt-cached-body.enabled
       global-filter.remove-cached-body.enabled observability.enabled=true`,
    ),
    ...under(
      `${GATEWAY_PREFIX}.httpclient`,
      `pool.name pool.eviction-interval pool.leasing-strategy pool.metrics=false wiretap=false compression=false
       websocket.proxy-ping=true ssl.key-store-type ssl.close-notify-flush-timeout ssl.close-notify-read-timeout
       ssl.close-notify-flush-timeout-millis ssl.close-notify-read-timeout-millis ssl.default-configuration-type`,
    ),
    ...servlet(
      'enabled=true streaming-media-types streaming-buffer-size http-client.type form-filter.enabled',
    ),
  ]),
  warning(
    'has no effect: a route that cannot be made stops the start, or a refresh, and is never left out',
    gateway('fail-on-route-definition-error=false'),
  ),
  warning(
    'has no effect: Vinz still does the work of this global filter',
    gateway('global-filter.<name>.enabled'),
  ),
  warning(
    'has no effect: Vinz keeps no replies, so each request reaches the service',
    gateway('filter.local-response-cache.**'),
  ),
  warning(
    'has no effect: name the bean in each filter, or set vinz.key-resolvers.default',
    gateway('filter.request-rate-limiter.default-key-resolver'),
  ),
  warning(
    "has no effect: the routes that Spring kept in Redis are not served; move them to Vinz's own store",
    gateway('redis-route-definition-repository.enabled'),
  ),
  warning('has no effect: routes always follow the registry', gateway('route-refresh-listener.enabled')),
  warning(
    'is not enforced: Vinz relays the bytes of a WebSocket as they come, whatever its frames are',
    gateway('httpclient.websocket.**'),
  ),
  warning(
    'has no effect: Vinz relays Accept-Encoding and the compressed reply as they are',
    gateway('httpclient.compression'),
  ),
  warning(`has no effect: use ${GATEWAY_PREFIX}.httpclient.connect-timeout and response-timeout`, [
    ...servlet('http-client.connect-timeout http-client.read-timeout'),
    ...under('spring.http.client', 'connect-timeout read-timeout'),
  ]),
  warning(`has no effect: use ${GATEWAY_PREFIX}.httpclient.ssl.ssl-bundle`, [
    ...servlet('http-client.ssl-bundle'),
    'spring.http.client.ssl.bundle',
  ]),
  warning(
    `has no effect: use ${GATEWAY_PREFIX}.x-forwarded.*, forwarded.enabled and trusted-proxies`,
    servlet('x-forwarded-request-headers-filter.** forwarded-request-headers-filter.** trusted-proxies'),
  ),
  note(
    'has no effect: connect-timeout covers the handshake too',
    gateway('httpclient.ssl.handshake-timeout httpclient.ssl.handshake-timeout-millis'),
  ),
  note(
    "has no effect: max-header-size is the limit for a reply's headers",
    gateway('httpclient.max-initial-line-length'),
  ),
  note(
    'has no effect: Vinz logs no traffic; use vinz.access-log.enabled, or vinz explain',
    gateway('httpclient.wiretap httpserver.wiretap'),
  ),
  note(
    "has no effect: Vinz's metrics have fixed names and tags, such as vinz_requests_total",
    gateway('metrics.** httpclient.pool.metrics observability.enabled'),
  ),
  note(
    'has no effect in Vinz',
    gateway(
      'handler-mapping.order x-forwarded.order filter.remove-hop-by-hop.order httpclient.ssl.key-store-provider',
    ),
  ),
];

const BALANCER_KEYS: readonly KeyRule[] = [
  harmless(
    balancer(
      `enabled=true retry.enabled=false retry.avoid-previous-instance service-discovery.timeout
       call-get-with-request-on-delegates stats.micrometer.enabled=false x-forwarded.enabled
       health-check.refetch-instances health-check.refetch-instances-interval health-check.update-results-list
       health-check.repeat-health-check=true sticky-session.add-service-instance-cookie=false`,
    ),
  ),
  note(
    'causes no retry on a route, as in Spring: that needs the Retry filter. Vinz fails over by itself',
    balancer('retry.**'),
  ),
  warning(
    'is not supported, so calls go to all instances; vinz.routes.<route>.canary chooses by metadata',
    balancer('hint.** hint-header-name'),
  ),
  warning(
    'is not supported; set vinz.defaults.affinity=cookie to keep a caller on one instance',
    balancer('sticky-session.**'),
  ),
  warning(
    'has no effect: an instance is pinged on the port that it is called on',
    balancer('health-check.port'),
  ),
  note(
    'has no effect: pings begin at once, and go on',
    balancer('health-check.initial-delay health-check.repeat-health-check'),
  ),
  note('has no effect: no subset is taken', balancer('subset.**')),
  note("has no effect: Vinz's metrics have fixed names and tags", balancer('stats.**')),
];

const RESILIENCE_KEYS: readonly KeyRule[] = [
  harmless([
    ...resilience(
      'circuitbreaker',
      `event-consumer-buffer-size writable-stack-trace-enabled register-health-indicator=false
       allow-health-indicator-to-fail=false automatic-transition-from-open-to-half-open-enabled
       permitted-number-of-calls-in-half-open-state=1 slow-call-rate-threshold=100`,
    ),
    ...resilience('timelimiter', 'cancel-running-future event-consumer-buffer-size'),
    ...under('resilience4j.<module>', 'metrics.** tags.**'),
    ...under(
      'spring.cloud.circuitbreaker',
      'resilience4j.enabled=true resilience4j.reactive.enabled=true resilience4j.blocking.enabled hystrix.enabled',
    ),
  ]),
  note(
    'has no effect: one trial call decides whether a circuit closes',
    resilience(
      'circuitbreaker',
      'permitted-number-of-calls-in-half-open-state max-wait-duration-in-half-open-state',
    ),
  ),
  note(
    'has no effect: health does not list these breakers',
    resilience('circuitbreaker', 'register-health-indicator allow-health-indicator-to-fail'),
  ),
  warning(
    'is not supported: a slow call counts as a failure only once the time limiter ends it',
    resilience('circuitbreaker', 'slow-call-rate-threshold slow-call-duration-threshold'),
  ),
  warning(
    'is not supported: each failure of a service counts, as does each status in statusCodes',
    resilience(
      'circuitbreaker',
      'record-exceptions ignore-exceptions record-failure-predicate ignore-exception-predicate record-result-predicate',
    ),
  ),
  warning('has no effect on routes, and Vinz runs no Java; use the Retry filter', ['resilience4j.retry.**']),
  warning('is not enforced: Vinz runs no Java; use the RequestRateLimiter filter', [
    'resilience4j.ratelimiter.**',
  ]),
  warning(
    `is not enforced: use ${GATEWAY_PREFIX}.httpclient.pool.type=fixed to cap the calls in flight`,
    under('resilience4j', 'bulkhead.** thread-pool-bulkhead.**'),
  ),
  warning('is not a key that Vinz reads', ['resilience4j.**']),
];

/** What Spring Cloud Gateway and its libraries know, and Vinz does not read. */
export const GATEWAY_KEYS: readonly KeyRule[] = [...OWN_KEYS, ...BALANCER_KEYS, ...RESILIENCE_KEYS].map(
  (rule) => ({ ...rule, when: hasGatewayRoutes }),
);
