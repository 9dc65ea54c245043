// The small pieces of Kotlin's grammar that `kotlin.ts` builds on.
import { Cursor } from './cursor.js';
import { type Modifiers, readAnnotation } from './declarations.js';
import type { Token } from './tokens.js';

const MODIFIERS = new Set(
  `public protected private internal abstract final open override sealed data enum annotation inner value
  companion const lateinit inline noinline crossinline vararg suspend operator infix tailrec external expect
  actual`.split(/\s+/),
);
const MAX_MODIFIERS = 8;
const KEYWORDS = new Set([
  'class',
  'interface',
  'fun',
  'val',
  'var',
  'typealias',
  'constructor',
  'init',
  '@',
]);

export function readModifiers(cursor: Cursor): Modifiers {
  const modifiers: Modifiers = { words: new Set(), annotations: [] };
  for (;;) {
    if (cursor.take('@')) {
      // A target, as in `@get:Bean`.
      if (cursor.sees(':', 1)) cursor.at += 2;
      const several = cursor.take('[');
      const list = new Cursor(several?.children ?? []);
      while (!list.isDone) modifiers.annotations.push(readAnnotation(list));
      if (!several) modifiers.annotations.push(readAnnotation(cursor));
    } else if (seesModifier(cursor, 0) || (cursor.sees('fun') && cursor.sees('interface', 1))) {
      modifiers.words.add(cursor.word());
    } else return modifiers;
  }
}

/** A modifier such as `value` or `data` is also a good name. */
function seesModifier(cursor: Cursor, ahead: number): boolean {
  return (
    MODIFIERS.has(cursor.peek(ahead)?.text ?? '') &&
    (cursor.seesWord(ahead + 1) || cursor.sees('@', ahead + 1))
  );
}

export function seesClass(cursor: Cursor): boolean {
  return (cursor.sees('class') || cursor.sees('interface')) && cursor.seesWord(1) && !cursor.sees('::', -1);
}

/**
 * Whether the declaration before the cursor is over. Kotlin has no mark for that but the start of the next.
 */
export function seesDeclaration(cursor: Cursor): boolean {
  if (cursor.sees(';')) return true;
  if (cursor.sees('=', -1) || !(cursor.peek()?.startsLine || cursor.sees('{', -1))) return false;
  let ahead = 0;
  while (ahead < MAX_MODIFIERS && seesModifier(cursor, ahead)) ahead++;
  if (cursor.sees('object', ahead)) return ahead > 0 || cursor.seesWord(1);
  return KEYWORDS.has(cursor.peek(ahead)?.text ?? '');
}

/** Whether the `{` at the cursor belongs to a statement such as `if`, and so starts no lambda. */
export function startsBlock(cursor: Cursor): boolean {
  if (cursor.sees('(', -1)) return /^(if|when|for|while|catch)$/.test(cursor.peek(-2)?.text ?? '');
  return /^(else|when|try|finally|do|init|->)$/.test(cursor.peek(-1)?.text ?? '');
}

/** Undefined for the type of a function. */
export function readType(cursor: Cursor): string | undefined {
  readModifiers(cursor);
  let type = cursor.take('(') ? undefined : cursor.type();
  cursor.take('?');
  while (cursor.take('.') ?? cursor.take('->')) {
    type = undefined;
    if (!cursor.take('(')) cursor.type();
    cursor.take('?');
  }
  return type;
}

/** The name and the type of each parameter. */
export function parametersOf(tokens: readonly Token[]): [string, string][] {
  const parameters: [string, string][] = [];
  const cursor = new Cursor(tokens);
  while (!cursor.isDone) {
    const isParameter =
      cursor.seesWord() && cursor.sees(':', 1) && cursor.seesWord(2) && !cursor.sees('@', -1);
    const name = cursor.next()?.text ?? '';
    if (isParameter && cursor.take(':')) parameters.push([name, cursor.type()]);
  }
  return parameters;
}
