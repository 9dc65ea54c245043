// Registries and sources of configuration that Vinz does not speak. Without them, a gateway may be UP and
// route nothing.
import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { itemsOf } from '../../config/formats.js';
import { usesDns } from '../../discovery/dns/settings.js';
import { DNS_PLATFORMS } from './dns-platforms.js';
import { type KeyRule, failsCheck, harmless, under, warning } from './key-rule.js';
import { isOff, textOf } from './values.js';

/** By the prefix of their keys. Each has a registry under `discovery`, and configuration under `config`. */
const PLATFORMS: Readonly<Record<string, string>> = {
  'spring.cloud.consul': 'Consul',
  'spring.cloud.zookeeper': "ZooKeeper's registry and configuration",
  'spring.cloud.kubernetes': "Kubernetes' API",
  'spring.cloud.polaris': 'Polaris',
  'spring.cloud.etcd': 'etcd',
  'spring.cloud.servicecomb': 'ServiceComb',
};

const REGISTRIES: Readonly<Record<string, string>> = {
  'spring.cloud.cloudfoundry.discovery': "Cloud Foundry's API",
  'spring.cloud.alicloud.ans': "Alibaba's ANS",
};

const CONFIG_SOURCES: Readonly<Record<string, string>> = {
  apollo: 'Apollo',
  'spring.cloud.vault': 'Vault',
  'spring.cloud.alicloud.acm': "Alibaba's ACM",
  'aws.paramstore': "AWS's Parameter Store",
  'spring.cloud.aws.parameterstore': "AWS's Parameter Store",
  'aws.secretsmanager': "AWS's Secrets Manager",
  'spring.cloud.aws.secretsmanager': "AWS's Secrets Manager",
  'spring.cloud.azure.appconfiguration': "Azure's App Configuration",
  'spring.cloud.azure.keyvault': "Azure's Key Vault",
  'spring.cloud.gcp.config': "Google's Runtime Configuration",
  'spring.cloud.gcp.secretmanager': "Google's Secret Manager",
};

const ALL_DISCOVERY = 'spring.cloud.discovery.enabled';
const USE_REGISTRY = 'use Eureka or <service>.ribbon.listOfServers';
const USE_CONFIG = 'move its keys to a file or a Config Server';

function platformRules(prefix: string, name: string): KeyRule[] {
  const inDns = DNS_PLATFORMS.get(prefix);
  const text =
    `Vinz does not speak ${name}, so no service or key comes from there; ` +
    `${inDns?.advice ?? USE_REGISTRY}, and ${USE_CONFIG}`;
  const [all, discovery, config] = [
    [`${prefix}.**`],
    under(prefix, 'discovery.** ribbon.**'),
    [`${prefix}.config.**`],
  ];
  const onceInDns = (keys: readonly string[], said = ''): KeyRule[] =>
    inDns ? [{ ...warning(said, keys), when: usesDns }] : [];
  const discoverySwitches = [`${prefix}.discovery.enabled`, ALL_DISCOVERY];
  return [
    harmless(all, `${prefix}.enabled`),
    harmless(under(prefix, '<part>.enabled=false <part>.<detail>.enabled=false')),
    harmless(config, `${prefix}.config.enabled`),
    ...discoverySwitches.map((key) => harmless(discovery, key)),
    ...onceInDns(discovery, inDns?.remainder),
    failsCheck(text, [...discovery, ...config, `${prefix}.secrets.**`]),
    // The keys that are left, such as the address, serve both parts. Only the jar could tell whether it had
    // the second.
    ...discoverySwitches.map((key) => harmless(all, key, `${prefix}.config.enabled`)),
    ...onceInDns(
      all,
      `Vinz finds instances in DNS, and reads no key from ${name}. To accept that, set ${prefix}.enabled=false`,
    ),
    ...discoverySwitches.map((key) => ({ ...warning(text, all), ifOff: [key] })),
    failsCheck(text, all),
  ];
}

function singleRules(prefix: string, text: string, otherSwitch: string): KeyRule[] {
  const all = [`${prefix}.**`];
  return [harmless(all, `${prefix}.enabled`), harmless(all, otherSwitch), failsCheck(text, all)];
}

export const FOREIGN_SOURCES: readonly KeyRule[] = [
  ...Object.entries(PLATFORMS).flatMap(([prefix, name]) => platformRules(prefix, name)),
  ...Object.entries(REGISTRIES).flatMap(([prefix, name]) =>
    singleRules(
      prefix,
      `Vinz does not speak ${name}, so no service comes from there; ${USE_REGISTRY}`,
      ALL_DISCOVERY,
    ),
  ),
  ...Object.entries(CONFIG_SOURCES).flatMap(([prefix, name]) =>
    singleRules(
      prefix,
      `Vinz does not speak ${name}, so no key comes from there; ${USE_CONFIG}`,
      `${prefix}.bootstrap.enabled`,
    ),
  ),
  ...['discovery', 'config'].flatMap((part) =>
    singleRules(
      `nacos.${part}`,
      `is a key of Nacos' own Spring Boot starter, which Vinz does not read; use spring.cloud.nacos.${part}`,
      part === 'config' ? 'nacos.config.bootstrap.enabled' : ALL_DISCOVERY,
    ),
  ),
];

function lintImport(environment: Environment, location: string): Omit<Finding, 'place'> | undefined {
  // The rest of a location is not shown: it may hold a password.
  const scheme = /^(?:optional:)?(?:([a-z][\w-]+):)?/i.exec(location)![1] ?? 'file';
  if (/^(configserver|nacos|https?)$/.test(scheme)) return undefined;
  if (/^(file|classpath)$/.test(scheme))
    return {
      level: 'warning',
      text: 'only configserver: and nacos: are imported; name files in spring.config.additional-location',
    };
  if (under(`spring.cloud.${scheme}`, 'enabled config.enabled').some((key) => isOff(environment, key)))
    return undefined;
  return {
    level: 'error',
    startsAnyway: true,
    text: `Vinz does not import ${scheme}:, so no key comes from there; ${USE_CONFIG}`,
  };
}

/** Boot follows the imports of every document, not those of the strongest alone. */
export function lintImports(environment: Environment): Finding[] {
  return environment.sources
    .flatMap((source) => environment.withSources([source]).find('spring.config.import') ?? [])
    .flatMap((place) =>
      itemsOf([textOf(environment, place)]).flatMap((location) => {
        const verdict = lintImport(environment, location);
        return verdict ? { ...verdict, place } : [];
      }),
    );
}
