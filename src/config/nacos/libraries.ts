// Which of Nacos and its rival a jar's libraries chose, said with keys.
import { hasLibrary } from '../../project/dependencies.js';
import type { Project } from '../../project/project.js';
import type { Environment } from '../environment.js';
import { NACOS, type Part, isTurnedOff, keysOf, sharedAddress } from './connection.js';

export const NACOS_LIBRARIES: Readonly<Record<Part, RegExp>> = {
  discovery: /^spring-(cloud|alibaba)-.*nacos-discovery$/,
  config: /^spring-(cloud|alibaba)-.*nacos-config$/,
};

/** Eureka, or the Config Server. */
interface Rival {
  readonly library: RegExp;
  readonly prefix: string;
}

/** Empty for a project that neither has Nacos' library nor names Nacos. */
export function nacosSwitches(
  project: Project,
  written: Environment,
  part: Part,
  rival: Rival,
): [string, string][] {
  // An import is never passed over, whatever the libraries.
  const imports = (scheme: string): boolean =>
    part === 'config' &&
    written.sources.some((source) =>
      written
        .withSources([source])
        .find('spring.config.import')
        ?.some((property) => written.resolve(property).text.includes(scheme)),
    );
  const own = `${NACOS}.${part}.enabled`;
  const hasNacos = hasLibrary(project, NACOS_LIBRARIES[part]);
  const hasRival = hasLibrary(project, rival.library);
  const ofRival: [string, string][] =
    hasRival === undefined || imports('configserver:') ? [] : [[`${rival.prefix}.enabled`, String(hasRival)]];
  if (hasNacos) return isTurnedOff(written, part) ? [] : [[own, 'true'], ...ofRival];
  // Without its library, a part is on only if its own keys ask for it, and the jar has nothing else for the job.
  const isAskedFor = keysOf(written, part).length > 0;
  const isOff = isAskedFor ? hasRival : sharedAddress(written) !== undefined;
  return hasNacos === false && isOff && !imports('nacos:') ? [[own, 'false']] : [];
}
