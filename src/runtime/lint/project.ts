// What a project's libraries did in Spring, even where no key names them.
import { isInProject } from '../../config/classpath.js';
import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { MAVEN_TOKEN, mavenTokenLeft } from '../../config/maven-token.js';
import { BUS, CLIENTS, KNOWN_BINDER } from '../../config/project-keys.js';
import { isSecretName } from '../../common/secrets.js';
import { usesDns } from '../../discovery/dns/settings.js';
import {
  REACTIVE_GATEWAY,
  SERVLET_GATEWAY,
  SPRING_CLOUD_GATEWAY,
  hasLibrary,
} from '../../project/dependencies.js';
import type { Project } from '../../project/project.js';
import { WEBFLUX_PREFIXES, WEBMVC_PREFIXES } from '../../routing/dialects.js';
import { DNS_PLATFORMS } from './dns-platforms.js';
import type { Verdict } from './key-rule.js';
import { lintNacosLibraries } from './nacos.js';
import { isOff } from './values.js';

interface LibraryRule {
  readonly library: RegExp;
  /** The rule does not apply to a project that also has this. */
  readonly unless?: RegExp;
  /** Any of these keys turns the library off. */
  readonly switches: readonly string[];
  readonly verdict: Verdict;
  /** In its place, once services have names in DNS. */
  readonly withDns?: Verdict;
}

const warning = (text: string): Verdict => ({ level: 'warning', text });
const failsCheck = (text: string): Verdict => ({ level: 'error', startsAnyway: true, text });

function platformRules(id: string, name: string, registry: RegExp, config: RegExp): LibraryRule[] {
  const switchesOf = (part: string): string[] => [
    `spring.cloud.${id}.enabled`,
    `spring.cloud.${id}.${part}.enabled`,
  ];
  const inDns = DNS_PLATFORMS.get(`spring.cloud.${id}`);
  const once = (part: string): string => `Once that is done, set spring.cloud.${id}.${part}.enabled=false`;
  return [
    {
      library: registry,
      switches: [...switchesOf('discovery'), 'spring.cloud.discovery.enabled'],
      verdict: failsCheck(
        `finds services in ${name}, which Vinz does not speak; ${inDns?.advice ?? 'use Eureka or <service>.ribbon.listOfServers'}. ${once('discovery')}`,
      ),
      withDns: inDns && warning(`finds services in ${name}. ${inDns.remainder}`),
    },
    {
      library: config,
      switches: switchesOf('config'),
      verdict: failsCheck(
        `reads keys from ${name}, which Vinz does not speak; move them to a file or a Config Server. ${once('config')}`,
      ),
    },
  ];
}

const RULES: readonly LibraryRule[] = [
  ...['discovery', 'config'].map((part) => ({
    library: new RegExp(`^nacos-${part}-spring-boot`),
    switches: [`nacos.${part}.enabled`, `spring.cloud.nacos.${part}.enabled`, 'spring.cloud.nacos.enabled'],
    verdict: failsCheck(
      `has Nacos' own Spring Boot starter, whose keys Vinz does not read; use spring.cloud.nacos.${part}. ` +
        `Once that is done, set nacos.${part}.enabled=false`,
    ),
  })),
  ...platformRules('consul', 'Consul', /consul-(discovery|all)$/, /consul-(config|all)$/),
  ...platformRules('zookeeper', 'ZooKeeper', /zookeeper-(discovery|all)$/, /zookeeper-(config|all)$/),
  ...platformRules(
    'kubernetes',
    'Kubernetes',
    /^spring-cloud-.*kubernetes(-client|-fabric8)?(-discovery|-ribbon|-netflix|-all)?$/,
    /^spring-cloud-.*kubernetes.*-(config|all)$/,
  ),
  {
    library: /^apollo-client/,
    switches: ['apollo.bootstrap.enabled'],
    verdict: failsCheck(
      'reads keys from Apollo, which Vinz does not speak; move them to a file or a Config Server',
    ),
  },
  {
    library: /^spring-cloud-(starter-)?vault-config/,
    switches: ['spring.cloud.vault.enabled'],
    verdict: failsCheck(
      'reads keys from Vault, which Vinz does not speak; move them to a file or a Config Server',
    ),
  },
  {
    library: /^spring-cloud-.*eureka-server$/,
    switches: [],
    verdict: failsCheck('can also be a Eureka server, which Vinz is not; run one beside it'),
  },
  {
    library: /^spring-cloud-config-server$/,
    switches: [],
    verdict: failsCheck('can also be a Config Server, which Vinz is not; run one beside it'),
  },
  {
    library: BUS,
    unless: KNOWN_BINDER,
    switches: ['spring.cloud.bus.enabled'],
    verdict: warning(
      'has Spring Cloud Bus without RabbitMQ or Kafka, the brokers that Vinz speaks; set vinz.config.poll-interval',
    ),
  },
  {
    library: /^spring-cloud-sleuth-(zipkin-)?stream$/,
    switches: ['spring.sleuth.enabled', 'spring.sleuth.stream.enabled'],
    verdict: warning(
      'sends spans through a broker. Vinz sends them only over HTTP, to spring.zipkin.base-url',
    ),
  },
];

