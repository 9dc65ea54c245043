import RandExp from 'randexp';
import { JavaPattern } from '../../common/java-regex/pattern.js';
import type { AntPattern } from '../../routing/ant-pattern.js';

/** What stands in for a wildcard. The later ones are for where an earlier route takes the first. */
export const FILLERS = ['1', 'vinz-compare', 'vinz/compare/1'];
const WILDCARD = /\*+|\?|\{((?:[^{}]|\{[^{}]*\})+)\}/g;

/** A text that a Java regular expression matches, and the same one each time. */
export function sampleOf(expression: string, filler: string): string {
  try {
    const pattern = new JavaPattern(expression);
    const fitting = [filler, 'a', 'A'].find((text) => pattern.matches(text));
    if (fitting !== undefined) return fitting;
    const generator = new RandExp(expression.replace(/^\(\?[a-z]+\)/, ''));
    generator.randInt = (from) => from;
    return generator.gen();
  } catch {
    // It uses a part of Java's syntax that the generator lacks. The route is then reported as not tried.
    return filler;
  }
}

export function filled(pattern: string, filler: string): string {
  const word = filler.replaceAll('/', '-');
  return pattern.replaceAll(WILDCARD, (wildcard, variable: string | undefined) => {
    if (variable?.includes(':')) return sampleOf(variable.slice(variable.indexOf(':') + 1), word);
    if (wildcard === '?') return word[0]!;
    return wildcard === '**' ? filler : word;
  });
}

/** A path as it stands in a request. */
export function escapePath(path: string): string {
  return encodeURI(Buffer.from(path).toString()).replaceAll(/[?#;]/g, encodeURIComponent);
}

/**
 * Paths that a pattern matches, not yet escaped: its root if it ends in `/**`, and one with each wildcard
 * filled. A guard may cover either alone. `reachesRoute` says whether no other route takes a path first.
 */
export function samplePaths(pattern: AntPattern, reachesRoute: (path: string) => boolean): string[] {
  const firstSample = (text: string): string | undefined =>
    FILLERS.map((filler) => filled(text, filler)).find((path) => pattern.matches(path) && reachesRoute(path));
  const samples = [firstSample(pattern.text.replace(/\/\*\*$/, '/')), firstSample(pattern.text)];
  return [...new Set(samples)].filter((path) => path !== undefined);
}
