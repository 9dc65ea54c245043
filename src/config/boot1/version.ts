import { memoized } from '../../common/memo.js';
import type { Environment } from '../environment.js';
import { integer } from '../formats.js';
import { SettingsGroup, optional } from '../settings-group.js';

export const bootVersionSettings = new SettingsGroup('vinz', {
  major: optional(
    'boot-version',
    integer(1),
    'The major version of Spring Boot that the configuration was written for; a jar gives its own. ' +
      "With 1, [Boot 1's keys and paths](configuration.md#spring-boot-1) hold.",
  ),
});

const settingsOf = memoized((environment: Environment) => bootVersionSettings.bind(environment));

/** Undefined if nothing says which version the configuration was written for. */
export function bootVersionOf(environment: Environment): number | undefined {
  return settingsOf(environment).major;
}

export function isBoot1(environment: Environment): boolean {
  return bootVersionOf(environment) === 1;
}
