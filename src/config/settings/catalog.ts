import type { Setting } from '../settings-group.js';
import { blackoutSettings, ownClientSettings, routeTimeoutSettings } from './balancing.js';
import { configClientSettings, configSwitches, overrideSettings } from './config-client.js';
import { hostLifetimeSettings, ribbonLifetimeSettings } from './connection-lifetime.js';
import { datasourceSettings } from './datasource.js';
import { eurekaClientSettings, eurekaInstanceSettings, eurekaZoneSettings } from './eureka.js';
import { extensionSettings, fallbackSettings } from './extensions.js';
import { forwardHeaderSettings, remoteIpSettings } from './forward-headers.js';
import { commandSettings } from './hystrix.js';
import { cacheSettings, documentSettings, listenerSettings, registrySettings } from './limits.js';
import { endpointSettings, managementSettings } from './management.js';
import { monitoringSettings } from './monitoring.js';
import { multipartSettings } from './multipart.js';
import {
  POLICY_MAPS,
  accessSettings,
  canarySettings,
  corsSettings,
  removedHeaderSettings,
  sheddingSettings,
  trafficSettings,
} from './policies.js';
import { directHostSettings, eurekaProxySettings, httpProxySettings, httpsProxySettings } from './proxies.js';
import { rateLimitSettings, ratePolicySettings } from './rate-limits.js';
import { redisSettings } from './redis.js';
import { ribbonSettings, standaloneSettings } from './ribbon.js';
import { ruleSettings } from './rules.js';
import { basicSettings, guardSettings, olderOAuthSettings, resourceServerSettings } from './security.js';
import { serverSettings } from './server.js';
import { applicationSettings, bootstrapSettings, encodingSettings, encryptSettings, locationSettings, profileSettings } from './spring.js';
import { resourceSettings } from './static-files.js';
import { adminSettings, storeSettings } from './stores.js';
import { commandIsolationSettings, isolationSettings, threadPoolSettings } from './threads.js';
import { jvmStoreTypeSettings, jvmTlsSettings } from './tls-material.js';
import { clientTlsSettings, serverTlsSettings } from './tls.js';
import { workerSettings } from './workers.js';
import { filterSettings, hostSettings, routeSettings, zuulSettings } from './zuul.js';

interface Section {
  readonly title: string;
  readonly intro?: string;
  /** Whether its keys are read by their exact spelling. */
  readonly exact?: boolean;
  readonly groups: readonly { readonly prefix: string; readonly settings: ReadonlyMap<string, Setting<unknown>> }[];
  /** Keys that are read without a schema, and what each means. `**` stands for any further elements. */
  readonly others?: Readonly<Record<string, string>>;
}

/** Every key that Vinz reads. The key reference and `vinz check` are both made from this. */
export const CATALOG: readonly Section[] = [
  {
    title: 'Files and profiles',
    groups: [locationSettings, bootstrapSettings, encodingSettings, documentSettings, profileSettings, encryptSettings],
    others: {
      'spring.profiles': 'In a document: the profiles, or expressions, under which it applies.',
      'spring.config.activate.on-profile': 'The same, as Boot 2.4 spells it.',
    },
  },
  { title: 'Server', groups: [applicationSettings, serverSettings, listenerSettings, workerSettings, cacheSettings] },
  { title: 'Proxies in front', groups: [forwardHeaderSettings, remoteIpSettings] },
  {
    title: 'TLS',
    intro:
      '`server.ssl` is for the listener. `vinz.tls` and `javax.net.ssl` are for all outgoing connections; the latter is also read as `-D` options in `JAVA_OPTS` and `JAVA_TOOL_OPTIONS`.',
    groups: [serverTlsSettings, clientTlsSettings, jvmTlsSettings, jvmStoreTypeSettings],
    others: {
      'management.server.ssl.**': "As `server.ssl`, for the actuator's own port.",
      'eureka.client.tls.**': 'As `vinz.tls`, for Eureka alone.',
      'spring.cloud.config.tls.**': 'As `vinz.tls`, for the Config Server alone.',
    },
  },
  {
    title: 'Proxies for outgoing calls',
    intro: 'The `http` and `https` keys are also read as `-D` options in `JAVA_OPTS` and `JAVA_TOOL_OPTIONS`.',
    groups: [httpProxySettings, httpsProxySettings, directHostSettings, eurekaProxySettings],
  },
  {
    title: 'Routes',
    groups: [zuulSettings, routeSettings, hostSettings, hostLifetimeSettings, routeTimeoutSettings, isolationSettings],
    others: { 'zuul.routes.<id>': 'The short form: a path for the service `<id>`, or `path=location`.' },
  },
  { title: 'Rules, stores and the admin API', groups: [ruleSettings, adminSettings, storeSettings, datasourceSettings, redisSettings] },
  { title: 'Authentication', groups: [resourceServerSettings, olderOAuthSettings, basicSettings, guardSettings] },
  {
    title: "A route's policies",
    intro: 'With `vinz.defaults` in place of `vinz.routes.<id>`, a key holds for all routes.',
    groups: [accessSettings, corsSettings, removedHeaderSettings, canarySettings, trafficSettings],
    others: POLICY_MAPS,
  },
  { title: 'Rate limits and load shedding', groups: [rateLimitSettings, ratePolicySettings, sheddingSettings] },
  { title: 'Uploads', groups: [multipartSettings] },
  { title: 'Static files', groups: [resourceSettings] },
  {
    title: 'Logs and traces',
    groups: [monitoringSettings],
    others: { 'management.otlp.tracing.headers.**': 'Headers to send with spans.' },
  },
  { title: 'Filters and extensions', groups: [extensionSettings, fallbackSettings] },
  { title: 'Disabling a filter', exact: true, groups: [filterSettings] },
  {
    title: 'Clients',
    intro: 'Without `<service>.`, a `ribbon` key holds for all services.',
    exact: true,
    groups: [ribbonSettings, ribbonLifetimeSettings, blackoutSettings],
  },
  { title: "Clients: Vinz's own keys", groups: [ownClientSettings] },
  { title: 'Standalone Zuul 1', groups: [standaloneSettings] },
  {
    title: 'Breakers',
    intro:
      "With `default` for `<service>`, a key holds for all. A url route's breaker has the route's id as its name, and takes no `execution.*` key from `default`.",
    exact: true,
    groups: [commandSettings, commandIsolationSettings, threadPoolSettings],
    others: { 'zuul.eureka.<service>.semaphore.maxSemaphores': 'Overrides `zuul.semaphore.max-semaphores` for one service.' },
  },
  {
    title: 'Eureka',
    groups: [eurekaClientSettings, eurekaZoneSettings, eurekaInstanceSettings, registrySettings],
    others: { 'eureka.instance.metadata-map.**': 'Metadata to register.' },
  },
  {
    title: 'Config Server',
    groups: [configSwitches, configClientSettings, overrideSettings],
    others: { 'spring.cloud.config.headers.**': 'Further headers to send.' },
  },
  { title: 'Actuator', groups: [managementSettings, endpointSettings], others: { 'info.**': 'What `info` shows.' } },
];
