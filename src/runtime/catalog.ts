import { blackoutSettings, ownClientSettings } from '../clients/settings/balancing.js';
import { hostLifetimeSettings, ribbonLifetimeSettings } from '../clients/settings/connection-lifetime.js';
import { fallbackSettings } from '../clients/settings/fallbacks.js';
import { commandSettings } from '../clients/settings/hystrix.js';
import { ribbonSettings, standaloneSettings } from '../clients/settings/ribbon.js';
import {
  commandIsolationSettings,
  isolationSettings,
  threadPoolSettings,
} from '../clients/settings/threads.js';
import { hostSettings, routeTimeoutSettings } from '../clients/settings/url-routes.js';
import { bootVersionSettings } from '../config/boot1/version.js';
import { cipherStoreSettings } from '../config/cipher-key-store.js';
import { jasyptMarkSettings, jasyptSettings } from '../config/jasypt/settings.js';
import { directHostSettings, httpProxySettings, httpsProxySettings } from '../config/proxies.js';
import type { KeySection } from '../config/settings-group.js';
import {
  applicationSettings,
  bootstrapSettings,
  cacheSettings,
  documentSettings,
  encodingSettings,
  encryptSettings,
  locationSettings,
  profileSettings,
  refreshSettings,
} from '../config/settings.js';
import { projectSettings } from '../config/project-keys.js';
import { networkSettings } from '../config/sources/network-settings.js';
import { clientTlsSettings } from '../config/tls/client-tls.js';
import { jvmStoreTypeSettings, jvmTlsSettings } from '../config/tls/material.js';
import { DNS_KEYS } from '../discovery/dns/settings.js';
import { forwardHeaderSettings, remoteIpSettings } from '../filters/caller/settings.js';
import { extensionSettings } from '../filters/extension-settings.js';
import { filterSettings, serverSettings } from '../filters/settings.js';
import { endpointSettings, managementSettings } from '../management/settings.js';
import { dialectSettings, gatewaySwitch } from '../routing/dialects.js';
import { ruleSettings } from '../routing/rules/settings.js';
import { routeSettings, zuulSettings } from '../routing/settings.js';
import { listenerSettings, portSettings } from '../server/settings.js';
import { BUNDLE_KEYS } from '../server/ssl-bundles.js';
import { hostSettings as serverNameSettings, renewalSettings, serverTlsSettings } from '../server/tls.js';
import { FEATURES } from './feature-set.js';
import { REGISTRIES, REMOTE_SOURCES } from './providers.js';
import { workerSettings } from './workers/settings.js';

/** Every key that Vinz reads. The key reference and `vinz check` are both made from this. */
export const CATALOG: readonly KeySection[] = [
  {
    title: 'Files and profiles',
    groups: [
      bootVersionSettings,
      locationSettings,
      bootstrapSettings,
      encodingSettings,
      documentSettings,
      profileSettings,
      refreshSettings,
    ],
    others: {
      'spring.profiles': 'In a document: the profiles, or expressions, under which it applies.',
      'spring.config.activate.on-profile': 'The same, as Boot 2.4 spells it.',
    },
  },
  { title: 'Running a jar', groups: [projectSettings] },
  {
    title: 'Encrypted values',
    groups: [encryptSettings, cipherStoreSettings, jasyptSettings, jasyptMarkSettings],
  },
  {
    title: 'Server',
    groups: [
      applicationSettings,
      portSettings,
      serverSettings,
      listenerSettings,
      workerSettings,
      cacheSettings,
    ],
  },
  {
    title: 'Proxies in front',
    groups: [forwardHeaderSettings, remoteIpSettings],
    aliases: [[/^server\.tomcat\.remoteip\./, 'server.tomcat.']],
  },
  {
    title: 'TLS',
    intro:
      '`server.ssl` is for the listener. `vinz.tls` and `javax.net.ssl` are for all outgoing ' +
      'connections; the latter is also read as `-D` options in `JAVA_OPTS` and `JAVA_TOOL_OPTIONS`.',
    groups: [
      serverTlsSettings,
      serverNameSettings,
      renewalSettings,
      clientTlsSettings,
      jvmTlsSettings,
      jvmStoreTypeSettings,
    ],
    others: {
      ...BUNDLE_KEYS,
      'management.server.ssl.**': "As `server.ssl`, for the actuator's own port.",
    },
    aliases: [[/^server\.ssl\./, 'management.server.ssl.']],
  },
  {
    title: 'Proxies for outgoing calls',
    intro:
      'The `http` and `https` keys are also read as `-D` options in `JAVA_OPTS` and `JAVA_TOOL_OPTIONS`.',
    groups: [httpProxySettings, httpsProxySettings, directHostSettings],
  },
  {
    title: 'Routes',
    groups: [
      zuulSettings,
      routeSettings,
      hostSettings,
      hostLifetimeSettings,
      routeTimeoutSettings,
      isolationSettings,
    ],
    others: { 'zuul.routes.<id>': 'The short form: a path for the service `<id>`, or `path=location`.' },
  },
  { title: 'Route dialects', groups: [dialectSettings, gatewaySwitch] },
  {
    title: "A route's rules and policies",
    intro:
      'In the sections that follow, a key with `vinz.defaults` in place of `vinz.routes.<id>` holds ' +
      'for all routes. Rules have no such default.',
    groups: [ruleSettings],
    aliases: [[/^vinz\.routes\.<id>\.(?!rules|connect-timeout|read-timeout|protocol)/, 'vinz.defaults.']],
  },
  ...FEATURES.flatMap(({ keys = [] }) => keys),
  { title: 'Filters and extensions', groups: [extensionSettings, fallbackSettings] },
  { title: 'Disabling a filter', exact: true, groups: [filterSettings] },
  {
    title: 'Clients',
    intro: 'Without `<service>.`, a `ribbon` key holds for all services.',
    exact: true,
    groups: [ribbonSettings, ribbonLifetimeSettings, blackoutSettings],
    aliases: [[/^<service>\.ribbon\./, 'ribbon.']],
  },
  { title: "Clients: Vinz's own keys", groups: [ownClientSettings] },
  DNS_KEYS,
  { title: 'Standalone Zuul 1', groups: [standaloneSettings] },
  {
    title: 'Breakers',
    intro:
      "With `default` for `<service>`, a key holds for all. A url route's breaker has the route's id " +
      'as its name, and takes no `execution.*` key from `default`.',
    exact: true,
    groups: [commandSettings, commandIsolationSettings, threadPoolSettings],
    others: {
      'zuul.eureka.<service>.semaphore.maxSemaphores':
        'Overrides `zuul.semaphore.max-semaphores` for one service.',
    },
  },
  ...REGISTRIES.flatMap(({ keys }) => keys),
  { title: "The machine's name and address", groups: [networkSettings] },
  ...REMOTE_SOURCES.flatMap(({ keys }) => keys),
  {
    title: 'Actuator',
    groups: [managementSettings, endpointSettings],
    others: { 'info.**': 'What `info` shows.' },
  },
];
