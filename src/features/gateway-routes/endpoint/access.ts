// Unlike other endpoints, this one is off until a key turns it on, as in Spring.
import type { Environment } from '../../../config/environment.js';
import type { Finding } from '../../../config/finding.js';
import { boolean, oneOf } from '../../../config/formats.js';
import { SettingsGroup, optional, setting } from '../../../config/settings-group.js';
import { GATEWAY_PREFIX, dialectsOf } from '../../../routing/dialects.js';
import type { LintContext } from '../../feature.js';

/** The strictest first. */
const LEVELS = ['none', 'read-only', 'unrestricted'] as const;
type Access = (typeof LEVELS)[number];

export const accessSettings = new SettingsGroup('management.endpoint.gateway', {
  access: optional(
    'access',
    oneOf(...LEVELS),
    'What `/actuator/gateway` allows, once it is exposed. `read-only` has no refresh. It is off if unset.',
  ),
  enabled: optional('enabled', boolean, 'true is `unrestricted`, and false is `none`.'),
});

/** No part of the key reference, since the other endpoints do not obey `access`. */
const generalSettings = new SettingsGroup('management.endpoints', {
  access: optional('access.default', oneOf(...LEVELS), ''),
  enabled: optional('enabled-by-default', boolean, ''),
  most: optional('access.max-permitted', oneOf(...LEVELS), ''),
});

export const verboseSettings = new SettingsGroup(GATEWAY_PREFIX, {
  isVerbose: setting('actuator.verbose.enabled', boolean, true, 'false lists routes as their definitions.'),
});

const strictest = (...all: (Access | undefined)[]): Access | undefined =>
  LEVELS.find((level) => all.includes(level));

/** Boot refuses to start with both keys. Here the stricter holds. */
function levelOf({ access, enabled }: { access?: Access; enabled?: boolean }): Access | undefined {
  if (enabled === undefined) return access;
  return strictest(access, enabled ? 'unrestricted' : 'none');
}

export function accessOf(environment: Environment): Access {
  if (!dialectsOf(environment).gateway) return 'none';
  const general = generalSettings.bind(environment);
  const asked = levelOf(accessSettings.bind(environment)) ?? levelOf(general) ?? 'none';
  return strictest(asked, general.most)!;
}

/** Finds keys that ask for the endpoint, and do not get it. */
export function lintAccess({ environment, settings: { management, dialects } }: LintContext): Finding[] {
  const isIncluded = management.include.some((id) => id.toLowerCase() === 'gateway');
  const level = dialects.gateway || isIncluded ? levelOf(accessSettings.bind(environment)) : undefined;
  const [include] = isIncluded ? environment.find('management.endpoints.web.exposure.include')! : [];
  if (!dialects.gateway) {
    const place = include ?? environment.below(accessSettings.prefix)[0]?.property;
    const text = "has no effect: the endpoint gateway exists only beside Spring Cloud Gateway's routes";
    return place && level !== 'none' ? [{ level: 'warning', place, text }] : [];
  }
  if (include === undefined || level !== undefined || accessOf(environment) !== 'none') return [];
  const text = `the endpoint gateway stays off, as in Spring, until ${accessSettings.prefix}.access is set`;
  return [{ level: 'note', place: include, text }];
}
