import { blackoutSettings, ownClientSettings, routeTimeoutSettings } from '../clients/settings/balancing.js';
import { hostLifetimeSettings, ribbonLifetimeSettings } from '../clients/settings/connection-lifetime.js';
import { commandSettings } from '../clients/settings/hystrix.js';
import { ribbonSettings, standaloneSettings } from '../clients/settings/ribbon.js';
import { commandIsolationSettings, isolationSettings, threadPoolSettings } from '../clients/settings/threads.js';
import { configClientSettings, configSwitches, overrideSettings } from '../config/config-server/settings.js';
import { directHostSettings, eurekaProxySettings, httpProxySettings, httpsProxySettings } from '../config/proxies.js';
import type { Setting } from '../config/settings-group.js';
import {
  applicationSettings,
  bootstrapSettings,
  encodingSettings,
  encryptSettings,
  locationSettings,
  profileSettings,
} from '../config/settings.js';
import { clientTlsSettings, serverTlsSettings } from '../config/tls/client-tls.js';
import { jvmStoreTypeSettings, jvmTlsSettings } from '../config/tls/material.js';
import { eurekaClientSettings, eurekaInstanceSettings, eurekaZoneSettings } from '../discovery/eureka/settings.js';
import { basicSettings, guardSettings, olderOAuthSettings, resourceServerSettings } from '../features/authentication/settings.js';
import { rateLimitSettings, ratePolicySettings } from '../features/rate-limits/settings.js';
import { redisSettings } from '../features/redis/settings.js';
import { resourceSettings } from '../features/static-files/settings.js';
import { adminSettings, storeSettings } from '../features/stores/settings.js';
import { datasourceSettings } from '../features/stores/sql/datasource.js';
import { monitoringSettings } from '../features/tracing/settings.js';
import { multipartSettings } from '../features/upload-limits/settings.js';
import { forwardHeaderSettings, remoteIpSettings } from '../filters/caller/settings.js';
import { extensionSettings, fallbackSettings } from '../filters/extension-settings.js';
import { serverSettings } from '../filters/settings.js';
import { endpointSettings, managementSettings } from '../management/settings.js';
import {
  POLICY_MAPS,
  accessSettings,
  canarySettings,
  corsSettings,
  removedHeaderSettings,
  sheddingSettings,
  trafficSettings,
} from '../routing/policy-settings.js';
import { ruleSettings } from '../routing/rules/settings.js';
import { filterSettings, hostSettings, routeSettings, zuulSettings } from '../routing/settings.js';
import { cacheSettings, documentSettings, listenerSettings, registrySettings } from '../server/settings.js';
import { workerSettings } from './workers/settings.js';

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
