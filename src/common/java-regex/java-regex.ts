// Java's regular expressions, as configuration written for Spring has them. One means here what it means in
// Java, or is refused: JavaScript would read `\p{Digit}` or `[a-z&&[^b]]` as something else, without a word.
import { SHORT_CLASSES, propertyClass } from './character-classes.js';

const LINE_ENDS = String.raw`\n\r\x85\u2028\u2029`;
const END_OF_LAST_LINE = String.raw`(?=(?:\r\n|(?<!\r)\n|[\r\x85\u2028\u2029])?$)`;
const CONTROL_ESCAPES = new Map(Object.entries({ t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 }));
const ANCHORS = new Map(
  Object.entries({ A: '^', z: '$', Z: END_OF_LAST_LINE, b: String.raw`\b`, B: String.raw`\B` }),
);

interface Flags {
  readonly ignoreCase: boolean;
  readonly dotAll: boolean;
}

const written = (code: number): string =>
  /\w/.test(String.fromCodePoint(code)) ? String.fromCodePoint(code) : `\\u{${code.toString(16)}}`;

/** A range of characters, for between brackets. Java ignores the case of ASCII letters alone. */
function range(first: number, last: number, ignoreCase: boolean): string {
  const part = (from: number, to: number): string =>
    from > to ? '' : from === to ? written(from) : `${written(from)}-${written(to)}`;
  if (!ignoreCase) return part(first, last);
  const lowered = part(Math.max(first, 65) + 32, Math.min(last, 90) + 32);
  const raised = part(Math.max(first, 97) - 32, Math.min(last, 122) - 32);
  return part(first, last) + lowered + raised;
}

/** Spells out `\Q…\E`, as Java does before it reads the rest. */
function unquoted(pattern: string): string {
  return pattern.replaceAll(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, quoted: string | undefined) =>
    quoted === undefined
      ? escape
      : Array.from(quoted, (character) => `\\x{${character.codePointAt(0)!.toString(16)}}`).join(''),
  );
}

/** Reads one expression from left to right, and writes JavaScript's form of it. */
class Translator {
  #rest: string;
  #flags: Flags;

  constructor(pattern: string, flags: Flags) {
    this.#rest = unquoted(pattern);
    this.#flags = flags;
  }

  translate(): string {
    const source = this.#sequence();
    if (this.#rest !== '') throw new SyntaxError('a ) has no ( before it');
    return source;
  }

  /** Moves past what an expression matches at the start of the rest. */
  #take(start: RegExp): RegExpExecArray | null {
    const match = start.exec(this.#rest);
    if (match !== null) this.#rest = this.#rest.slice(match[0].length);
    return match;
  }

  #sequence(): string {
    let source = '';
    while (this.#rest !== '' && !this.#rest.startsWith(')'))
      source += this.#take(/^\|/) ? '|' : this.#repeated(this.#atom());
    return source;
  }

  #repeated(atom: string): string {
    const [, quantifier, mode] = this.#take(/^([*+?]|\{\d+(?:,\d*)?\})([?+]?)/) ?? [];
    if (mode === '+') throw new SyntaxError(`the possessive quantifier ${quantifier}+ is not supported`);
    if (quantifier !== undefined && atom === '') throw new SyntaxError(`${quantifier} has nothing to repeat`);
    return quantifier === undefined ? atom : `(?:${atom})${quantifier}${mode}`;
  }

