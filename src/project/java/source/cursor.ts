import type { Token } from './tokens.js';

/** Keeps a search for the end of a name or of type arguments short, whatever the input. */
const MAX_LOOKAHEAD = 100;
const IN_TYPE_ARGUMENTS = new Set(['<', '>', ',', '.', '?', '&', '*', ':', '@', '->', '(', '[']);

/** A place among the tokens of a file or of one group. */
export class Cursor {
  readonly #tokens: readonly Token[];
  at = 0;

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
  }

  get isDone(): boolean {
    return this.at >= this.#tokens.length;
  }

  peek(ahead = 0): Token | undefined {
    return this.#tokens[this.at + ahead];
  }

  sees(text: string, ahead = 0): boolean {
    return this.peek(ahead)?.text === text;
  }

  seesWord(ahead = 0): boolean {
    return this.peek(ahead)?.kind === 'word';
  }

  next(): Token | undefined {
    return this.#tokens[this.at++];
  }

  /** Takes the next token if it has this text. */
  take(text: string): Token | undefined {
    return this.sees(text) ? this.next() : undefined;
  }

  /** Takes tokens up to where `isEnd` holds, or to the last. */
  takeUntil(isEnd: () => boolean): Token[] {
    const start = this.at;
    while (!this.isDone && !isEnd()) this.at++;
    return this.#tokens.slice(start, this.at);
  }

  word(): string {
    const token = this.peek();
    if (token?.kind !== 'word') throw this.error('a name');
    this.at++;
    return token.text.replaceAll('`', '');
  }

  /**
   * Takes a name such as `a.b.C`. It leaves the `.class` of a class literal, and the `.new` of `a.new B()`.
   */
  name(): string {
    const words = [this.word()];
    while (words.length < MAX_LOOKAHEAD && this.sees('.') && this.seesWord(1)) {
      if (this.sees('class', 1) || this.sees('new', 1)) break;
      this.at++;
      words.push(this.word());
    }
    return words.join('.');
  }

  /** Skips `<…>`, unless the `<` is a comparison. */
  skipTypeArguments(): void {
    if (!this.sees('<')) return;
    let open = 0;
    for (let ahead = 0; ahead < MAX_LOOKAHEAD; ahead++) {
      const token = this.peek(ahead);
      if (!token || (token.kind !== 'word' && !IN_TYPE_ARGUMENTS.has(token.text))) return;
      if (token.text === '<') open++;
      if (token.text === '>' && --open === 0) {
        this.at += ahead + 1;
        return;
      }
    }
  }

  /** Takes a type, and returns its name without type arguments. */
  type(): string {
    let name = this.name();
    this.skipTypeArguments();
    while (this.sees('.') && this.seesWord(1)) {
      this.at++;
      name += `.${this.word()}`;
      this.skipTypeArguments();
    }
    return name;
  }

  error(expected: string): Error {
    const line = (this.peek() ?? this.#tokens.at(-1))?.line ?? 1;
    return new Error(`${expected} is missing at line ${line}`);
  }
}
