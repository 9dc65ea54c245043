// Guesses at the key that was meant, for one that is misspelt or misplaced.
import { ribbonSettings } from '../../clients/settings/ribbon.js';
import type { Environment } from '../../config/environment.js';
import { childKey, relax } from '../../config/property-name.js';
import { findKnown, nearestKnown, sameEnding } from './known-keys.js';

const ROOTS = ['zuul', 'ribbon', 'hystrix', 'eureka', 'vinz'];
/** The top-level keys that a block may have slipped under. */
export const SECTIONS: readonly string[] = [...ROOTS, 'spring', 'server'];

/** Ribbon's or Hystrix's keys, written inside a route or under a service's name. */
function nestedClientKey(written: readonly string[], environment: Environment): string | undefined {
  if (written[1] === 'hystrix' && written[2] === 'command' && findKnown(written.slice(1)))
    return ['hystrix.command', written[0], ...written.slice(4)].join('.');
  if (relax(written[0]!) !== 'zuul' || written[1] !== 'routes' || written.length < 4) return undefined;
  const rest = written
    .slice(written[3] === 'ribbon' ? 4 : 3)
    .map(relax)
    .join('.');
  const setting = [...ribbonSettings.settings.values()].find(({ key }) => key.toLowerCase() === rest);
  const service =
    environment.find(`${childKey('zuul.routes', written[2]!)}.service-id`)?.[0].value ?? written[2];
  return setting && `${service}.ribbon.${setting.key}`;
}

/** A gateway key that a slip in indenting has put too deep, or at the top. */
function misindented(written: readonly string[]): string | undefined {
  const start = written.findIndex((element, index) => index > 0 && ROOTS.includes(element));
  const inner = start !== -1 && SECTIONS.includes(written[0]!) ? findKnown(written.slice(start)) : undefined;
  const tooDeep = inner !== undefined && inner.rule === undefined ? written.slice(start) : undefined;
  const isTelling =
    (written[0] === 'routes' && written.length === 3) ||
    /^(client\.)?serviceurl\.defaultzone$/.test(written.map(relax).join('.'));
  const tooHigh = isTelling
    ? [['zuul'], ['eureka'], ['eureka', 'client']]
        .map((parents) => [...parents, ...written])
        .find((each) => findKnown(each))
    : undefined;
  return (tooDeep ?? tooHigh)?.join('.');
}

/** `isOurs` tells that the key lies where every key is meant for the gateway, which allows a bolder guess. */
export function meantKey(
  written: readonly string[],
  isOurs: boolean,
  environment: Environment,
): string | undefined {
  const near = nearestKnown(written);
  // Among Boot's other keys, only a long one is too close to ours to be anything but a typo.
  const typo =
    isOurs || (near !== undefined && (ROOTS.includes(near.split('.')[0]!) || written.at(-1)!.length > 6))
      ? near
      : undefined;
  return (
    nestedClientKey(written, environment) ??
    typo ??
    misindented(written) ??
    (isOurs ? sameEnding(written) : undefined)
  );
}
