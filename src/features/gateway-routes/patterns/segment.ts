import { JavaPattern } from '../../../common/java-regex/pattern.js';

export type Variables = Record<string, string>;

/** What one segment of a path, or one label of a host, must be. */
export interface Segment {
  /** Set if it has no wildcard. */
  readonly literal: string | undefined;
  /** The same with a star for each variable. It matches all that this does, and perhaps more. */
  readonly glob: string;
  readonly hasExpression: boolean;
  readonly variables: readonly string[];
  matches(text: string): boolean;
  capture(text: string, into: Variables): void;
}

const WILDCARD = /(\*|\?|\{(?:[^{}]|\{[^{}]*\})+\})/;
const ANY = String.raw`[\s\S]`;

/** Splits a pattern at a separator, but not inside a variable's braces. Empty parts are left out. */
export function splitPattern(pattern: string, separator: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const character of pattern) {
    if (character === '{') depth++;
    if (character === '}') depth--;
    if (depth < 0) break;
    if (character === separator && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  if (depth !== 0) throw new SyntaxError(`the braces of ${pattern} are not in pairs`);
  return parts.filter((part) => part !== '');
}

function mixedSegment(parts: readonly string[]): Segment {
  const groups = new Map<string, number>();
  let source = '';
  let groupCount = 0;
  for (const [index, part] of parts.entries()) {
    if (index % 2 === 0) source += part.replaceAll(/[$()+.[\\\]^{|}]/g, String.raw`\$&`);
    else if (!part.startsWith('{')) source += part === '*' ? `${ANY}*` : ANY;
    else {
      const [name = '', expression = `${ANY}*`] = part.slice(1, -1).split(/:(.*)/s);
      if (name.startsWith('*')) throw new SyntaxError(`${part} must be the whole last segment of a path`);
      groups.set(name, groupCount + 1);
      groupCount += 1 + new JavaPattern(expression).groupCount;
      source += `(${expression})`;
    }
  }
  const pattern = new JavaPattern(source);
  return {
    literal: undefined,
    glob: parts
      .map((part) => (part.startsWith('{') ? '*' : part))
      .join('')
      .replaceAll(/\*+/g, '*'),
    hasExpression: parts.some((part) => /^\{.*:/s.test(part)),
    variables: [...groups.keys()],
    matches: (text) => pattern.matches(text),
    capture(text, into) {
      const found = pattern.groupsOf(text);
      for (const [name, group] of groups) into[name] = found?.[group] ?? '';
    },
  };
}

/** Throws an Error that says what is wrong with it. */
export function compileSegment(written: string): Segment {
  const parts = written.split(WILDCARD);
  const plain = { hasExpression: false, variables: [], capture(): void {} };
  if (parts.length === 1)
    return { ...plain, literal: written, glob: written, matches: (text) => text === written };
  const any = { ...plain, literal: undefined, glob: '*', matches: (): boolean => true };
  if (written === '*') return any;
  const [, name] = /^\{([\w-]+)\}$/.exec(written) ?? [];
  if (name === undefined) return mixedSegment(parts);
  return { ...any, variables: [name], capture: (text, into) => void (into[name] = text) };
}
