import { messageOf } from '../errors.js';
import { javaRegexSource } from './java-regex.js';
import { type Replacement, fillIn, parseReplacement } from './replacement.js';

/** A Java regular expression, for text that callers send. */
export class JavaPattern {
  readonly source: string;
  readonly groupCount: number;
  readonly #translation: string;
  readonly #whole: RegExp;
  readonly #groupNames = new Map<string, number>();

  /** Throws an Error whose message says, in a plain sentence, why the expression is refused. */
  constructor(source: string) {
    this.source = source;
    this.#translation = javaRegexSource(source);
    this.#whole = new RegExp(`^(?:${this.#translation})$`, 'u');
    const groups = [...this.#translation.matchAll(/\((?!\?)|\(\?<(\w+)>/g)];
    this.groupCount = groups.length;
    for (const [index, [, name]] of groups.entries()) if (name) this.#groupNames.set(name, index + 1);
  }

  /** Java's `matches()`: the whole text. */
  matches(text: string): boolean {
    return this.#whole.test(text);
  }

  /** The groups of a whole match, group 0 first; undefined if there is none. */
  groupsOf(text: string): (string | undefined)[] | undefined {
    return this.#whole.exec(text)?.slice();
  }

  /** Java's `replaceAll`, with the replacement (`$1`, `${name}`, `\$`) checked now. Throws as the constructor does. */
  replacer(replacement: string): (text: string) => string {
    let parts: Replacement;
    try {
      parts = parseReplacement(replacement, this.groupCount, this.#groupNames);
    } catch (error) {
      throw new SyntaxError(`${replacement} is no replacement for ${this.source}: ${messageOf(error)}`, {
        cause: error,
      });
    }
    const search = new RegExp(this.#translation, 'gu');
    return (text) => text.replace(search, (...groups: string[]) => fillIn(parts, groups));
  }
}
