import type * as Acorn from 'acorn';
import { Budget } from './budget.js';
import {
  BINARY,
  CONSTANTS,
  FUNCTIONS,
  UNARY,
  type Value,
  isMethod,
  methodOf,
  propertyOf,
} from './library.js';
import { RuleError, parseRule } from './syntax.js';

/** What a rule can ask of a request. */
export interface Facts {
  obj(name: string): string | undefined;
  headers(name: string): string | undefined;
  cookies(name: string): string | undefined;
  method(): string;
  path(): string;
  ip(): string;
}

const TABLES = ['obj', 'headers', 'cookies'] as const;
const TEXTS = ['method', 'path', 'ip'] as const;
const MAX_DEPTH = 100;

/** Passed along a chain of members once a `?.` has met null or undefined. */
const CUT = Symbol('cut short');

type Step<T = Value> = (facts: Facts, budget: Budget) => T;
type Link = Step<Value | typeof CUT>;

const isNullish = (value: unknown): boolean => value === undefined || value === null;
const tableOf = (node: Acorn.AnyNode): (typeof TABLES)[number] | undefined =>
  TABLES.find((name) => name === globalName(node));

/** `parseInt` or `Math.abs`; empty for anything but a name or a name's member. */
function globalName(node: Acorn.AnyNode): string {
  if (node.type === 'Identifier') return node.name;
  return node.type === 'MemberExpression' && node.object.type === 'Identifier'
    ? `${node.object.name}.${writtenKey(node)}`
    : '';
}

/** Undefined if the key is computed at run time. */
function writtenKey({ computed, property }: Acorn.MemberExpression): string | undefined {
  if (property.type === 'Literal') return String(property.value);
  return !computed && property.type === 'Identifier' ? property.name : undefined;
}

function refuse(what: string, { start }: Acorn.Node): never {
  throw new RuleError(`${what} is not allowed in a rule`, start);
}

/** A rule's expression, checked against the allow-list and turned into closures. */
export class Expression {
  /** Whether it reads `obj`, for which a form must have arrived. */
  readsParameters = false;
  readonly #root: Step;
  #depth = 0;

  private constructor(source: string) {
    this.#root = this.#value(parseRule(source));
  }

  /** Throws a RuleError. */
  static of(source: string): Expression {
    return new Expression(source);
  }

  /** Throws where JavaScript would, and when it runs out of its budget. */
  evaluate(facts: Facts): Value {
    return this.#root(facts, new Budget());
  }

