// What becomes of Boot 1's keys, which depends on `vinz.boot-version` and on today's keys beside them.
import { RENAMED_KEYS, findByOldName } from '../../config/boot1/renamed-keys.js';
import { bootVersionOf, isBoot1 } from '../../config/boot1/version.js';
import type { Environment } from '../../config/environment.js';
import { lettersOf } from '../../config/property-name.js';
import { findEndpointKey } from '../../management/boot1.js';
import { bindManagement, managementTlsPrefix, oldEnabledOf } from '../../management/settings.js';
import { ENDPOINT_IDS } from './actuator.js';
import { type KeyRule, type Verdict, harmless, under, warning } from './key-rule.js';
import { isOff } from './values.js';

const EXPOSURE = 'management.endpoints.web.exposure.include';

/** Of a key that has no effect, where `today` is its successor. */
function ignored(environment: Environment, today: string): Verdict {
  const version = bootVersionOf(environment);
  if (version === 1) return { level: 'warning', text: `has no effect beside ${today}` };
  const remedy = version === undefined ? '. For a Boot 1 configuration, set vinz.boot-version=1' : '';
  return {
    level: 'warning',
    text: `is a Spring Boot 1 key, and has no effect; today's is ${today}${remedy}`,
  };
}

function obeyed(environment: Environment, today: string): Verdict | undefined {
  if (isBoot1(environment)) return undefined;
  return { level: 'warning', text: `is a Spring Boot 1 key, which Vinz obeys; today's is ${today}` };
}

function renamedKeyRule(today: string, old: string): KeyRule {
  return {
    keys: [old],
    judge(environment) {
      const isObeyed = !environment.findAsWritten(today) && findByOldName(environment, today);
      return isObeyed ? obeyed(environment, today) : ignored(environment, today);
    },
  };
}

const idNamed = (name: string): string | undefined =>
  ENDPOINT_IDS.find((id) => lettersOf(id) === lettersOf(name));

function judgeEnabled(environment: Environment, name: string, key: string): Verdict | undefined {
  const today = `management.endpoint.${name}.enabled`;
  const id = idNamed(name);
  if (id === undefined)
    return isOff(environment, key)
      ? undefined
      : { level: 'warning', text: `has no effect: Vinz has no endpoint named ${name}` };
  const isObeyed =
    !environment.find(today) && oldEnabledOf(environment, bindManagement(environment), id) !== undefined;
  return isObeyed ? obeyed(environment, today) : ignored(environment, today);
}

function judgePath(environment: Environment, name: string): Verdict | undefined {
  const today = `management.endpoints.web.path-mapping.${name}`;
  return isBoot1(environment) && !environment.find(today) ? undefined : ignored(environment, today);
}

function judgeSensitive(environment: Environment, name: string): Verdict | undefined {
  if (!isBoot1(environment))
    return ignored(environment, name === 'health' ? 'management.endpoint.health.show-details' : EXPOSURE);
  const id = idNamed(name);
  const written = environment.find(`endpoints.${name}.sensitive`)?.[0];
  if (id === undefined || findEndpointKey(environment, id, 'sensitive')?.[0] === written) return undefined;
  return { level: 'note', text: 'has no effect, as it had none in Boot 1' };
}

const DEFAULT_SWITCH = 'management.endpoints.enabled-by-default';

export const BOOT_1_KEYS: readonly KeyRule[] = [
  // The search for guards speaks of the security keys that are not obeyed.
  ...Array.from(RENAMED_KEYS, ([today, { old }]) => ({
    ...renamedKeyRule(today, old),
    when: old.startsWith('security.') ? isBoot1 : undefined,
  })),
  {
    keys: ['management.ssl.**'],
    judge: (environment) =>
      managementTlsPrefix(environment) === 'management.ssl'
        ? undefined
        : ignored(environment, 'management.server.ssl.*'),
  },
  {
    keys: ['endpoints.enabled'],
    judge: (environment) =>
      (bootVersionOf(environment) ?? 1) === 1 && !environment.find(DEFAULT_SWITCH)
        ? obeyed(environment, DEFAULT_SWITCH)
        : ignored(environment, DEFAULT_SWITCH),
  },
  {
    keys: ['endpoints.<id>.enabled'],
    judge: (environment, written) => judgeEnabled(environment, written[1]!, written.join('.')),
  },
  { keys: ['endpoints.<id>.path'], judge: (environment, [, name]) => judgePath(environment, name!) },
  {
    keys: ['endpoints.<id>.id'],
    when: isBoot1,
    judge: (environment, [, name]) => judgePath(environment, name!),
  },
  {
    keys: ['endpoints.<id>.sensitive'],
    judge: (environment, [, name]) => judgeSensitive(environment, name!),
  },
  {
    keys: ['management.security.enabled', 'endpoints.sensitive'],
    judge: (environment) => (isBoot1(environment) ? undefined : ignored(environment, EXPOSURE)),
  },
  {
    keys: ['hystrix.stream.endpoint.enabled'],
    judge: (environment, written) => judgeEnabled(environment, 'hystrix.stream', written.join('.')),
  },
  {
    ...harmless([
      'management.security.roles',
      'management.add-application-context-header',
      ...under('endpoints', 'jmx.** <id>.time-to-live'),
      ...under('server', 'display-name jsp-servlet.** session-timeout'),
      ...under('spring.http.multipart', 'location file-size-threshold resolve-lazily'),
    ]),
    when: isBoot1,
  },
  { ...warning('is not a key that Vinz reads', ['endpoints.**']), when: isBoot1 },
];
