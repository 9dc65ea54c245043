// Puts a difference into words. No value from a body is ever shown: any of them may be a secret.
import { ENDING } from './contents.js';
import type { Difference } from './difference.js';
import type { Masker } from './masking.js';
import { type Reply, headerOf } from './reply.js';

const ENDINGS: Readonly<Record<string, string>> = {
  whole: 'ends',
  broken: 'breaks off',
  unfinished: 'goes on',
};

function subjectOf({ kind, field }: Difference, masker: Masker): string {
  const names = field.map((name) => masker.name(name));
  if (kind === 'header') return `The header ${names[0]}`;
  return names.length === 0 ? 'The body' : `The JSON field ${names.join('.').replaceAll('.[]', '[]')}`;
}

/** The same for all requests that differ in the same way. */
export function causeOf(difference: Difference, masker: Masker): string {
  const { kind, field, values } = difference;
  if (kind !== 'header' && kind !== 'body') return `The status was ${values.old}, and is now ${values.new}`;
  if (field[0] === ENDING)
    return `The old body ${ENDINGS[values.old!]}, and the new one ${ENDINGS[values.new!]}`;
  const change = values.old === undefined ? 'is new' : values.new === undefined ? 'is missing' : 'differs';
  return `${subjectOf(difference, masker)} ${change}`;
}

/** What one of the replies has where they differ, as far as that may be shown. */
export function detailOf(difference: Difference, side: 'old' | 'new', masker: Masker): string {
  const { kind, field, values, replies } = difference;
  const reply: Reply = replies[side];
  const status = reply.status === 0 ? 'no answer' : String(reply.status);
  if (kind === 'body') return `${status}, ${reply.body.length} bytes`;
  const name = kind === 'header' ? field[0]! : 'location';
  const value = headerOf(reply, name);
  if (kind === 'header' && values[side] === undefined) return `${status}, without it`;
  const shown = value === undefined ? undefined : masker.header(name, value);
  return shown === undefined ? status : `${status}, ${name}: ${shown}`;
}
