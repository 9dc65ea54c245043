// Without Spring Security, its keys guarded nothing. A file that many services share often has them.
import { maskEmbeddedSecrets } from '../common/secrets.js';
import { isInProject } from './classpath.js';
import type { Environment } from './environment.js';
import { projectSettings } from './project-keys.js';
import type { Property, PropertySource } from './sources/property-source.js';

const SECURITY_KEY = /^(spring[._])?security[._]/i;
/** Someone who sets these is porting a guard, maybe to Spring Security's keys. */
const PORTING_KEYS = ['vinz.ported', 'vinz.security.public-paths'];

/**
 * Marks the security keys that guard nothing. Once a guard is being ported, the keys outside the jar count.
 * So do those of the remote sources, if the porting is done there.
 */
export function withIdleGuardsMarked(environment: Environment, remoteNames: readonly string[]): Environment {
  if (projectSettings.bind(environment).hasSpringSecurity !== false) return environment;
  const remote = environment.sources.filter(({ name }) => remoteNames.includes(maskEmbeddedSecrets(name)));
  const portsIn = (sources: readonly PropertySource[]): boolean =>
    PORTING_KEYS.some((key) => environment.withSources(sources).findAsWritten(key)?.[0].value);
  function mark(source: PropertySource): PropertySource {
    const isPorting = portsIn(remote.includes(source) ? remote : environment.sources);
    const isIdle = ({ key, origin }: Property): boolean =>
      SECURITY_KEY.test(key) && (!isPorting || isInProject(environment.project, origin));
    return source.mapped((property) => (isIdle(property) ? { ...property, guardsNothing: true } : property));
  }
  return environment.withSources(environment.sources.map(mark));
}

/** The keys as a guard sees them. Placeholders and users' code still see all. */
export function withoutIdleGuards(environment: Environment): Environment {
  const isIdle = ({ guardsNothing = false }: Property): boolean => guardsNothing;
  return environment.withSources(environment.sources.map((source) => source.without(isIdle)));
}
