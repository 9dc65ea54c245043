// Which nodes an event is for. An id is parts with colons between them, and a destination an Ant pattern.
import { AntPattern } from '../../routing/ant-pattern.js';

/** What a sender makes of the destination that it is given: a name, or a name and one part, covers the rest. */
export function destinationOf(given: string | undefined): string {
  if (!given || given === '**') return '**';
  return given.split(':').length > 2 || given.endsWith(':**') ? given : `${given}:**`;
}

/** A slash means nothing in an id, so it gives way to the colon. */
const asPath = (text: string): string => text.replaceAll('/', '\0').replaceAll(':', '/');

/** An id whose second part lists several profiles also stands for an id with each of them. */
function spellingsOf(id: string): string[] {
  const [name, profiles = '', ...rest] = id.split(':').filter(Boolean);
  if (!profiles.includes(',')) return [id];
  return [id, ...profiles.split(',').map((profile) => [name, profile.trim(), ...rest].join(':'))];
}

export function isAddressedTo(ids: readonly string[], destination: string | undefined): boolean {
  if (destination === undefined || destination.trim() === '') return true;
  const pattern = new AntPattern(asPath(destination));
  return ids.flatMap(spellingsOf).some((id) => pattern.matches(asPath(id)));
}
