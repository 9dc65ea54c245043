import type { IncomingMessage } from 'node:http';
import { AntPattern, segmentsOf } from '../../../routing/ant-pattern.js';
import { decode } from '../../../routing/request-target.js';
import { foldCase } from '../../../routing/spellings.js';
import { type Segment, type Variables, compileSegment, splitPattern } from './segment.js';

/** `**`, or `{*name}`. */
const REST = /^(?:\*\*|\{\*([\w-]+)\})$/;

const endsInSlash = (path: string): boolean => path.length > 1 && path.endsWith('/');

/** A path pattern with the meaning that Spring's PathPatternParser gives it. */
export class PathPattern extends AntPattern {
  override readonly text: string;
  readonly variables: readonly string[];
  /** Whether it lacks the slash at its start, or has two in a row. */
  readonly hasOddSlashes: boolean;
  readonly #segments: readonly Segment[];
  readonly #takesRest: boolean;
  readonly #restName: string | undefined;
  readonly #allowsSlash: boolean;

  /** Throws an Error that says what is wrong with it. `allowsSlash` lets a path have a further, last slash. */
  constructor(text: string, allowsSlash = true) {
    const written = splitPattern(text, '/');
    const rest = REST.exec(written.at(-1) ?? '');
    if (rest !== null) written.pop();
    if (written.includes('**')) throw new SyntaxError(`** can only be the last segment of ${text}`);
    const segments = written.map(compileSegment);
    super(`/${[...segments.map(({ glob }) => glob), ...(rest ? ['**'] : [])].join('/')}`);
    this.text = text;
    this.hasOddSlashes = !text.startsWith('/') || text.includes('//');
    this.variables = [...segments.flatMap(({ variables }) => variables), ...(rest?.[1] ? [rest[1]] : [])];
    this.#segments = segments;
    this.#takesRest = rest !== null;
    this.#restName = rest?.[1];
    this.#allowsSlash = allowsSlash;
  }

  override get leadingSegments(): readonly (string | undefined)[] {
    const literals = this.#segments.map(({ literal }) => literal);
    return literals.slice(0, literals.findLastIndex((each) => each !== undefined) + 1);
  }

  override matches(path: string, segments: readonly string[] = segmentsOf(path)): boolean {
    return (
      this.#shapeFits(path, segments.length) &&
      this.#segments.every((segment, index) => segment.matches(segments[index] ?? ''))
    );
  }

  override matchesReading(segments: readonly string[]): boolean {
    const fits = (segment: Segment, text = ''): boolean =>
      !segment.hasExpression || segment.matches(text) || segment.matches(foldCase(text));
    return (
      super.matchesReading(segments) && this.#segments.every((each, index) => fits(each, segments[index]))
    );
  }

  /** `matches` sees a path with its slashes merged. A pattern with odd slashes needs the same from the caller. */
  fitsSlashes({ url = '' }: IncomingMessage): boolean {
    if (!this.hasOddSlashes) return true;
    const sent = url.split('?')[0]!.split('/');
    const written = this.text.split('/');
    if (written.length > 1) written.pop();
    return written.every((segment, index) => (segment === '') === (sent[index] === ''));
  }

  /** Adds the variables of an escaped path that it matches. */
  capture(rawPath: string, into: Variables): void {
    const segments = segmentsOf(rawPath).map(decode);
    for (const [index, segment] of this.#segments.entries()) segment.capture(segments[index] ?? '', into);
    if (this.#restName === undefined) return;
    const rest = segments.slice(this.#segments.length).map((each) => `/${each}`);
    into[this.#restName] = rest.join('') + (rawPath.endsWith('/') ? '/' : '');
  }

  #shapeFits(path: string, count: number): boolean {
    const { length } = this.#segments;
    if (this.#takesRest) return count >= length;
    // A last `*` also takes the nothing after a last slash.
    if (count !== length) return count === length - 1 && this.text.endsWith('/*') && path.endsWith('/');
    return endsInSlash(this.text) ? endsInSlash(path) : this.#allowsSlash || !endsInSlash(path);
  }
}
