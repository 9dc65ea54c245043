import { messageOf } from '../common/errors.js';
import { javaRegexTree } from '../common/java-regex/java-regex.js';
import { Matcher } from '../common/java-regex/matcher.js';
import { type Node, character, sequence } from '../common/java-regex/tree.js';
import { matchesSequence } from '../common/wildcard.js';
import { type RequestTarget, decodeFully } from './request-target.js';
import { foldCase, readingsOf } from './spellings.js';

type SegmentTest = (segment: string) => boolean;

const ANY_SEGMENTS: SegmentTest = () => true;
const VARIABLE = /\{((?:[^{}]|\{[^{}]*\})+)\}/;
const WILDCARD = new RegExp(`(\\*|\\?|${VARIABLE.source.replace('(', '(?:')})`);

export function segmentsOf(path: string): string[] {
  return path.split('/').filter((segment) => segment !== '');
}

export function isLiteral(segment: string): boolean {
  return !WILDCARD.test(segment);
}

/** The literal text of a pattern, decoded as `readingsOf` does a path, and in lower case. */
export const foldLiteral = (text: string): string =>
  foldCase(decodeFully(Buffer.from(text).toString('latin1')));
const escaped = (text: string): string[] =>
  Array.from(text, (each) => each.replace(/[$()*+.?[\\\]^{|}]/, String.raw`\$&`));
const inAnyCase = (text: string): string[] =>
  escaped(foldLiteral(text)).map((each) => (/\p{Ll}/u.test(each) ? `[${each}${each.toUpperCase()}]` : each));
const hasExpression = (segment: string): boolean =>
  segment.split(WILDCARD).some((part, index) => index % 2 === 1 && part.includes(':'));

/** `literal` gives the expression for each character of the text between two wildcards. */
function toMatcher(segment: string, literal: (text: string) => string[], flags = 'su'): Matcher {
  const parts = segment.split(WILDCARD).flatMap((part, index): Node | Node[] => {
    if (index % 2 === 0) return literal(part).map(character);
    if (part === '?') return character('.');
    return javaRegexTree(part.includes(':') ? part.slice(part.indexOf(':') + 1, -1) : '.*', true);
  });
  return new Matcher(sequence(parts), flags);
}

const withStars = (segment: string): string => segment.replaceAll(new RegExp(VARIABLE, 'g'), '*');

/** Not a regular expression: with several stars, a caller could make that run for minutes. */
const matchesStars = (glob: string, text: string): boolean =>
  matchesSequence(glob, text, '*', (wanted, found) => wanted === '?' || wanted === found);

function compileSegment(segment: string): SegmentTest {
  if (segment === '**') return ANY_SEGMENTS;
  if (isLiteral(segment)) return (text) => text === segment;
  if (hasExpression(segment)) {
    const expression = toMatcher(segment, escaped);
    return (text) => expression.test(text);
  }
  const glob = withStars(segment);
  return (text) => matchesStars(glob, text);
}

/** A test for the segments that `readingsOf` gives, which takes no notice of case. */
function compileLooseSegment(segment: string): SegmentTest {
  if (segment === '**') return ANY_SEGMENTS;
  if (hasExpression(segment)) {
    const asWritten = toMatcher(segment, inAnyCase);
    // An expression that singles out capitals is meant to tell the cases apart.
    const folded = /A-Z|\{(Upper|Lu)\}/.test(segment) ? undefined : toMatcher(segment, inAnyCase, 'sui');
    return (text) => asWritten.test(text) || folded?.test(foldCase(text)) === true;
  }
  const glob = foldLiteral(withStars(segment));
  return isLiteral(segment)
    ? (text) => foldCase(text) === glob
    : (text) => matchesStars(glob, foldCase(text));
}

/** Why a text is no pattern, if it is none. */
export function patternFault(text: string): string | undefined {
  try {
    for (const segment of segmentsOf(text)) compileSegment(segment);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** A path pattern with the meaning that Spring's AntPathMatcher gives it. */
export class AntPattern {
  readonly text: string;
  /** The leading segments that hold no wildcard. */
  readonly literals: readonly string[];
  /** Whether it matches every path that starts with `literals`. */
  readonly isPrefix: boolean;
  readonly #tests: readonly SegmentTest[];
  readonly #spansSegments: boolean;
  readonly #endsInStar: boolean;
  #looseTests: readonly SegmentTest[] | undefined;

  /** Throws a SyntaxError if a `{name:regex}` holds no regular expression that can be read as Java would. */
  constructor(text: string) {
    const segments = segmentsOf(text);
    const firstWildcard = segments.findIndex((segment) => !isLiteral(segment));
    this.text = text;
    this.literals = firstWildcard === -1 ? segments : segments.slice(0, firstWildcard);
    this.isPrefix =
      text.startsWith('/') &&
      firstWildcard !== -1 &&
      segments.slice(firstWildcard).every((segment) => segment === '**');
    this.#tests = segments.map((segment) => compileSegment(segment));
    this.#spansSegments = segments.includes('**');
    this.#endsInStar = segments.at(-1) === '*';
  }

  matches(path: string, segments: readonly string[] = segmentsOf(path)): boolean {
    const tests = this.#tests;
    if (path.startsWith('/') !== this.text.startsWith('/')) return false;
    if (this.#spansSegments)
      return matchesSequence(tests, segments, ANY_SEGMENTS, (test, segment) => test(segment));
    const shapeFits =
      segments.length === tests.length
        ? path.endsWith('/') === this.text.endsWith('/')
        : this.#endsInStar && segments.length === tests.length - 1 && path.endsWith('/');
    return shapeFits && segments.every((segment, index) => tests[index]!(segment));
  }

  /** The segments that every matching path starts with. Undefined stands for any one segment. */
  get leadingSegments(): readonly (string | undefined)[] {
    return this.literals;
  }

  get foldedLiterals(): string[] {
    return this.literals.map(foldLiteral);
  }

  /** Whether it matches one of the `readingsOf` a path, in any case and with or without a last slash. */
  matchesReading(segments: readonly string[]): boolean {
    this.#looseTests ??= segmentsOf(this.text).map(compileLooseSegment);
    return (
      this.text.startsWith('/') &&
      matchesSequence(this.#looseTests, segments, ANY_SEGMENTS, (test, segment) => test(segment))
    );
  }
}

/** For patterns that exempt: a path is exempt only if no origin could read it as one that is not. */
export function matchesInEverySpelling(
  patterns: readonly AntPattern[],
  { rawPath, path, plainPath }: RequestTarget,
): boolean {
  return patterns.some(
    (pattern) =>
      pattern.matches(path) &&
      (plainPath === path || pattern.matches(plainPath)) &&
      (!rawPath.includes('%') || pattern.matchesReading(readingsOf(rawPath).at(-1)!)),
  );
}

/** For patterns that guard: a path counts if any origin could read it as one that does. */
export function matchesInAnySpelling(
  patterns: readonly AntPattern[],
  target: RequestTarget,
  readings = readingsOf(target.rawPath),
): boolean {
  return patterns.some(
    (pattern) =>
      pattern.matches(target.path) ||
      (target.plainPath !== target.path && pattern.matches(target.plainPath)) ||
      readings.some((reading) => pattern.matchesReading(reading)),
  );
}