  #value(node: Acorn.AnyNode): Step {
    const link = this.#link(node);
    return (facts, budget) => {
      const value = link(facts, budget);
      return value === CUT ? undefined : budget.use(value);
    };
  }

  #values(nodes: readonly (Acorn.AnyNode | null)[], parent: Acorn.Node): Step<Value[]> {
    const steps = nodes.map((node) => this.#value(node ?? refuse('A gap in a list', parent)));
    return (facts, budget) => steps.map((step) => step(facts, budget));
  }

  #link(node: Acorn.AnyNode): Link {
    if (++this.#depth > MAX_DEPTH)
      throw new RuleError(`A rule may nest ${MAX_DEPTH} levels deep`, node.start);
    const link = this.#compile(node);
    this.#depth--;
    return link;
  }

  #compile(node: Acorn.AnyNode): Link {
    if (CONSTANTS.has(globalName(node))) {
      const constant = CONSTANTS.get(globalName(node));
      return () => constant;
    }
    switch (node.type) {
      case 'Literal':
        if (node.regex !== undefined) refuse('A regular expression', node);
        return node.bigint === undefined ? () => node.value as Value : refuse('A BigInt', node);
      case 'Identifier':
        return this.#variable(node);
      case 'TemplateLiteral': {
        const parts = this.#values(node.expressions, node);
        return (facts, budget) =>
          parts(facts, budget).reduce<string>(
            (text, part, index) => text + String(part) + node.quasis[index + 1]!.value.cooked!,
            node.quasis[0]!.value.cooked!,
          );
      }
      case 'ArrayExpression':
        return this.#values(node.elements, node);
      case 'UnaryExpression': {
        const operator = UNARY.get(node.operator) ?? refuse(`The operator ${node.operator}`, node);
        const operand = this.#value(node.argument);
        return (facts, budget) => operator(operand(facts, budget) as number);
      }
      case 'BinaryExpression':
        return this.#binary(node);
      case 'LogicalExpression':
        return this.#logical(node);
      case 'ConditionalExpression': {
        const [test, yes, no] = [
          this.#value(node.test),
          this.#value(node.consequent),
          this.#value(node.alternate),
        ];
        return (facts, budget) => (test(facts, budget) ? yes : no)(facts, budget);
      }
      case 'ChainExpression':
        return this.#value(node.expression);
      case 'MemberExpression':
        return this.#member(node);
      case 'CallExpression':
        return this.#call(node);
      case 'NewExpression': {
        if (globalName(node.callee) !== 'Date') refuse('`new` with anything but Date', node);
        const args = this.#values(node.arguments, node);
        return (facts, budget) => new Date(...(args(facts, budget) as [number]));
      }
      default:
        return refuse(
          node.type.replaceAll(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
          node,
        );
    }
  }

  #variable(node: Acorn.Identifier): Step {
    const name = TEXTS.find((each) => each === node.name);
    if (name !== undefined) return (facts) => facts[name]();
    if (tableOf(node))
      throw new RuleError(`${node.name} needs a name after it, as in ${node.name}.name`, node.start);
    throw new RuleError(`${node.name} is not one of ${[...TABLES, ...TEXTS].join(', ')}`, node.start);
  }

  #lookUp(table: (typeof TABLES)[number], key: Step): Step {
    if (table === 'obj') this.readsParameters = true;
    return (facts, budget) => facts[table](String(key(facts, budget)));
  }

  #binary(node: Acorn.BinaryExpression): Step {
    const left = this.#value(node.left);
    const table = tableOf(node.right);
    if (node.operator === 'in' && table !== undefined) {
      const found = this.#lookUp(table, left);
      return (facts, budget) => found(facts, budget) !== undefined;
    }
    const operator = BINARY.get(node.operator) ?? refuse(`The operator ${node.operator}`, node);
    const right = this.#value(node.right);
    return (facts, budget) => operator(left(facts, budget) as number, right(facts, budget) as number);
  }

  #logical(node: Acorn.LogicalExpression): Step {
    const [left, right] = [this.#value(node.left), this.#value(node.right)];
    if (node.operator === '??') return (facts, budget) => left(facts, budget) ?? right(facts, budget);
    if (node.operator === '&&') return (facts, budget) => left(facts, budget) && right(facts, budget);
    return (facts, budget) => left(facts, budget) || right(facts, budget);
  }

  #member(node: Acorn.MemberExpression): Link {
    const written = writtenKey(node);
    const key = written === undefined ? this.#value(node.property) : () => written;
    const table = tableOf(node.object);
    if (table !== undefined) return this.#lookUp(table, key);
    const object = this.#link(node.object);
    if (written !== undefined && !/^(length|\d+)$/.test(written))
      refuse(`The property ${written}`, node.property);
    return (facts, budget) => {
      const value = object(facts, budget);
      return value === CUT || (node.optional && isNullish(value))
        ? CUT
        : propertyOf(value, String(key(facts, budget)));
    };
  }

  #call(node: Acorn.CallExpression): Link {
    const { callee } = node;
    const known = FUNCTIONS.get(globalName(callee));
    if (known !== undefined) {
      const args = this.#values(node.arguments, node);
      return (facts, budget) => known.apply(undefined, args(facts, budget));
    }
    if (callee.type !== 'MemberExpression' || node.optional)
      return refuse(`A call of ${globalName(callee) || 'this kind'}`, callee);
    const name = writtenKey(callee) ?? '';
    if (!isMethod(name)) refuse(name ? `The method ${name}` : 'A computed method', callee.property);
    const object = this.#link(callee.object);
    const args = this.#values(node.arguments, node);
    return (facts, budget) => {
      const receiver = object(facts, budget);
      if (receiver === CUT || (callee.optional && isNullish(receiver))) return CUT;
      const method = methodOf(receiver, name);
      const given = isNullish(receiver) ? [] : args(facts, budget);
      if (method === undefined)
        throw new TypeError(`${receiver === null ? 'null' : typeof receiver} has no method ${name}`);
      budget.call(name, budget.use(receiver), given);
      return method.apply(receiver, given);
    };
  }
}
