// What a project's dependencies decided in Spring, said with keys.
import { SPRING_SECURITY, bootMajorOf, hasLibrary } from '../project/dependencies.js';
import type { Project } from '../project/project.js';
import type { Environment } from './environment.js';
import { boolean, list } from './formats.js';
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
  },
  {
    name: 'Config Server',
    library: /^spring-cloud-(config-(client|server)|starter-config|services-starter-config.*)$/,
    prefix: 'spring.cloud.config',
  },
];

/** A client without its library is off, unless the `written` keys ask for it. */
export function keysOfProject(project: Project, written: Environment): Map<string, string> {
  const isAskedFor = (prefix: string): boolean =>
    written.childNames(prefix).length > 0 || written.find('spring.config.import') !== undefined;
  const unused = CLIENTS.filter(
    ({ library, prefix }) => hasLibrary(project, library) === false && !isAskedFor(prefix),
  );
  const keys = new Map(unused.map(({ prefix }) => [`${prefix}.enabled`, 'false']));
  const major = bootMajorOf(project);
  if (major !== undefined) keys.set('vinz.boot-version', String(major));
  if (hasLibrary(project, SPRING_SECURITY) === false) keys.set('vinz.spring-security', 'false');
  return keys;
}

export function projectSource(project: Project, written: Environment): PropertySource {
  const origin = { source: project.shown };
  return new PropertySource(
    project.shown,
    Array.from(keysOfProject(project, written), ([key, value]) => ({ key, value, origin })),
  );
}
