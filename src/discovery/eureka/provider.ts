import { distance } from 'fastest-levenshtein';
import type { Place } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { relax } from '../../config/property-name.js';
import type { RegistryProvider } from '../provider.js';
import { discoverySwitches, registrySettings } from '../settings.js';
import { EurekaClient } from './client.js';
import { fetchOnce } from './registry-fetcher.js';
import {
  type EurekaRegistrySettings,
  bindEureka,
  bindInstance,
  eurekaClientSettings,
  eurekaInstanceSettings,
  eurekaProxySettings,
  eurekaZoneSettings,
  registersWithEureka,
} from './settings.js';

function configure(environment: Environment): EurekaRegistrySettings | undefined {
  const client = bindEureka(environment);
  if (client === undefined) return undefined;
  const { fetchRegistry, onlyUp, zones, followsHealth } = client;
  const instance = registersWithEureka(environment) ? bindInstance(environment) : undefined;
  const registration = instance && { name: instance.appName, followsHealth };
  return {
    name: eureka.name,
    client,
    instance,
    fetches: fetchRegistry,
    hasCapitalNames: true,
    onlyUp,
    zones,
    registration,
  };
}

function namedBy(environment: Environment): Place | undefined {
  const [first] = environment.below('eureka.client').filter(({ property }) => property.value !== '');
  if (first === undefined) return undefined;
  const { enabled, register, fetchRegistry } = eurekaClientSettings.bind(environment);
  return enabled && (register || fetchRegistry) && discoverySwitches.bind(environment).enabled
    ? first.property
    : undefined;
}

/** Finds the URLs of zones that are not in use. */
function lintZones(environment: Environment, { client }: EurekaRegistrySettings): Finding[] {
  const { zones } = eurekaZoneSettings.bind(environment, (key) =>
    key.endsWith('<region>')
      ? environment.find(`eureka.client.availability-zones[${client.region}]`)
      : undefined,
  );
  const used = new Set(['defaultZone', ...zones].map(relax));
  return environment
    .below('eureka.client.service-url')
    .filter(
      ({ rest, source, property }) =>
        !used.has(relax(rest[0]!)) && source.dottedKey(property) === property.key,
    )
    .map(({ property, rest }) => ({
      level: 'warning',
      place: property,
      text:
        distance(relax(rest[0]!), 'defaultzone') <= 4
          ? 'has no effect; did you mean eureka.client.serviceUrl.defaultZone?'
          : `has no effect: eureka.client.availability-zones.${client.region} does not list this zone`,
    }));
}

export const eureka: RegistryProvider<EurekaRegistrySettings> = {
  name: 'Eureka',
  keys: [
    {
      title: 'Eureka',
      groups: [
        eurekaClientSettings,
        eurekaZoneSettings,
        eurekaProxySettings,
        eurekaInstanceSettings,
        discoverySwitches,
        registrySettings,
      ],
      others: {
        'eureka.instance.metadata-map.**': 'Metadata to register.',
        'eureka.client.tls.**': 'As `vinz.tls`, for Eureka alone.',
      },
      aliases: [[/^vinz\.tls\./, 'eureka.client.tls.']],
    },
  ],
  switchKey: 'eureka.client.enabled',
  namedBy,
  needsHostName: registersWithEureka,
  configure,
  lint: lintZones,
  fetchOnce: ({ client }, signal) => fetchOnce(client, signal),
  createClient: (onChange, log) => new EurekaClient(onChange, log),
};
