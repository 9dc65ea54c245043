import { bootVersionOf } from '../../config/boot1/version.js';
import type { Finding } from '../../config/finding.js';
import { withoutIdleGuards } from '../../config/idle-guards.js';
import type { Built } from '../build-snapshot.js';
import { collect } from '../feature-set.js';
import { unenforcedKeys } from './unenforced.js';

const ACCEPT = 'then set vinz.security.accept-unenforced=true';
const WOULD_BE_OPEN = `The routes would be open. Guard them with a filter or in front of Vinz, ${ACCEPT}`;
const GUARDED_OTHERWISE =
  'Vinz guards the routes by the keys for tokens, login or Basic alone. ' +
  `Make sure that those are enough, ${ACCEPT}`;
const KEEP_LOGIN = ', with vinz.login.enabled=true, so that login stays on';
const IF_BOOT_1 = '. For a Boot 1 configuration, set vinz.boot-version=1 instead';
const BOOT_1_GUARD = /^(security[._](user|basic)|management[._]security)[._]/i;

/** A gateway that was guarded must never come up open by accident. */
export function lintGuards(
  { configuration: { environment, settings }, features }: Built,
  leftOut: readonly string[],
): Finding[] {
  const enforced = collect(features, ({ enforcedKeys }) => enforcedKeys);
  const ofActuator = settings.management.boot1
    ? ['management.security.enabled', 'management.security.roles']
    : [];
  const { guards, lookalikes } = unenforcedKeys(withoutIdleGuards(environment), [...enforced, ...ofActuator]);
  const doubts = lookalikes.map((place): Finding => ({
    level: 'warning',
    place,
    text: 'is not read; if a guard in your jar read it, that guard is gone',
  }));
  if (guards.length === 0) return doubts;
  if (settings.application.acceptUnenforced) {
    const text = 'is not enforced, which vinz.security.accept-unenforced allows';
    return [...guards.map((place): Finding => ({ level: 'warning', place, text })), ...doubts];
  }
  // A guard whose key has a bad value will be on once that is mended.
  const isGuarded =
    enforced.length > 0 || leftOut.some((key) => /security.(oauth2.resource|user)/i.test(key));
  const mayBeBoot1 =
    bootVersionOf(environment) === undefined && guards.some(({ key }) => BOOT_1_GUARD.test(key));
  const advice =
    (isGuarded ? GUARDED_OTHERWISE : WOULD_BE_OPEN) +
    (enforced.includes('vinz.login.enabled') ? KEEP_LOGIN : '');
  return [
    ...guards.map((place): Finding => ({
      level: 'error',
      place,
      text: 'is a security key that Vinz does not enforce',
    })),
    { level: 'error', text: advice + (mayBeBoot1 ? IF_BOOT_1 : '') },
    ...doubts,
  ];
}
