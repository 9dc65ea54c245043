import type { Finding } from '../../config/finding.js';
import { projectSettings } from '../../config/project-keys.js';
import type { Built } from '../build-snapshot.js';
import { guardsOf } from '../guard-summary.js';
import type { Account } from './accounts.js';

function remedyFor({ part: { replacement, filter, factory, keyResolvers }, shortName }: Account): string {
  const otherwise = `or if it is not needed, list ${shortName} in vinz.ported`;
  if (filter) return `Write a filter named ${shortName}, or if it is not needed, list it in vinz.ported`;
  if (factory) return `Write a ${factory.type} named ${factory.name}, ${otherwise}`;
  if (keyResolvers)
    return `Set ${keyResolvers.map((bean) => `vinz.key-resolvers.${bean}`).join(' and ')}, ${otherwise}`;
  return `In its place: ${replacement}. Then list ${shortName} in vinz.ported`;
}

function unaccounted(account: Account): Finding {
  const { name, kind, place } = account.part;
  const text = `${name} (${kind}) is not accounted for. ${remedyFor(account)}`;
  return { level: 'error', isOfJava: true, place, text };
}

/** One warning for each kind of class that only served requests, such as controllers. */
function leftBehind(accounts: readonly Account[]): Finding[] {
  return Array.from(new Set(accounts.map(({ part }) => part.kind)), (kind) => {
    const ofKind = accounts.filter(({ part }) => part.kind === kind);
    const { place, replacement } = ofKind[0]!.part;
    const names = ofKind.map(({ shortName }) => shortName).join(', ');
    return {
      level: 'warning',
      isOfJava: true,
      place,
      text: `${names} (${kind}) will not run. In its place: ${replacement}`,
    };
  });
}

/** A class's `disable` key also turns off any filter of Vinz's own with the same name. */
function disabledByMistake({ snapshot }: Built, { disableKey, part }: Account): Finding[] {
  const isHit = snapshot.filters.entries.some(
    ({ filter }) =>
      filter.unrouted === 'guards' && disableKey?.key === `zuul.${filter.name}.${filter.type}.disable`,
  );
  const text = `also turns off Vinz's own guard of that name; remove it, and list ${part.name} in vinz.ported`;
  return isHit ? [{ level: 'error', place: disableKey, text }] : [];
}

function lintPortedNames({ snapshot: { environment } }: Built, accounts: readonly Account[]): Finding[] {
  if (environment.project === undefined && accounts.length === 0) return [];
  const unknown = projectSettings
    .bind(environment)
    .ported.filter((name) => !accounts.some(({ names }) => names.includes(name)));
  const text = `has no effect for ${unknown.join(', ')}: no one class or library that vinz check lists has such a name`;
  return unknown.length === 0 ? [] : [{ level: 'warning', place: environment.find('vinz.ported')![0], text }];
}

function lintOpenedSecurity(built: Built, accounts: readonly Account[]): Finding[] {
  const listed = accounts.find(({ part, by }) => part.configuresSecurity && by === 'vinz.ported');
  if (listed === undefined || guardsOf(built).length > 0 || accounts.some(({ by }) => by === 'a filter'))
    return [];
  const text = `${listed.shortName} is listed in vinz.ported, but no key guards any route`;
  return [{ level: 'warning', place: listed.part.place, text }];
}

/** No gateway serves while a part of the Java that could refuse or change a request is not accounted for. */
export function lintPorting(built: Built, accounts: readonly Account[]): Finding[] {
  // The keys that account for them may be among those that have yet to come.
  if (built.configuration.waitingFor) return [];
  const open = accounts.filter(({ by }) => by === undefined);
  return [
    ...open.filter(({ part }) => part.mayGuard).map(unaccounted),
    ...leftBehind(open.filter(({ part }) => !part.mayGuard)),
    ...accounts.flatMap((account) => disabledByMistake(built, account)),
    ...lintPortedNames(built, accounts),
    ...lintOpenedSecurity(built, accounts),
  ];
}
