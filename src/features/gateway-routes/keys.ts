import type { KeySection } from '../../config/settings-group.js';
import { GATEWAY_PREFIX } from '../../routing/dialects.js';
import { instanceSettings } from './client-keys/listed-instances.js';
import { balancerSettings, notFoundSettings, zoneSettings } from './client-keys/load-balancer.js';
import { poolSettings } from './client-keys/pool.js';
import { proxySettings } from './client-keys/proxy.js';
import { tlsSettings } from './client-keys/tls.js';
import { httpClientSettings, metadataSettings } from './clients.js';
import { corsSettings, corsSwitch } from './cors/settings.js';
import { accessSettings, verboseSettings } from './endpoint/access.js';
import { circuitSettings, timeLimiterSettings, timeLimiterSwitch } from './filters/breakers.js';
import { secureHeaderSettings } from './filters/secure-headers.js';
import { forwardingSettings } from './forwarding.js';
import { locatorSettings } from './locator/locator.js';
import { keyResolverSettings } from './rate-limiter/key-resolvers.js';
import { emptyKeySettings, rateHeaderSettings, rateSettings } from './rate-limiter/settings.js';
import { routeSettings, stepSettings } from './settings.js';
import { hopSettings, switchSettings } from './switches.js';

/** A list can also be written as one value. */
function listKeys(key: string, doc: string): Record<string, string> {
  return { [`${GATEWAY_PREFIX}.${key}`]: doc, [`${GATEWAY_PREFIX}.${key}.**`]: 'Its items.' };
}

export const KEYS: readonly KeySection[] = [
  {
    title: "Spring Cloud Gateway's routes",
    intro: `Each key is also read under \`${GATEWAY_PREFIX}.server.webflux\`.`,
    groups: [
      routeSettings,
      metadataSettings,
      locatorSettings,
      httpClientSettings,
      poolSettings,
      tlsSettings,
      proxySettings,
      notFoundSettings,
      forwardingSettings,
      corsSwitch,
      corsSettings,
      stepSettings,
      switchSettings,
      hopSettings,
      secureHeaderSettings,
    ],
    others: {
      ...listKeys('routes', 'The routes, each with its `predicates`, `filters` and `metadata`.'),
      ...listKeys('default-filters', 'Filters for each of those routes.'),
      ...listKeys('discovery.locator.predicates', "In place of a path that starts with the service's name."),
      ...listKeys('discovery.locator.filters', 'In place of the rewrite that takes that name off.'),
      ...listKeys('mvc.routes', "The servlet gateway's routes, also under `server.webmvc`."),
      [`${GATEWAY_PREFIX}.mvc.routes-map.**`]: 'The same, by id.',
    },
    aliases: [
      [/^spring\.cloud\.gateway\.(?!mvc|server)/, `${GATEWAY_PREFIX}.server.webflux.`],
      [/^spring\.cloud\.gateway\.mvc\./, `${GATEWAY_PREFIX}.server.webmvc.`],
    ],
  },
  {
    title: 'Spring Cloud LoadBalancer',
    intro:
      "These apply to Spring Cloud Gateway's routes. `configurations` and `health-check` are also read under " +
      '`spring.cloud.loadbalancer.clients.<service>`.',
    groups: [balancerSettings, zoneSettings, instanceSettings],
    others: { [`${instanceSettings.prefix}.metadata.**`]: 'Its metadata, such as `zone` and `weight`.' },
    aliases: [[/(?<=^spring\.cloud\.loadbalancer\.)(?!clients|zone|nacos|enabled)/, 'clients.<service>.']],
  },
  {
    title: 'The RequestRateLimiter filter',
    groups: [keyResolverSettings, emptyKeySettings, rateHeaderSettings, rateSettings],
  },
  { title: 'The gateway endpoint', groups: [accessSettings, verboseSettings] },
  {
    title: 'The CircuitBreaker filter',
    intro: 'Each key is also read with `configs` in place of `instances`.',
    groups: [circuitSettings, timeLimiterSettings, timeLimiterSwitch],
    aliases: [[/(?<=^resilience4j\.\w+\.)instances/, 'configs']],
  },
];
