// Spring Cloud LoadBalancer's keys, as settings of Vinz's own balancer.
import type { ServiceSettings } from '../../../clients/settings/catalog.js';
import type { Environment } from '../../../config/environment.js';
import { type Format, boolean, duration, oneOf, text, textThat } from '../../../config/formats.js';
import { childKey, relax } from '../../../config/property-name.js';
import { SettingsGroup, type ValuesOf, optional, setting } from '../../../config/settings-group.js';
import { GATEWAY_PREFIX } from '../../../routing/dialects.js';
import { bindGateway } from '../settings.js';
import { listedInstances } from './listed-instances.js';

const PREFIX = 'spring.cloud.loadbalancer';

/** No instance is in it. */
const NO_ZONE = '\0';

const path = textThat('a path', (written) => /^(?!\/[/\\]|\\)[!-~]*$/.test(written));

const interval: Format<number> = {
  ...duration,
  expected: 'a duration of 100ms or more',
  accepts: (value): value is number => duration.accepts(value) && value >= 100,
};

export const balancerSettings = new SettingsGroup(PREFIX, {
  configuration: setting(
    'configurations',
    oneOf(
      'default',
      'zone-preference',
      'health-check',
      'weighted',
      'request-based-sticky-session',
      'same-instance-preference',
      'subset',
    ),
    'default',
    '`zone-preference`, `health-check` and `weighted` are obeyed. The others get a warning.',
  ),
  healthPath: setting(
    'health-check.path.<service>',
    path,
    '/actuator/health',
    'Under `health-check`: where instances are pinged. The name `default` covers all services.',
  ),
  healthIntervalMs: setting(
    'health-check.interval',
    interval,
    25_000,
    'The time between pings, and for each.',
  ),
});

export const zoneSettings = new SettingsGroup(PREFIX, {
  zone: optional(
    'zone',
    text,
    "Under `zone-preference`: the gateway's zone, if not the one it has in Eureka.",
  ),
});

export const notFoundSettings = new SettingsGroup(`${GATEWAY_PREFIX}.loadbalancer`, {
  uses404: setting('use404', boolean, false, 'Answer 404, not 503, for a service without instances.'),
});

const WITHOUT_EFFECT: Readonly<Record<string, string>> = {
  'request-based-sticky-session': 'set vinz.defaults.affinity=cookie to keep a caller on one instance',
  'same-instance-preference': 'calls go to each instance in turn',
  subset: 'calls go to all instances',
};

function bindBalancer(environment: Environment, name: string): ValuesOf<typeof balancerSettings> {
  const find = (key: string): ReturnType<Environment['find']> =>
    [childKey(`${PREFIX}.clients`, name), PREFIX]
      .map((prefix) => `${prefix}.${key}`)
      .flatMap((full) =>
        full.endsWith('.<service>')
          ? [name, 'default'].map((each) => childKey(full.slice(0, -'.<service>'.length), each))
          : full,
      )
      .map((full) => environment.find(full))
      .find(Boolean);
  const values = balancerSettings.bind(environment, find);
  const advice = WITHOUT_EFFECT[values.configuration];
  if (advice !== undefined) environment.warn(find('configurations')![0], `is not supported; ${advice}`);
  return values;
}

/** Changes the settings of a service as its keys under `spring.cloud.loadbalancer` say. */
export type Balancing = (service: ServiceSettings, name: string) => ServiceSettings;

export function bindBalancing(environment: Environment): Balancing {
  const { zone } = zoneSettings.bind(environment);
  const { uses404 } = bindGateway(environment, notFoundSettings);
  const listed = new Map([...listedInstances(environment)].map(([name, all]) => [relax(name), all]));
  // A bad value is refused now, and not when its service first appears.
  for (const prefix of ['clients', 'health-check.path'])
    for (const name of ['default', ...environment.childNames(`${PREFIX}.${prefix}`)])
      bindBalancer(environment, name);

  return (service, name) => {
    const { ribbon, own, zones, registry } = service;
    const { configuration, healthPath, healthIntervalMs } = bindBalancer(environment, name);
    const pings = configuration === 'health-check' && healthPath !== '' && own.healthPath === undefined;
    const keepsToZone = configuration === 'zone-preference' || ribbon.zoneExclusivity;
    return {
      ...service,
      ribbon: {
        ...ribbon,
        ruleName: ribbon.ruleName ?? registry?.defaultRule ?? 'RoundRobinRule',
        pingIntervalSeconds: pings ? healthIntervalMs / 1000 : ribbon.pingIntervalSeconds,
      },
      own: pings ? { ...own, healthPath: healthPath.replace(/^\/?/, '/') } : own,
      zones: { ...zones, own: (keepsToZone && (zone?.toLowerCase() || zones.own)) || NO_ZONE },
      maxPingMs: pings ? healthIntervalMs : undefined,
      listed: listed.get(relax(name)),
      weighsByMetadata: configuration === 'weighted',
      noInstanceStatus: uses404 ? 404 : undefined,
    };
  };
}
