// What a project's dependencies decided in Spring, said with keys.
import {
  SPRING_CLOUD_GATEWAY,
  SPRING_SECURITY,
  ZUUL,
  bootMajorOf,
  hasLibrary,
} from '../project/dependencies.js';
import type { Project } from '../project/project.js';
import type { Environment } from './environment.js';
import { boolean, list } from './formats.js';
import { nacosSwitches } from './nacos/libraries.js';
import { SettingsGroup, optional, setting } from './settings-group.js';
import { PropertySource } from './sources/property-source.js';

/** `vinz migrate` writes a project's keys to this file. It is read whatever the keys say of locations. */
export const PROJECT_FILE = 'vinz.project.yml';

export const projectSettings = new SettingsGroup('vinz', {
  ported: setting(
    'ported',
    list,
    [],
    'The Java classes and libraries whose work is done another way, or is not needed.',
  ),
  toPort: setting('to-port', list, [], 'Each of these stops the start until it is accounted for.'),
  hasSpringSecurity: optional(
    'spring-security',
    boolean,
    "false if the jar had no Spring Security, so that its `security.*` keys guard nothing. A jar's libraries set it.",
  ),
});

/** Clients that Spring turned on by a library alone. */
export const CLIENTS = [
  {
    name: 'Eureka',
    library: /eureka|^spring-cloud-services-starter-service-registry$/,
    prefix: 'eureka.client',
    nacosPart: 'discovery',
  },
  {
    name: 'Config Server',
    library: /^spring-cloud-(config-(client|server)|starter-config|services-starter-config.*)$/,
    prefix: 'spring.cloud.config',
    nacosPart: 'config',
  },
] as const;

const SLEUTH = /^spring-cloud-(starter-)?(sleuth|zipkin)/;
const MICROMETER_TRACING = /^micrometer-tracing-bridge/;
export const BUS = /^spring-cloud-(starter-)?bus/;
const RABBIT_BINDER = /^spring-cloud-(starter-bus-amqp|starter-stream-rabbit|stream-binder-rabbit)$/;
const KAFKA_BINDER = /^spring-cloud-(starter-bus-kafka|starter-stream-kafka|stream-binder-kafka(11)?)$/;
export const KNOWN_BINDER = new RegExp(`${RABBIT_BINDER.source}|${KAFKA_BINDER.source}`);

/** Each key is true for a project that has all of its libraries. */
const TURNED_ON_BY = new Map([
  ['spring.cloud.bus.enabled', [BUS, KNOWN_BINDER]],
  ['spring.sleuth.enabled', [SLEUTH]],
  ['spring.zipkin.enabled', [/^spring-cloud-(starter|sleuth)-zipkin2?$/]],
  ['management.tracing.enabled', [MICROMETER_TRACING]],
  [
    'management.zipkin.tracing.export.enabled',
    [MICROMETER_TRACING, /^zipkin-reporter-brave$|^opentelemetry-exporter-zipkin$/],
  ],
]);

const DIALECTS = new Map([
  ['vinz.zuul.enabled', ZUUL],
  ['spring.cloud.gateway.enabled', SPRING_CLOUD_GATEWAY],
]);

/** If a project is seen to have neither gateway, its keys decide. */
function dialectSwitches(project: Project): [string, string][] {
  const found = Array.from(DIALECTS, ([key, library]) => ({ key, isOn: hasLibrary(project, library) }));
  if (!found.some(({ isOn }) => isOn)) return [];
  return found.filter(({ isOn }) => isOn !== undefined).map(({ key, isOn }) => [key, String(isOn)]);
}

/** A client without its library is off, unless the `written` keys ask for it. */
export function keysOfProject(project: Project, written: Environment): Map<string, string> {
  const isAskedFor = (prefix: string): boolean =>
    written.childNames(prefix).length > 0 || written.find('spring.config.import') !== undefined;
  const unused = CLIENTS.filter(
    ({ library, prefix }) => hasLibrary(project, library) === false && !isAskedFor(prefix),
  );
  const keys = new Map<string, string>([
    ...unused.map(({ prefix }) => [`${prefix}.enabled`, 'false'] as const),
    ...dialectSwitches(project),
    ...CLIENTS.flatMap((client) => nacosSwitches(project, written, client.nacosPart, client)),
  ]);
  const major = bootMajorOf(project);
  if (major !== undefined) keys.set('vinz.boot-version', String(major));
  if (hasLibrary(project, SPRING_SECURITY) === false) keys.set('vinz.spring-security', 'false');
  for (const [key, libraries] of TURNED_ON_BY)
    if (libraries.every((library) => hasLibrary(project, library))) keys.set(key, 'true');
  const [hasRabbit, hasKafka] = [RABBIT_BINDER, KAFKA_BINDER].map(
    (binder) => hasLibrary(project, binder) === true,
  );
  if (hasLibrary(project, BUS) && hasRabbit !== hasKafka)
    keys.set('spring.cloud.stream.default-binder', hasRabbit ? 'rabbit' : 'kafka');
  return keys;
}

export function projectSource(project: Project, written: Environment): PropertySource {
  const origin = { source: project.shown };
  return new PropertySource(
    project.shown,
    Array.from(keysOfProject(project, written), ([key, value]) => ({ key, value, origin })),
  );
}
