import type { Expression } from '../model.js';
import { Cursor } from './cursor.js';
import type { Token } from './tokens.js';

const MAX_TOKENS = 50;

/** What a body returns, if its one statement may be a constant. Groovy needs no `return`. */
export function resultOf(body: readonly Token[]): Expression | undefined {
  if (body.length > MAX_TOKENS) return undefined;
  return expressionOf(
    body.slice(body[0]?.text === 'return' ? 1 : 0, body.at(-1)?.text === ';' ? -1 : undefined),
  );
}

/** Undefined unless the tokens are literals and names, joined by `+`, `-`, `*` and brackets. */
export function expressionOf(tokens: readonly Token[]): Expression | undefined {
  if (tokens.length > MAX_TOKENS) return undefined;
  const cursor = new Cursor(tokens);
  const sum = readSum(cursor);
  return cursor.isDone ? sum : undefined;
}

function readSum(cursor: Cursor): Expression | undefined {
  let left = readProduct(cursor);
  while (left !== undefined && (cursor.sees('+') || cursor.sees('-'))) {
    const operator = cursor.next()?.text === '+' ? '+' : '-';
    const right = readProduct(cursor);
    left = right === undefined ? undefined : { operator, left, right };
  }
  return left;
}

function readProduct(cursor: Cursor): Expression | undefined {
  let left = readOperand(cursor);
  while (left !== undefined && cursor.take('*')) {
    const right = readOperand(cursor);
    left = right === undefined ? undefined : { operator: '*', left, right };
  }
  return left;
}

function readOperand(cursor: Cursor): Expression | undefined {
  if (cursor.seesWord()) {
    const name = cursor.name().replace(/^this\./, '');
    if (name.startsWith('super.') && cursor.take('(')) return { superMethod: name.slice('super.'.length) };
    const dot = name.lastIndexOf('.');
    return { field: name.slice(dot + 1), owners: dot < 0 ? [] : [name.slice(0, dot)] };
  }
  const token = cursor.next();
  if (token?.kind === 'string') return token.value;
  if (token?.kind === 'number') return intOf(token.text);
  if (token?.text === '(') return expressionOf(token.children);
  if (token?.text !== '-') return undefined;
  const right = readOperand(cursor);
  return right === undefined ? undefined : { operator: '-', left: 0, right };
}

function intOf(literal: string): number | undefined {
  const value = Number(literal.replaceAll('_', '').replace(/^0(?=\d)/, '0o'));
  return Number.isInteger(value) ? value | 0 : undefined;
}