function lintLibraries(environment: Environment, project: Project): Verdict[] {
  const unseen = project.unseen.filter(({ mayGuard }) => !mayGuard).map(({ name }) => name);
  const remedy = project.isModule
    ? 'check the built jar too'
    : 'check a jar that holds its libraries, or its module';
  return [
    ...RULES.filter(
      ({ library, unless, switches }) =>
        hasLibrary(project, library) &&
        !(unless && hasLibrary(project, unless)) &&
        !switches.some((key) => isOff(environment, key)),
    ).map(({ verdict, withDns }) => (withDns && usesDns(environment) ? withDns : verdict)),
    ...CLIENTS.filter(
      ({ library, prefix }) =>
        hasLibrary(project, library) === false &&
        environment.childNames(prefix).length > 0 &&
        !isOff(environment, `${prefix}.enabled`),
    ).map(({ name, prefix }) =>
      warning(
        `has no ${name} client, but Vinz obeys the ${prefix} keys; set ${prefix}.enabled=false if it should not`,
      ),
    ),
    ...lintNacosLibraries(environment, project),
    ...(unseen.length > 0 ? [warning(`Vinz cannot see into ${unseen.join(', ')}; ${remedy}`)] : []),
  ];
}

/** Keys that Vinz obeys, and that do nothing in a Spring Cloud Gateway without some library. */
const IDLE_WITHOUT = [
  {
    name: 'the reactive Spring Cloud Gateway',
    library: REACTIVE_GATEWAY,
    keys: WEBFLUX_PREFIXES.flatMap((prefix) => [`${prefix}.routes`, `${prefix}.default-filters`]),
  },
  {
    name: 'the servlet Spring Cloud Gateway',
    library: SERVLET_GATEWAY,
    keys: WEBMVC_PREFIXES.flatMap((prefix) => [`${prefix}.routes`, `${prefix}.routes-map`]),
  },
  { name: 'the actuator', library: /actuator/, keys: ['management.endpoints.web.exposure.include'] },
];

function lintIdleKeys(environment: Environment, project: Project): Finding[] {
  if (!hasLibrary(project, SPRING_CLOUD_GATEWAY)) return [];
  return IDLE_WITHOUT.filter(({ library }) => hasLibrary(project, library) === false).flatMap(
    ({ name, keys }): Finding[] => {
      const place = keys
        .flatMap((key) => environment.find(key) ?? environment.below(key).map(({ property }) => property))
        .find(({ origin }) => isInProject(project, origin));
      const text = `did nothing in ${project.shown}, which lacks ${name}, but Vinz obeys it`;
      return place === undefined ? [] : [{ level: 'warning', place, text }];
    },
  );
}

function lintTokens(environment: Environment, project: Project): Finding[] {
  return environment.sources
    .flatMap((source) => [...source.properties()])
    .filter(({ key, value, secret }) => !secret && !isSecretName(key) && MAVEN_TOKEN.test(value))
    .filter(({ origin }) => isInProject(project, origin))
    .map((place) => ({ level: 'warning', place, text: mavenTokenLeft(place.value) }));
}

/** One finding for each file that has security keys which guard nothing. */
function lintIdleGuards(environment: Environment): Finding[] {
  return environment.sources.flatMap((source): Finding[] => {
    const [place, ...others] = [...source.properties()].filter(({ guardsNothing }) => guardsNothing);
    const keys = others.length > 0 ? `this key and ${others.length} more here guard` : 'this key guards';
    const text = `the jar has no Spring Security, so ${keys} nothing; vinz.spring-security=true turns such keys on`;
    return place === undefined ? [] : [{ level: 'note', place, text }];
  });
}

export function lintProject(environment: Environment): Finding[] {
  const { project } = environment;
  if (project === undefined) return lintIdleGuards(environment);
  const place = { origin: { source: project.shown } };
  return [
    ...lintLibraries(environment, project).map((verdict) => ({ ...verdict, place })),
    ...lintIdleKeys(environment, project),
    ...lintTokens(environment, project),
    ...lintIdleGuards(environment),
  ];
}
