import type { Environment } from '../../config/environment.js';
import type { Finding } from '../../config/finding.js';
import { relax } from '../../config/property-name.js';
import type { LintContext } from '../feature.js';
import {
  ENABLED_KEY,
  type LoginSettings,
  SESSION_PREFIXES,
  candidatesInUse,
  candidatesOf,
  isLeftUnenforced,
} from './settings.js';

/** Says why a client's keys give no login. */
function lintUnused(environment: Environment, isOn: boolean): Finding[] {
  const findings = candidatesOf(environment).flatMap(({ place, lacks }): Finding[] => {
    if (lacks !== undefined) return [{ level: 'warning', place, text: `gives no login without ${lacks}` }];
    const text = `login is off, since vinz.security.accept-unenforced is true; set ${ENABLED_KEY}=true to turn it on`;
    return isLeftUnenforced(environment) ? [{ level: 'warning', place, text }] : [];
  });
  const [own] = environment.below('vinz.login');
  if (isOn || own === undefined || environment.find(ENABLED_KEY)) return findings;
  const text = 'has no effect: no keys of spring.security.oauth2.client turn login on';
  return [...findings, { level: 'warning', place: own.property, text }];
}

function lintSessionKeys(environment: Environment, { keys }: LoginSettings): Finding[] {
  const ignored = SESSION_PREFIXES.flatMap((prefix) => environment.below(`${prefix}.cookie`))
    .filter(({ rest }) => relax(rest.join()) !== 'secure')
    .map(({ property }): Finding => {
      const text = "has no effect on the login's cookies; vinz.login.session.cookie-name names them";
      return { level: 'note', place: property, text };
    });
  if (keys.length > 0) return ignored;
  const text =
    'sessions are encrypted with a random key, so they end at a restart and work on no other node; ' +
    'set vinz.login.session.keys';
  return [{ level: 'warning', place: candidatesInUse(environment)[0]!.place, text }, ...ignored];
}

function lintOwnProvider(environment: Environment, { registrations }: LoginSettings): Finding[] {
  if (!registrations.some(({ provider }) => provider.authorizationUri?.startsWith('/'))) return [];
  const text =
    "leads to this gateway, so the provider's paths must be public, as in vinz.security.public-paths";
  return [{ level: 'note', place: candidatesInUse(environment)[0]!.place, text }];
}

export function lintLogin({ environment }: LintContext, settings: LoginSettings | undefined): Finding[] {
  return [
    ...lintUnused(environment, settings !== undefined),
    ...(settings
      ? [...lintSessionKeys(environment, settings), ...lintOwnProvider(environment, settings)]
      : []),
  ];
}
