// The keys of Nacos' clients that Vinz does not read, and those that a jar's libraries leave idle.
import type { Environment } from '../../config/environment.js';
import { NACOS, keysOf } from '../../config/nacos/connection.js';
import { NACOS_LIBRARIES } from '../../config/nacos/libraries.js';
import { importsIn } from '../../config/nacos/plan.js';
import { CLIENTS } from '../../config/project-keys.js';
import { hasLibrary } from '../../project/dependencies.js';
import type { Project } from '../../project/project.js';
import { type KeyRule, type Verdict, failsCheck, harmless, note, under, warning } from './key-rule.js';
import { isOff } from './values.js';

const [CONFIG, DISCOVERY] = [`${NACOS}.config`, `${NACOS}.discovery`];

const inAnyPart = (keys: string): string[] =>
  [NACOS, CONFIG, DISCOVERY].flatMap((prefix) => under(prefix, keys));

export const NACOS_KEYS: readonly KeyRule[] = [
  harmless([`${NACOS}.**`], `${NACOS}.enabled`),
  harmless([`${NACOS}.**`], `${CONFIG}.enabled`, `${DISCOVERY}.enabled`),
  harmless([`${CONFIG}.**`], `${CONFIG}.enabled`),
  harmless([`${DISCOVERY}.**`], `${DISCOVERY}.enabled`),
  harmless([`${DISCOVERY}.**`], 'spring.cloud.discovery.enabled'),
  harmless([
    ...inAnyPart('endpoint= access-key= secret-key= ram-role-name='),
    ...under(NACOS, 'namespace= group='),
    ...under(CONFIG, 'encode=UTF-8 cluster-name max-retry config-retry-time enable-remote-sync-config'),
    ...under(CONFIG, 'health-indicator.enabled'),
    ...under(
      DISCOVERY,
      `log-name watch.enabled watch-delay heart-beat.enabled naming-load-cache-at-start fail-fast=false
       failure-tolerance-enabled health-indicator.enabled`,
    ),
  ]),
  { keys: under(NACOS, 'namespace group'), when: (environment) => importsIn(environment).length > 0 },
  warning(
    `applies only to nacos: imports, as in Spring; write it below ${CONFIG} or ${DISCOVERY}`,
    under(NACOS, 'namespace group'),
  ),
  note('has no effect: the gateway starts, and tries to register until Nacos answers', [
    `${DISCOVERY}.fail-fast`,
  ]),
  failsCheck(
    'Vinz does not ask an address server for the Nacos servers; list them in server-addr',
    inAnyPart('endpoint'),
  ),
  failsCheck(
    "Vinz does not sign its calls with Alibaba Cloud's keys; log in with username and password",
    inAnyPart('access-key secret-key ram-role-name'),
  ),
];

/** Where a jar's libraries and its keys disagree on Nacos. */
export function lintNacosLibraries(environment: Environment, project: Project): Verdict[] {
  const written = environment.withSources(environment.sources.filter(({ name }) => name !== project.shown));
  const idle = (name: string, prefix: string): Verdict[] =>
    isOff(environment, `${prefix}.enabled`) && !isOff(written, `${prefix}.enabled`)
      ? [
          {
            level: 'warning',
            text: `has no ${name} client, so the ${prefix} keys have no effect; ${prefix}.enabled=true turns them on`,
          },
        ]
      : [];
  return CLIENTS.flatMap(({ name, prefix, nacosPart }): Verdict[] => {
    const hasNacos = hasLibrary(project, NACOS_LIBRARIES[nacosPart]);
    if (hasNacos) return written.childNames(prefix).length > 0 ? idle(name, prefix) : [];
    if (hasNacos === undefined || keysOf(written, nacosPart).length === 0) return [];
    const own = `${NACOS}.${nacosPart}`;
    if (isOff(environment, `${own}.enabled`) || isOff(environment, `${NACOS}.enabled`))
      return idle('Nacos', own);
    const text = `has no Nacos client, but Vinz obeys the ${own} keys; set ${own}.enabled=false if it should not`;
    return [{ level: 'warning', text }];
  });
}
