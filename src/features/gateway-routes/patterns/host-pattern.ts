import { matchesSequence } from '../../../common/wildcard.js';
import { type Segment, type Variables, compileSegment, splitPattern } from './segment.js';

const ANY_LABELS = compileSegment('*');

export const labelsOf = (host: string): string[] => host.split('.').filter((label) => label !== '');

/** An Ant pattern whose separator is a dot, such as `**.example.com`. */
export class HostPattern {
  readonly variables: readonly string[];
  /** The labels at its end that hold no wildcard. */
  readonly literalEnd: string;
  readonly #labels: readonly Segment[];
  readonly #endsInDot: boolean;

  /** Throws an Error that says what is wrong with it. */
  constructor(text: string) {
    const labels = splitPattern(text, '.').map((label) =>
      label === '**' ? ANY_LABELS : compileSegment(label),
    );
    const between = labels.slice(labels.indexOf(ANY_LABELS), labels.lastIndexOf(ANY_LABELS));
    if (between.some(({ variables }) => variables.length > 0))
      throw new SyntaxError(`${text} has a variable between two **`);
    this.variables = labels.flatMap(({ variables }) => variables);
    this.literalEnd = labels
      .slice(labels.findLastIndex(({ literal }) => literal === undefined) + 1)
      .map(({ literal }) => literal)
      .join('.');
    this.#labels = labels;
    this.#endsInDot = text.endsWith('.');
  }

  matches(host: string): boolean {
    if (host.startsWith('.')) return false;
    if (host.endsWith('.') !== this.#endsInDot && this.#labels.at(-1) !== ANY_LABELS) return false;
    return matchesSequence(this.#labels, labelsOf(host), ANY_LABELS, (segment, label) =>
      segment.matches(label),
    );
  }

  /** Adds the variables of a host that it matches. */
  capture(host: string, into: Variables): void {
    const labels = labelsOf(host);
    const firstRun = this.#labels.indexOf(ANY_LABELS);
    for (const [index, segment] of this.#labels.entries()) {
      const label =
        firstRun === -1 || index < firstRun ? labels[index] : labels.at(index - this.#labels.length);
      segment.capture(label ?? '', into);
    }
  }
}
