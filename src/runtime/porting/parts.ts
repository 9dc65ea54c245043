// What a project's Java did to requests, each part of which must be accounted for.
import type { Place } from '../../config/config-error.js';
import type { Environment } from '../../config/environment.js';
import { projectSettings } from '../../config/project-keys.js';
import { FILTER_TYPES } from '../../filters/filter.js';
import { WEB_SECURITY, bootMajorOf, hasLibrary } from '../../project/dependencies.js';
import type { JavaClass } from '../../project/java/java-class.js';
import type { ScannedProject } from '../../project/project.js';
import { isOff, textOf } from '../lint/values.js';

/** A class or a library. */
export interface JavaPart extends Omit<JavaClass, 'origin'> {
  readonly place: Place;
}

/** The name of Boot's own guard, which closes every path of an application that has no rules of its own. */
export const DEFAULT_SECURITY = 'spring-security';

const CLOSES_EVERY_PATH = {
  kind: 'default guard of Spring Security, which closed every path',
  replacement: 'spring.security.user.password, or the keys of a resource server',
};

/** Libraries that guard by themselves. */
const GUARD_LIBRARIES = [
  { name: 'shiro', library: /^shiro-(web|spring)/ },
  { name: 'keycloak', library: /^keycloak-(spring|tomcat|undertow|jetty|servlet)/ },
  { name: 'pac4j', library: /pac4j/ },
  { name: 'sa-token', library: /^sa-token-.*starter/ },
  { name: 'cas-client', library: /^cas-client-(autoconfig|support-spring)/ },
  { name: 'sentinel', library: /^sentinel-(zuul|spring-cloud-gateway)|sentinel-(gateway|zuul)$/ },
];

function turnsDefaultSecurityOff(environment: Environment, project: ScannedProject): boolean {
  if (bootMajorOf(project) === 1) return isOff(environment, 'security.basic.enabled');
  const excluded = (environment.find('spring.autoconfigure.exclude') ?? [])
    .map((each) => textOf(environment, each))
    .join();
  // With the actuator, a second class closes the paths if the first does not.
  const hasActuator = hasLibrary(project, /actuator/) !== false;
  return (
    /\.(Reactive)?SecurityAutoConfiguration\b/.test(excluded) &&
    (!hasActuator || /Management(Web)?SecurityAutoConfiguration\b/.test(excluded))
  );
}

/** Whether Boot's own guard applied, unless a key turned it off. */
function hasDefaultSecurity(project: ScannedProject): boolean {
  return (
    hasLibrary(project, WEB_SECURITY) === true && !project.classes.some((each) => each.configuresSecurity)
  );
}

function partsOfProject(environment: Environment, project: ScannedProject): JavaPart[] {
  const library = { place: { origin: { source: project.shown } }, mayGuard: true };
  const isClosed = hasDefaultSecurity(project) && !turnsDefaultSecurityOff(environment, project);
  return [
    ...project.classes.map(({ origin, ...rest }) => ({ ...rest, place: { origin } })),
    ...(isClosed ? [{ ...library, name: DEFAULT_SECURITY, ...CLOSES_EVERY_PATH }] : []),
    ...GUARD_LIBRARIES.filter((each) => hasLibrary(project, each.library)).map(({ name }) => ({
      ...library,
      name,
      kind: 'library that guards requests',
      replacement: 'the keys for authentication and rate limits, or a filter',
    })),
    ...project.unseen
      .filter(({ mayGuard }) => mayGuard)
      .map(({ name }) => ({
        ...library,
        name,
        kind: 'library that cannot be seen from the module, and may hold a guard',
        replacement: 'what vinz check finds in the built jar',
      })),
  ];
}

/** How `vinz.to-port` names a part. In brackets is what else may account for it, such as a Zuul filter's type. */
export function toPortEntry({ name, filter, factory, keyResolvers }: JavaPart): string {
  if (factory) return `${name} (${factory.type} ${factory.name})`;
  if (keyResolvers) return `${name} (key-resolvers ${keyResolvers.join(' ')})`;
  return filter?.isZuuls && filter.type ? `${name} (${filter.type})` : name;
}

function partOfEntry(entry: string, place: Place): JavaPart {
  const [, name = '', note = ''] = /^(.*?)(?: \(([^()]*)\))?$/s.exec(entry)!;
  const [word, ...names] = note.split(' ');
  const type = FILTER_TYPES.find((each) => each === word);
  const described =
    name === DEFAULT_SECURITY
      ? CLOSES_EVERY_PATH
      : { kind: type ? 'Zuul filter' : 'part of the jar', replacement: 'what CHECKLIST.md says of it' };
  return {
    name,
    ...described,
    place,
    mayGuard: true,
    filter: type ? { isZuuls: true, type } : undefined,
    factory:
      word === 'gateway-filter' || word === 'predicate' ? { type: word, name: names[0] ?? '' } : undefined,
    keyResolvers: word === 'key-resolvers' && names.length > 0 ? names : undefined,
  };
}

/** Those of the project, and those that `vinz migrate` has noted. */
export function javaPartsOf(environment: Environment): JavaPart[] {
  const { project } = environment;
  const found = project ? partsOfProject(environment, project) : [];
  const written = environment.find('vinz.to-port');
  const noted = projectSettings
    .bind(environment)
    .toPort.map((entry, index) => partOfEntry(entry, written![index] ?? written![0]));
  return [...found, ...noted.filter(({ name }) => !found.some((part) => part.name === name))];
}
