import { messageOf } from '../errors.js';
import { javaRegexTree, unreadable } from './java-regex.js';
import { Matcher } from './matcher.js';
import { refusalOf } from './refusals.js';
import { type Groups, type Replacement, fillIn, parseReplacement } from './replacement.js';
import { type Node, groupsIn, nodesOf } from './tree.js';

const TOO_COSTLY =
  'it is so large that a long text could hold up other calls; shorten it, or write + or * for a count such as {1,500}';

/** A Java regular expression for text that callers send. It takes time in proportion to the text's length. */
export class JavaPattern {
  readonly source: string;
  readonly groupCount: number;
  readonly #tree: Node;
  readonly #matcher: Matcher;

  /** Throws an Error whose message says, in a plain sentence, why the expression is refused. */
  constructor(source: string) {
    this.source = source;
    this.#tree = javaRegexTree(source);
    this.groupCount = groupsIn(this.#tree).length;
    this.#matcher = new Matcher(this.#tree);
    const refusal = refusalOf(this.#tree) ?? (this.#matcher.isCheap('whole') ? undefined : TOO_COSTLY);
    if (refusal !== undefined) throw unreadable(source, refusal);
  }

  /** Java's `matches()`: the whole text. */
  matches(text: string): boolean {
    return this.#matcher.test(text);
  }

  /** The groups of a whole match, group 0 first; undefined if there is none. */
  groupsOf(text: string): (string | undefined)[] | undefined {
    return this.#matcher.groupsOf(text);
  }

  /**
   * Java's `replaceAll`, with the replacement (`$1`, `${name}`, `\$`) checked now. Throws as the constructor
   * does.
   */
  replacer(replacement: string): (text: string) => string {
    if (!this.#matcher.isCheap('search')) throw unreadable(this.source, TOO_COSTLY);
    const parts = this.#parse(replacement);
    const replace = (groups: Groups): string => fillIn(parts, groups);
    return (text) => this.#matcher.replaceAll(text, replace);
  }

  #parse(replacement: string): Replacement {
    const names = groupsIn(this.#tree).flatMap(({ name, number }) => (name ? [[name, number] as const] : []));
    const inLookarounds = nodesOf(this.#tree).flatMap((node) =>
      node.kind === 'lookaround' ? groupsIn(node) : [],
    );
    try {
      const parts = parseReplacement(replacement, this.groupCount, new Map(names));
      const unset = inLookarounds.find(({ number }) => parts.includes(number));
      if (unset)
        throw new SyntaxError(`group ${unset.number} is inside (?!…) or (?<!…), and so captures nothing`);
      return parts;
    } catch (error) {
      throw new SyntaxError(`${replacement} is no replacement for ${this.source}: ${messageOf(error)}`, {
        cause: error,
      });
    }
  }
}
