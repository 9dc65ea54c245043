import type { Token } from './tokens.js';

const CONTINUES_A_LINE = new Set(['{', '.', '?', ':', 'extends', 'implements', 'throws']);
const NEEDS_A_SEQUEL = new Set(['extends', 'implements', 'throws', 'new']);

/** Puts in the semicolons that Groovy leaves out, so that its declarations read as Java's. */
export function withSemicolons(tokens: readonly Token[]): Token[] {
  const result: Token[] = [];
  for (const token of tokens) {
    if (token.startsLine && !CONTINUES_A_LINE.has(token.text) && mayEndStatement(result.at(-1)))
      result.push({ ...token, kind: 'symbol', text: ';', children: [] });
    result.push(token.text === '{' ? { ...token, children: withSemicolons(token.children) } : token);
  }
  return result;
}

function mayEndStatement(token: Token | undefined): boolean {
  if (token === undefined || NEEDS_A_SEQUEL.has(token.text)) return false;
  return token.kind !== 'symbol' || token.text === '*' || token.text === '>';
}
