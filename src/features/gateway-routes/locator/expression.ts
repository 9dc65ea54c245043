// The part of Spring's expression language that the discovery locator's keys use: text, and tests of it.
import { JavaPattern } from '../../../common/java-regex/pattern.js';

type Value = string | number | boolean | null;

/** What an expression can name. */
export interface Facts {
  readonly serviceId: string;
  readonly host: string;
  readonly port: number;
  readonly secure: boolean;
  readonly metadata: ReadonlyMap<string, string>;
}

/** It throws if a value is not of the kind that its place needs. */
export type Expression = (facts: Facts) => Value;

const TOKEN = /\s*('(?:[^']|'')*'|"(?:[^"]|"")*"|\w+|[=!]=|&&|\|\||\?[.:]|\S)/gy;
const MAX_TOKENS = 500;

function textOf(value: Value | undefined): string {
  if (typeof value !== 'string') throw new TypeError(`${value} is not text`);
  return value;
}

function truthOf(value: Value): boolean {
  if (typeof value !== 'boolean') throw new TypeError(`${value} is not true or false`);
  return value;
}

const METHODS = new Map<string, (text: string, args: Value[]) => Value>([
  ['toLowerCase', (text) => text.toLowerCase()],
  ['toUpperCase', (text) => text.toUpperCase()],
  ['trim', (text) => text.trim()],
  ['length', (text) => text.length],
  ['isEmpty', (text) => text === ''],
  ['concat', (text, [other]) => text + textOf(other)],
  ['contains', (text, [other]) => text.includes(textOf(other))],
  ['startsWith', (text, [other]) => text.startsWith(textOf(other))],
  ['endsWith', (text, [other]) => text.endsWith(textOf(other))],
  ['indexOf', (text, [other]) => text.indexOf(textOf(other))],
  ['lastIndexOf', (text, [other]) => text.lastIndexOf(textOf(other))],
  ['equals', (text, [other]) => text === other],
  ['equalsIgnoreCase', (text, [other]) => text.toLowerCase() === String(other).toLowerCase()],
  ['matches', (text, [source]) => new JavaPattern(textOf(source)).matches(text)],
  ['replace', (text, [from, to]) => text.replaceAll(textOf(from), () => textOf(to))],
  ['replaceAll', (text, [source, to]) => new JavaPattern(textOf(source)).replacer(textOf(to))(text)],
  [
    'substring',
    (text, [start, end = text.length]) => {
      if (!(Number(start) >= 0 && Number(start) <= Number(end) && Number(end) <= text.length))
        throw new RangeError(`${text} has no part from ${start} to ${end}`);
      return text.slice(Number(start), Number(end));
    },
  ],
]);

const NAMES = new Map<string, Expression>([
  ['serviceId', ({ serviceId }) => serviceId],
  ['host', ({ host }) => host],
  ['port', ({ port }) => port],
  ['secure', ({ secure }) => secure],
  ['true', () => true],
  ['false', () => false],
  ['null', () => null],
]);

/** Each method reads one level of precedence, from the loosest down. */
class Parser {
  readonly #tokens: string[];

