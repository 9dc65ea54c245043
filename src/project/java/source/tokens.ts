export type Language = 'java' | 'kotlin' | 'groovy';

export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'symbol' | 'group';
  /** A group has its opening bracket here, and a string a quotation mark, so neither can pass for a word. */
  readonly text: string;
  readonly line: number;
  /** Whether a line ends between the previous token and this one. */
  readonly startsLine: boolean;
  /** A string's content, if it has no escapes and no templates. */
  readonly value?: string | undefined;
  /** What is between a group's brackets. */
  readonly children: readonly Token[];
}

const MAX_DEPTH = 200;
const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };
const NO_TOKENS: readonly Token[] = [];
const WORD = /[A-Za-z_$\u0080-\uffff][\w$\u0080-\uffff]*|`[^`\n]{1,500}`/y;
const NUMBER = /\d\w*(\.\d\w*)?/y;
const SYMBOL = /->|::|[!#%&*+,\-./:;<=>?@\\^|~]/y;
const REST_OF_LINE = /[^\r\n]*/y;
const PATTERNS = [
  ['word', WORD],
  ['number', NUMBER],
  ['symbol', SYMBOL],
] as const;

/**
 * The tokens of a source file, without its comments. It throws if a bracket, string or comment is left open.
 */
export function tokenize(source: string, language: Language): Token[] {
  const text = source.replace(/^\uFEFF/, '').replaceAll(/\r\n?/g, '\n');
  return new Lexer(language === 'java' ? decodeUnicodeEscapes(text) : text, language).tokensUntil('', 0);
}

/** Java decodes these before all else, so one can end a comment. An escaped line break is not counted. */
function decodeUnicodeEscapes(text: string): string {
  return text.replaceAll(/\\\\|\\u+([\da-fA-F]{4})/g, (whole, hex: string | undefined) =>
    hex === undefined ? whole : String.fromCharCode(parseInt(hex, 16)).replace('\n', '\r'),
  );
}

class Lexer {
  readonly #text: string;
  readonly #language: Language;
  #at = 0;
  #line = 1;

  constructor(text: string, language: Language) {
    this.#text = text;
    this.#language = language;
  }

  /** `closer` is empty for the end of the file. */
  tokensUntil(closer: string, depth: number): Token[] {
    if (depth > MAX_DEPTH) throw this.#error(`brackets are nested more than ${MAX_DEPTH} deep`);
    const tokens: Token[] = [];
    for (;;) {
      const lineBefore = this.#line;
      this.#skipBlanks();
      if (this.#text.charAt(this.#at) === closer) break;
      if (this.#at >= this.#text.length) throw this.#error(`a ${closer} is missing`);
      tokens.push(this.#token(this.#line > lineBefore, tokens.at(-1), depth));
    }
    this.#at++;
    return tokens;
  }

  #token(startsLine: boolean, previous: Token | undefined, depth: number): Token {
    const line = this.#line;
    const character = this.#text.charAt(this.#at);
    const closer = CLOSERS[character];
    if (closer) {
      this.#at++;
      return {
        kind: 'group',
        text: character,
        line,
        startsLine,
        children: this.tokensUntil(closer, depth + 1),
      };
    }
    if (character === '"' || character === "'" || (character === '/' && this.#startsSlashyString(previous))) {
      const value = this.#string(character, depth);
      return { kind: 'string', text: '"', line, startsLine, value, children: NO_TOKENS };
    }
    for (const [kind, pattern] of PATTERNS) {
      const text = this.#take(pattern);
      if (text) return { kind, text, line, startsLine, children: NO_TOKENS };
    }
    throw this.#error(`${JSON.stringify(character)} is out of place`);
  }

  /** Groovy writes a regular expression between slashes, where no division could be. */
  #startsSlashyString(previous: Token | undefined): boolean {
    return this.#language === 'groovy' && (previous === undefined || previous.kind === 'symbol');
  }

  #string(mark: string, depth: number): string | undefined {
    const isBlock = this.#sees(mark.repeat(3));
    const quote = isBlock ? mark.repeat(3) : mark;
    const isRaw = isBlock && this.#language === 'kotlin';
    const hasTemplates = mark === '"' && this.#language !== 'java';
    const start = (this.#at += quote.length);
    while (!this.#sees(quote)) {
      if (this.#at >= this.#text.length || (!isBlock && this.#sees('\n')))
        throw this.#error('a string is not closed');
      if (hasTemplates && this.#sees('${')) {
        this.#at += 2;
        this.tokensUntil('}', depth + 1);
        continue;
      }
      if (!isRaw && this.#sees('\\')) this.#advance();
      this.#advance();
    }
    // A raw string may end in quotation marks of its own.
    if (isRaw) while (this.#sees('""""')) this.#at++;
    const content = this.#text.slice(start, this.#at);
    this.#at += quote.length;
    return content.includes('\\') || (hasTemplates && content.includes('$')) ? undefined : content;
  }

  #skipBlanks(): void {
    for (;;) {
      const character = this.#text.charAt(this.#at);
      if (character !== '' && ' \n\t\r\f\u001a'.includes(character)) this.#advance();
      else if (this.#sees('//') || (this.#at === 0 && this.#sees('#!'))) this.#take(REST_OF_LINE);
      else if (this.#sees('/*')) this.#skipComment();
      else return;
    }
  }

  /** Only in Kotlin do comments nest. */
  #skipComment(): void {
    this.#at += 2;
    for (let open = 1; open > 0;) {
      if (this.#at >= this.#text.length) throw this.#error('a comment is not closed');
      if (this.#sees('*/')) {
        open--;
        this.#at += 2;
      } else if (this.#language === 'kotlin' && this.#sees('/*')) {
        open++;
        this.#at += 2;
      } else this.#advance();
    }
  }

  #sees(text: string): boolean {
    return this.#text.startsWith(text, this.#at);
  }

  #advance(): void {
    if (this.#text[this.#at++] === '\n') this.#line++;
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const text = pattern.exec(this.#text)?.[0];
    this.#at += text?.length ?? 0;
    return text;
  }

  #error(problem: string): Error {
    return new Error(`${problem} at line ${this.#line}`);
  }
}
