// Reads the `access` of a rule: the part of Spring Security's expression language that needs no Java.
import { addressTest, parseRange } from '../../common/addresses.js';

export type Expression =
  | { readonly kind: 'constant'; readonly value: boolean }
  | { readonly kind: 'authenticated' }
  | { readonly kind: 'authority'; readonly anyOf: readonly string[] }
  | { readonly kind: 'scope'; readonly scope: string }
  | { readonly kind: 'address'; readonly includes: (address: string) => boolean }
  | { readonly kind: 'not'; readonly operand: Expression }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Expression[] };

interface Token {
  readonly text: string;
  /** Counted from 1. */
  readonly position: number;
}

interface Check {
  readonly takes: 'nothing' | 'one' | 'several';
  make(values: readonly string[]): Expression;
}

/** Bounds the depth of the parser's stack. */
const MAX_DEPTH = 50;
/** A quoted text, in which a doubled quote stands for one; a name; an operator; or any other character. */
const TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|[#@]?[\w.]+|&&|\|\||\S/g;
const OPERATOR_SIGNS = { and: '&&', or: '||', not: '!' };

const asRole = (name: string): string => (name.startsWith('ROLE_') ? name : `ROLE_${name}`);
const roles = (names: readonly string[]): Expression => ({ kind: 'authority', anyOf: names.map(asRole) });
const authorities = (anyOf: readonly string[]): Expression => ({ kind: 'authority', anyOf });

const CHECKS = new Map<string, Check>([
  ['permitAll', { takes: 'nothing', make: () => ({ kind: 'constant', value: true }) }],
  ['denyAll', { takes: 'nothing', make: () => ({ kind: 'constant', value: false }) }],
  ['authenticated', { takes: 'nothing', make: () => ({ kind: 'authenticated' }) }],
  ['isAuthenticated', { takes: 'nothing', make: () => ({ kind: 'authenticated' }) }],
  ['hasRole', { takes: 'one', make: roles }],
  ['hasAnyRole', { takes: 'several', make: roles }],
  ['hasAuthority', { takes: 'one', make: authorities }],
  ['hasAnyAuthority', { takes: 'several', make: authorities }],
  ['hasIpAddress', { takes: 'one', make: (ranges) => ({ kind: 'address', includes: addressTest(ranges) }) }],
  ['#oauth2.hasScope', { takes: 'one', make: ([scope]) => ({ kind: 'scope', scope: scope! }) }],
]);

function faultAt({ position }: Token, reason: string): SyntaxError {
  return new SyntaxError(`at position ${position}: ${reason}`);
}

function unexpected(token: Token, wanted: string): SyntaxError {
  if (token.text === "'" || token.text === '"') return faultAt(token, 'this quote is never closed');
  return faultAt(token, `expected ${wanted}, not ${token.text ? JSON.stringify(token.text) : 'the end'}`);
}

class Parser {
  /** The last is empty, and marks the end. */
  readonly #tokens: readonly Token[];
  #index = 0;

  constructor(source: string) {
    this.#tokens = [
      ...Array.from(source.matchAll(TOKEN), (match) => ({ text: match[0], position: match.index + 1 })),
      { text: '', position: source.length + 1 },
    ];
  }

  whole(): Expression {
    const expression = this.#either(0);
    if (this.#next.text !== '') throw unexpected(this.#next, '"and", "or" or the end');
    return expression;
  }

  get #next(): Token {
    return this.#tokens[this.#index]!;
  }

  /** Moves past the next token, if it is this one. Operators may be written in any case. */
  #skip(text: string): boolean {
    const isNext = this.#next.text.toLowerCase() === text;
    if (isNext) this.#index++;
    return isNext;
  }

  #skipOperator(operator: keyof typeof OPERATOR_SIGNS): boolean {
    return this.#skip(operator) || this.#skip(OPERATOR_SIGNS[operator]);
  }

  #expect(text: string): void {
    if (!this.#skip(text)) throw unexpected(this.#next, `"${text}"`);
  }

  #joinedBy(kind: 'and' | 'or', operand: () => Expression): Expression {
    const operands = [operand()];
    while (this.#skipOperator(kind)) operands.push(operand());
    return operands.length === 1 ? operands[0]! : { kind, operands };
  }

  #either(depth: number): Expression {
    return this.#joinedBy('or', () => this.#joinedBy('and', () => this.#operand(depth)));
  }

  #operand(depth: number): Expression {
    if (depth > MAX_DEPTH) throw faultAt(this.#next, `it is nested more than ${MAX_DEPTH} deep`);
    if (this.#skipOperator('not')) return { kind: 'not', operand: this.#operand(depth + 1) };
    if (!this.#skip('(')) return this.#check();
    const inner = this.#either(depth + 1);
    this.#expect(')');
    return inner;
  }

  #check(): Expression {
    const name = this.#next.text;
    const check = CHECKS.get(name);
    if (check === undefined) throw unexpected(this.#next, `one of ${[...CHECKS.keys()].join(', ')}`);
    this.#index++;
    if (check.takes === 'nothing') {
      if (this.#skip('(')) this.#expect(')');
      return check.make([]);
    }
    this.#expect('(');
    const values = [this.#argumentOf(name)];
    while (check.takes === 'several' && this.#skip(',')) values.push(this.#argumentOf(name));
    this.#expect(')');
    return check.make(values);
  }

  #argumentOf(check: string): string {
    const token = this.#next;
    const [, quote, quoted = ''] = /^(['"])(.*)\1$/s.exec(token.text) ?? [];
    if (quote === undefined) throw unexpected(token, 'a text in quotes');
    const value = quoted.replaceAll(quote + quote, quote);
    if (value === '') throw faultAt(token, 'this text is empty');
    if (check === 'hasIpAddress' && parseRange(value) === undefined)
      throw unexpected(token, 'an IP address or a CIDR range');
    this.#index++;
    return value;
  }
}

/** Throws a SyntaxError that gives the position of the fault. */
export function parseExpression(source: string): Expression {
  return new Parser(source).whole();
}

/** The checks that an expression is made of, without its operators. */
export function checksOf(expression: Expression): Expression[] {
  if (expression.kind === 'not') return checksOf(expression.operand);
  return 'operands' in expression ? expression.operands.flatMap(checksOf) : [expression];
}