  constructor(source: string) {
    this.#tokens = Array.from(source.matchAll(TOKEN), ([, token]) => token!);
    if (this.#tokens.length > MAX_TOKENS) throw new SyntaxError(`it has more than ${MAX_TOKENS} parts`);
  }

  whole(): Expression {
    const expression = this.#choice();
    if (this.#tokens.length > 0) throw this.#unexpected();
    return expression;
  }

  #choice(): Expression {
    const first = this.#either();
    if (this.#take('?:')) {
      const other = this.#choice();
      return (facts) => ((first(facts) ?? '') === '' ? other(facts) : first(facts));
    }
    if (!this.#take('?')) return first;
    const ifTrue = this.#choice();
    this.#expect(':');
    const ifFalse = this.#choice();
    return (facts) => (truthOf(first(facts)) ? ifTrue(facts) : ifFalse(facts));
  }

  #either(): Expression {
    const all = [this.#both()];
    while (this.#take('or', '||')) all.push(this.#both());
    return all.length === 1 ? all[0]! : (facts) => all.some((each) => truthOf(each(facts)));
  }

  #both(): Expression {
    const all = [this.#comparison()];
    while (this.#take('and', '&&')) all.push(this.#comparison());
    return all.length === 1 ? all[0]! : (facts) => all.every((each) => truthOf(each(facts)));
  }

  #comparison(): Expression {
    const left = this.#sum();
    const operator = this.#take('==', 'eq', '!=', 'ne', 'matches');
    if (operator === undefined) return left;
    const right = this.#sum();
    if (operator === 'matches')
      return (facts) => METHODS.get('matches')!(textOf(left(facts)), [right(facts)]);
    return (facts) => (left(facts) === right(facts)) === ['==', 'eq'].includes(operator);
  }

  #sum(): Expression {
    const left = this.#negation();
    const rest: [string, Expression][] = [];
    for (let operator; (operator = this.#take('+', '-'));) rest.push([operator, this.#negation()]);
    const combine = (a: Value, operator: string, b: Value): Value => {
      if (typeof a === 'number' && typeof b === 'number') return operator === '+' ? a + b : a - b;
      if (operator === '-') throw new TypeError(`${b} cannot be taken from ${a}`);
      return `${a}${b}`;
    };
    return (facts) =>
      rest.reduce((sum, [operator, right]) => combine(sum, operator, right(facts)), left(facts));
  }

  #negation(): Expression {
    if (this.#take('!', 'not') === undefined) return this.#calls(this.#primary());
    const operand = this.#negation();
    return (facts) => !truthOf(operand(facts));
  }

  #calls(subject: Expression): Expression {
    const dot = this.#take('.', '?.');
    if (dot === undefined) return subject;
    const method = METHODS.get(this.#tokens[0] ?? '');
    if (method === undefined) throw this.#unexpected();
    this.#tokens.shift();
    const args = this.#arguments();
    return this.#calls((facts) => {
      const value = subject(facts);
      return value === null && dot === '?.'
        ? null
        : method(
            textOf(value),
            args.map((each) => each(facts)),
          );
    });
  }

  #arguments(): Expression[] {
    this.#expect('(');
    if (this.#take(')')) return [];
    const args = [this.#choice()];
    while (this.#take(',')) args.push(this.#choice());
    this.#expect(')');
    return args;
  }

  #primary(): Expression {
    if (this.#take('(')) {
      const inner = this.#choice();
      this.#expect(')');
      return inner;
    }
    if (this.#take('metadata')) return this.#metadata();
    const token = this.#tokens[0] ?? '';
    const [quote = ''] = token;
    let expression = NAMES.get(token);
    if (/^\d+$/.test(token)) expression = () => Number(token);
    if (/^['"]./s.test(token)) expression = () => token.slice(1, -1).replaceAll(quote + quote, quote);
    if (expression === undefined) throw this.#unexpected();
    this.#tokens.shift();
    return expression;
  }

  #metadata(): Expression {
    if (this.#take('[')) {
      const key = this.#choice();
      this.#expect(']');
      return (facts) => facts.metadata.get(textOf(key(facts))) ?? null;
    }
    this.#expect('.');
    const method = this.#take('get', 'getordefault', 'containskey');
    const [key, fallback] = method === undefined ? [] : this.#arguments();
    if (key === undefined) throw this.#unexpected();
    if (method === 'containskey') return (facts) => facts.metadata.has(textOf(key(facts)));
    return (facts) => facts.metadata.get(textOf(key(facts))) ?? fallback?.(facts) ?? null;
  }

  /** Takes the next token, in any case, if it is one of these. */
  #take(...wanted: string[]): string | undefined {
    const token = this.#tokens[0]?.toLowerCase() ?? '';
    if (!wanted.includes(token)) return undefined;
    this.#tokens.shift();
    return token;
  }

  #expect(wanted: string): void {
    if (this.#take(wanted) === undefined) throw this.#unexpected();
  }

  #unexpected(): SyntaxError {
    return new SyntaxError(
      this.#tokens.length === 0 ? 'it ends too early' : `Vinz does not read ${this.#tokens[0]} there`,
    );
  }
}

/** Throws a SyntaxError that says where the text leaves what is read here. */
export function parseExpression(source: string): Expression {
  return new Parser(source).whole();
}
