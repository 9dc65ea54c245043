import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import {
  bindConnection,
  firstFilled,
  isTurnedOff,
  keysOf,
  pollSettings,
  sharedAddress,
} from '../../config/nacos/connection.js';
import { applicationSettings } from '../../config/settings.js';
import type { Property } from '../../config/sources/property-source.js';
import type { RegistryProvider } from '../provider.js';
import { registryOf } from '../registry.js';
import { discoverySwitches, registrySettings } from '../settings.js';
import { NacosClient } from './client.js';
import { list, sessionFor } from './listing.js';
import {
  DISCOVERY,
  type NacosRegistrySettings,
  bindInstance,
  nacosBalancingSettings,
  nacosInstanceSettings,
  namingSettings,
} from './settings.js';

function namedBy(environment: Environment): Property | undefined {
  const place = keysOf(environment, 'discovery')[0] ?? sharedAddress(environment);
  return place && !isTurnedOff(environment, 'discovery') && discoverySwitches.bind(environment).enabled
    ? place
    : undefined;
}

function configure(environment: Environment): NacosRegistrySettings | undefined {
  if (namedBy(environment) === undefined) return undefined;
  const { namespace, group, cluster, registers } = namingSettings.bind(
    environment,
    firstFilled(environment, DISCOVERY),
  );
  const { weighs, listsInstances } = nacosBalancingSettings.bind(environment);
  const instance =
    registers && discoverySwitches.bind(environment).registers
      ? bindInstance(environment, cluster)
      : undefined;
  return {
    name: nacos.name,
    fetches: true,
    onlyUp: false,
    zones: { own: '', unstated: '' },
    balancing: { cluster, defaultRule: weighs ? 'NacosRule' : undefined, listsInstances },
    registration: instance && { name: instance.service, followsHealth: false },
    naming: {
      ...pollSettings.bind(environment),
      connection: bindConnection(environment, 'discovery'),
      namespace,
      group,
      limits: registrySettings.bind(environment),
    },
    instance,
  };
}

function lint(environment: Environment, { instance }: NacosRegistrySettings): Finding[] {
  if (instance === undefined || instance.service || applicationSettings.bind(environment).name) return [];
  const text = 'the gateway does not register with Nacos, since spring.application.name is not set';
  return [{ level: 'note', place: namedBy(environment), text }];
}

export const nacos: RegistryProvider<NacosRegistrySettings> = {
  name: 'Nacos',
  switchKey: `${DISCOVERY}.enabled`,
  keys: [
    {
      title: 'Nacos: services',
      groups: [namingSettings, nacosInstanceSettings, nacosBalancingSettings],
      others: { [`${DISCOVERY}.metadata.**`]: 'Metadata to register.' },
    },
  ],
  namedBy,
  needsHostName: () => false,
  configure,
  lint,
  async fetchOnce({ naming }, signal) {
    const { services, fault } = await list(sessionFor(naming), naming, signal);
    if (fault !== undefined) throw new Error(fault);
    return registryOf(
      [...services.values()].flatMap((instances = []) => instances),
      false,
    );
  },
  createClient: (onChange, log) => new NacosClient(onChange, log),
};
