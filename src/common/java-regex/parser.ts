import { SHORT_CLASSES, propertyClass } from './character-classes.js';
import { type Node, character, sequence } from './tree.js';

const LINE_ENDS = String.raw`\n\r\x85\u2028\u2029`;
const END_OF_LAST_LINE = String.raw`(?=(?:\r\n|(?<!\r)\n|[\r\x85\u2028\u2029])?$)`;
const CONTROL_ESCAPES = new Map(Object.entries({ t: 9, n: 10, f: 12, r: 13, a: 7, e: 27 }));
const ANCHORS = new Map(
  Object.entries({
    '^': '^',
    A: '^',
    z: '$',
    $: END_OF_LAST_LINE,
    Z: END_OF_LAST_LINE,
    b: String.raw`\b`,
    B: String.raw`\B`,
  }),
);
const QUANTIFIERS = new Map<string, [min: number, max: number]>([
  ['*', [0, Infinity]],
  ['+', [1, Infinity]],
  ['?', [0, 1]],
]);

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
      : Array.from(quoted, (each) => `\\x{${each.codePointAt(0)!.toString(16)}}`).join(''),
  );
}

/** Reads one expression from left to right. */
class Parser {
  #rest: string;
  #flags: Flags;
  #groupCount = 0;

  constructor(pattern: string, flags: Flags) {
    this.#rest = unquoted(pattern);
    this.#flags = flags;
  }

  parse(): Node {
    const tree = this.#choice();
    if (this.#rest !== '') throw new SyntaxError('a ) has no ( before it');
    return tree;
  }

  /** Moves past what an expression matches at the start of the rest. */
  #take(start: RegExp): RegExpExecArray | null {
    const match = start.exec(this.#rest);
    if (match !== null) this.#rest = this.#rest.slice(match[0].length);
    return match;
  }

  #choice(): Node {
    const options = [this.#sequence()];
    while (this.#take(/^\|/)) options.push(this.#sequence());
    return options.length === 1 ? options[0]! : { kind: 'choice', options };
  }

  #sequence(): Node {
    const items: Node[] = [];
    while (!/^([)|]|$)/.test(this.#rest)) {
      const atom = this.#atom();
      if (atom !== undefined) items.push(this.#repeated(atom));
    }
    return sequence(items);
  }

  #repeated(body: Node): Node {
    const [, quantifier, least, most, mode] = this.#take(/^([*+?]|\{(\d+)(?:,(\d*))?\})([?+]?)/) ?? [];
    if (quantifier === undefined) return body;
    if (mode === '+') throw new SyntaxError(`the possessive quantifier ${quantifier}+ is not supported`);
    const [min, max] = QUANTIFIERS.get(quantifier) ?? [
      Number(least),
      most === '' ? Infinity : Number(most ?? least),
    ];
    return { kind: 'repeat', body, min, max, isLazy: mode === '?' };
  }

  /** Undefined for flags on their own. */
  #atom(): Node | undefined {
    if (/^[*+?{]/.test(this.#rest)) throw new SyntaxError(`${this.#rest[0]} has nothing to repeat`);
    if (this.#take(/^\(/)) return this.#group();
    if (this.#take(/^\[/)) return character(this.#characterClass());
    if (this.#take(/^\./)) return character(this.#flags.dotAll ? '[^]' : `[^${LINE_ENDS}]`);
    const anchor = this.#take(/^(?:[$^]|\\[AzZbB])/);
    if (anchor) return { kind: 'anchor', source: ANCHORS.get(anchor[0].at(-1)!)! };
    const reference = this.#take(/^\\([1-9](?!\d)|k<\w+>)/);
    if (reference && this.#flags.ignoreCase)
      throw new SyntaxError('a back reference under (?i) is not supported');
    if (reference) return { kind: 'reference', source: `(?:${reference[0]})` };
    const named = this.#namedClass();
    if (named !== undefined) return character(named);
    const code = this.#character();
    return character(`[${range(code, code, this.#flags.ignoreCase)}]`);
  }

  #group(): Node | undefined {
    const outer = this.#flags;
    const [, on = '', off = '', ending] = this.#take(/^\?([is]*)(?:-([is]*))?([:)])/) ?? [];
    const isOn = (letter: string, before: boolean): boolean =>
      !off.includes(letter) && (before || on.includes(letter));
    this.#flags = { ignoreCase: isOn('i', outer.ignoreCase), dotAll: isOn('s', outer.dotAll) };
    // Flags on their own hold to the end of the group around them.
    if (ending === ')') return undefined;
    const [, behind, sign, name] = (ending ? null : this.#take(/^\?(?:(<?)([=!])|<([a-zA-Z]\w*)>)/)) ?? [];
    if ((ending ?? sign ?? name) === undefined && this.#rest.startsWith('?'))
      throw new SyntaxError(`(${this.#rest.slice(0, 2)} is not supported`);
    const number = (ending ?? sign) === undefined ? ++this.#groupCount : undefined;
    const body = this.#choice();
    if (!this.#take(/^\)/)) throw new SyntaxError('a ( is not closed');
    this.#flags = outer;
    if (sign) return { kind: 'lookaround', body, isBehind: behind === '<', isNegated: sign === '!' };
    if (number !== undefined) return { kind: 'group', body, number, name };
    // Java does not repeat `(?:(a))` as it does `(a)`.
    return body.kind === 'group' ? { kind: 'sequence', items: [body] } : body;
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

/** Throws a SyntaxError whose message is the reason alone. */
export function parse(pattern: string, dotAll: boolean): Node {
  return new Parser(pattern, { ignoreCase: false, dotAll }).parse();
}
