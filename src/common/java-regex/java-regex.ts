// Java's regular expressions, as configuration written for Spring has them. One means here what it means in
// Java, or is refused: JavaScript would read `\p{Digit}` or `[a-z&&[^b]]` as something else, without a word.
import { messageOf } from '../errors.js';
import { Matcher } from './matcher.js';
import { parse } from './parser.js';
import { type Node, sourceOf } from './tree.js';

export function unreadable(pattern: string, reason: string, cause?: unknown): SyntaxError {
  return new SyntaxError(`${pattern} is not a Java regular expression that Vinz can read: ${reason}`, {
    cause,
  });
}

/** Throws a SyntaxError that says why there is none. */
export function javaRegexTree(pattern: string, dotAll = false): Node {
  try {
    const tree = parse(pattern, dotAll);
    // This finds what is left to find, such as a name that two groups have.
    RegExp(sourceOf(tree), 'u');
    return tree;
  } catch (error) {
    // JavaScript's own message quotes the translation, which nobody wrote.
    throw unreadable(pattern, messageOf(error).replace(/^Invalid regular expression: .*: /s, ''), error);
  }
}

/** The source of a RegExp with the flag `u` that means the same. It is not for text that callers send. */
export function javaRegexSource(pattern: string, dotAll = false): string {
  return new RegExp(sourceOf(javaRegexTree(pattern, dotAll)), 'u').source;
}

export type WholeTest = Pick<Matcher, 'test'>;

/**
 * Matches a whole text, as `Matcher.matches` does. Unlike a JavaPattern, it refuses nothing for its cost, so
 * a back reference leaves its time without a bound.
 */
export function wholeJavaRegex(pattern: string): WholeTest {
  return new Matcher(javaRegexTree(pattern));
}
