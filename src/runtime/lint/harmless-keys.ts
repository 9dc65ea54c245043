import { type KeyRule, harmless, under } from './key-rule.js';

/**
 * Keys that tune the JVM or parts of Spring that a gateway has no use for, or that ask for what Vinz does
 * anyway.
 */
export const HARMLESS_KEYS: readonly KeyRule[] = [
  harmless([
    // Threads, buffers and the servlet container's housekeeping
    ...under(
      'server.tomcat',
      `threads.** max-threads min-spare-threads accept-count processor-cache basedir
       background-processor-delay additional-tld-skip-patterns mbeanregistry.enabled resource.** use-apr
       uri-encoding=UTF-8`,
    ),
    ...under(
      'server.undertow',
      'threads.** io-threads worker-threads buffer-size direct-buffers eager-filter-init url-charset=UTF-8',
    ),
    ...under('server.jetty', 'threads.** acceptors selectors max-threads min-threads thread-idle-timeout'),
    ...under('server.servlet', 'application-display-name jsp.** register-default-servlet'),
    ...under('spring.servlet.multipart', 'location file-size-threshold resolve-lazily'),

    // The gateway renders no views, and has no sessions but those of a login, which reads its own keys
    ...under('server', 'servlet.session.** reactive.session.** session.** error.whitelabel.enabled'),
    ...under(
      'spring.mvc',
      `view.** format.** date-format locale locale-resolver message-codes-resolver-format
       contentnegotiation.** converters.** favicon.enabled ignore-default-model-on-redirect
       log-request-details log-resolved-exception publish-request-handled-events servlet.load-on-startup
       pathmatch.** throw-exception-if-no-handler-found`,
    ),

    // These are read: the id of this endpoint has a dot in it
    ...under('management', 'endpoint.hystrix.stream.enabled endpoints.web.path-mapping.hystrix.stream'),

    // What Vinz does anyway
    ...under(
      'spring.ssl.bundle',
      `<kind>.<name>.reload-on-update=true <kind>.<name>.keystore.type <kind>.<name>.truststore.type watch.**`,
    ),
    ...under(
      'server',
      `shutdown=graceful error.include-stacktrace=never error.include-exception=false
       error.include-binding-errors=never error.path=/error servlet.encoding.charset=UTF-8
       servlet.encoding.enabled`,
    ),
    ...under(
      'spring.mvc',
      `servlet.path=/ hiddenmethod.filter.enabled=false dispatch-options-request=true
       dispatch-trace-request=false`,
    ),
    ...under(
      'management',
      'info.env.enabled=true endpoint.<id>.access=unrestricted endpoint.env.post.enabled=false',
    ),
    ...under('management', 'metrics.export.prometheus.enabled=true prometheus.metrics.export.enabled=true'),

    // The actuator's parts that concern the JVM, or libraries that are not here
    ...under(
      'management',
      `endpoints.jmx.** endpoints.jackson.** endpoints.migrate-legacy-ids endpoint.<id>.cache.time-to-live
       cloudfoundry.** health.<id>.enabled=false info.<id>.enabled=false metrics.binders.** metrics.data.**
       metrics.mongo.** metrics.graphql.** metrics.use-global-registry metrics.export.prometheus.step
       prometheus.metrics.export.step security.sessions metrics.export.<system>.enabled=false
       <system>.metrics.export.enabled=false`,
    ),

    // Tracing of what a gateway does not do, baggage, whose headers pass through, and the tuning of reporters
    ...under(
      'spring.sleuth',
      `annotation.** async.** circuitbreaker.** feign.** grpc.** hystrix.** integration.** messaging.**
       opentracing.** reactor.** redis.** rpc.** rxjava.** scheduled.** jdbc.** log.** supports-join
       baggage-keys propagation-keys local-keys baggage.remote-fields baggage.local-fields
       baggage.correlation-enabled baggage.correlation-fields web.filter-order web.enabled=true
       web.client.enabled=true http.enabled=true zuul.enabled=true stream.enabled=false`,
    ),
    ...under('spring.zipkin', 'message-timeout locator.discovery.enabled encoder=JSON_V2'),
    ...under('management.zipkin.tracing', 'connect-timeout read-timeout encoding=JSON'),

    // Spring Cloud's own wiring, and the keys of its servers
    ...under(
      'spring.cloud',
      `client.hostname client.ip-address compatibility-verifier.** features.enabled util.enabled
       httpclientfactories.** refresh.refreshable refresh.extra-refreshable refresh.never-refreshable
       discovery.client.composite-indicator.enabled discovery.client.health-indicator.**
       discovery.reactive.enabled loadbalancer.ribbon.enabled loadbalancer.cache.**
       loadbalancer.eager-load.** openfeign.** config.server.**`,
    ),
  ]),
  ...[
    'spring.cloud.gateway',
    'spring.cloud.sentinel',
    'spring.sleuth',
    'spring.zipkin',
    'spring.boot.admin.client',
  ]
    .concat('swagger', 'springdoc.api-docs', 'springdoc.swagger-ui', 'jhipster.gateway.rate-limiting')
    .concat('server.tomcat.accesslog', 'server.undertow.accesslog', 'server.jetty.accesslog')
    .map((prefix) => harmless([`${prefix}.**`], `${prefix}.enabled`)),
  harmless(['spring.zipkin.**'], 'spring.sleuth.enabled'),
  harmless(under('springdoc.swagger-ui', 'disable-swagger-default-url query-config-enabled=false')),
];