  #atom(): string {
    if (/^[*+?{]/.test(this.#rest)) throw new SyntaxError(`${this.#rest[0]} has nothing to repeat`);
    if (this.#take(/^\(/)) return this.#group();
    if (this.#take(/^\[/)) return this.#characterClass();
    if (this.#take(/^\./)) return this.#flags.dotAll ? '[^]' : `[^${LINE_ENDS}]`;
    if (this.#take(/^\^/)) return '^';
    if (this.#take(/^\$/)) return END_OF_LAST_LINE;
    const anchor = this.#take(/^\\([AzZbB])/);
    if (anchor) return ANCHORS.get(anchor[1]!)!;
    const reference = this.#take(/^\\([1-9](?!\d)|k<\w+>)/);
    if (reference && this.#flags.ignoreCase)
      throw new SyntaxError('a back reference under (?i) is not supported');
    if (reference) return `(?:${reference[0]})`;
    const named = this.#namedClass();
    if (named !== undefined) return named;
    const code = this.#character();
    return `[${range(code, code, this.#flags.ignoreCase)}]`;
  }

  #group(): string {
    const outer = this.#flags;
    const [, on = '', off = '', ending] = this.#take(/^\?([is]*)(?:-([is]*))?([:)])/) ?? [];
    const isOn = (letter: string, before: boolean): boolean =>
      !off.includes(letter) && (before || on.includes(letter));
    this.#flags = { ignoreCase: isOn('i', outer.ignoreCase), dotAll: isOn('s', outer.dotAll) };
    // Flags on their own hold to the end of the group around them.
    if (ending === ')') return '';
    const kind = ending === ':' ? '?:' : (this.#take(/^\?(<?[=!]|<[a-zA-Z]\w*>)/)?.[0] ?? '');
    if (kind === '' && this.#rest.startsWith('?'))
      throw new SyntaxError(`(${this.#rest.slice(0, 2)} is not supported`);
    const inner = this.#sequence();
    if (!this.#take(/^\)/)) throw new SyntaxError('a ( is not closed');
    this.#flags = outer;
    return `(${kind}${inner})`;
  }

  /** An expression for one character. The opening bracket has been read. */
  #characterClass(): string {
    const isNegated = this.#take(/^\^/) !== null;
    const operands = [this.#union(isNegated, true)];
    while (this.#take(/^&&/)) operands.push(this.#union(isNegated, false));
    if (!this.#take(/^\]/)) throw new SyntaxError('a [ is not closed');
    const inAll = operands.map((operand) => `(?=${operand})`).join('');
    if (isNegated) return `(?:(?!${inAll})[^])`;
    return operands.length === 1 ? operands[0]! : `(?:${inAll}[^])`;
  }

  /** The members of a class, up to its end or to `&&`. A `]` at the very start stands for itself. */
  #union(isNegated: boolean, isFirst: boolean): string {
    const members: string[] = [];
    if (isFirst && this.#rest.startsWith(']')) members.push(this.#range());
    while (!/^(\]|&&|$)/.test(this.#rest)) {
      if (isNegated && this.#rest.startsWith('['))
        throw new SyntaxError('a class inside [^…] differs between versions of Java');
      if (this.#rest.startsWith(String.raw`\v-`)) throw new SyntaxError(String.raw`\v- is not supported`);
      members.push(this.#take(/^\[/) ? this.#characterClass() : (this.#namedClass() ?? this.#range()));
    }
    if (members.length === 0 || this.#rest.startsWith('&&&'))
      throw new SyntaxError('a class, or one side of its &&, is empty');
    // A lookahead is never tried again, so members that overlap cause no backtracking.
    return members.length === 1 ? members[0]! : `(?:(?=${members.join('|')})[^])`;
  }

  #range(): string {
    const first = this.#character();
    const last = this.#take(/^-(?![[\]])/) ? this.#character() : first;
    if (last < first) throw new SyntaxError('a range runs backwards');
    return `[${range(first, last, this.#flags.ignoreCase)}]`;
  }

  /** `\d`, `\p{Alpha}` and their like. */
  #namedClass(): string | undefined {
    const short = this.#take(/^\\([dwshv])/i)?.[1];
    if (short !== undefined) return `[${short < 'a' ? '^' : ''}${SHORT_CLASSES.get(short.toLowerCase())!}]`;
    const [escape, letter, long, single] = this.#take(/^\\([pP])(?:\{([^}]*)\}|(\w))/) ?? [];
    if (escape === undefined) return undefined;
    const members = propertyClass(long ?? single!);
    if (members === undefined) throw new SyntaxError(`${escape} is not supported`);
    if (this.#flags.ignoreCase && /Lower|Upper|L[lut]\b/.test(escape))
      throw new SyntaxError(`${escape} under (?i) differs between versions of Java`);
    return `[${letter === 'P' ? '^' : ''}${members}]`;
  }

  /** The code of one character, written plainly or as an escape. */
  #character(): number {
    const hex = this.#take(
      /^\\(?:x([\da-fA-F]{2})|x\{([\da-fA-F]{1,5})\}|u(?![dD][89a-fA-F])([\da-fA-F]{4}))/,
    );
    if (hex) return Number.parseInt(hex[1] ?? hex[2] ?? hex[3]!, 16);
    const octal = this.#take(/^\\0([0-3][0-7]{2}|[0-7]{1,2})/);
    if (octal) return Number.parseInt(octal[1]!, 8);
    const control = this.#take(/^\\([tnfrae])/);
    if (control) return CONTROL_ESCAPES.get(control[1]!)!;
    const plain = this.#take(/^(?:\\([^a-zA-Z\d])|([^\\]))/u);
    if (plain === null)
      throw new SyntaxError(
        this.#rest === '' ? 'it ends early' : `${this.#rest.slice(0, 2)} is not supported`,
      );
    return (plain[1] ?? plain[2]!).codePointAt(0)!;
  }
}

/**
 * The source of a RegExp with the flag `u` that means the same. It throws a SyntaxError that says why there
 * is none.
 */
export function javaRegexSource(pattern: string, dotAll = false): string {
  try {
    const source = new Translator(pattern, { ignoreCase: false, dotAll }).translate();
    return new RegExp(source, 'u').source;
  } catch (error) {
    // JavaScript's own message quotes the translation, which nobody wrote.
    const reason = (error as Error).message.replace(/^Invalid regular expression: .*: /s, '');
    throw new SyntaxError(`${pattern} is not a Java regular expression that Vinz can read: ${reason}`, {
      cause: error,
    });
  }
}

/** Matches a whole text, as `Matcher.matches` does. */
export function wholeJavaRegex(pattern: string): RegExp {
  return new RegExp(`^(?:${javaRegexSource(pattern)})$`, 'u');
}
