// An expression as a graph of states, whose paths are in the order in which Java tries them.
import { type Node, type Repeat, canBeEmpty } from './tree.js';

/** Counted repeats are spelt out, so a short expression can ask for any number of states. */
const MAX_STATES = 20_000;

export const ACCEPT = 0;
/** Moves over one character that passes a test. A lookbehind moves backwards. */
export const FORWARD = 1;
export const BACKWARD = 2;
/** Tests the position, and stays there. */
export const ANCHOR = 3;
/** Goes on to `next`, and to `other` if that fails. */
export const FORK = 4;
/** Notes the position as the start or the end of a group. */
export const MARK = 5;
/** Goes on if the graph at `other` matches here, or if it does not. */
export const IF_MATCH = 6;
export const UNLESS_MATCH = 7;

export class State {
  readonly id: number;
  readonly kind: number;
  /** The index of its test, or of its mark. */
  readonly operand: number;
  next: State = this;
  other: State = this;
  /** Its place among the states that several paths lead to, or -1. */
  join = -1;

  constructor(id: number, kind: number, operand: number) {
    this.id = id;
    this.kind = kind;
    this.operand = operand;
  }
}

export interface Automaton {
  readonly start: State;
  readonly states: readonly State[];
  readonly joinCount: number;
  /** The source of each test of a character or a position. */
  readonly tests: readonly string[];
}

class Unbuildable extends Error {}

/**
 * Builds from the end to the start. Java leaves a loop after a round that took no text, so each part is given
 * two states to go on to: `ifEmpty` while its round has taken nothing, and `next` otherwise. No cycle of the
 * graph is then free of characters.
 */
class Builder {
  readonly states: State[] = [];
  readonly tests = new Map<string, number>();
  #isBackward = false;

  add(kind: number, operand: number, next?: State, other?: State): State {
    if (this.states.length === MAX_STATES) throw new Unbuildable();
    const state = new State(this.states.length, kind, operand);
    state.next = next ?? state;
    state.other = other ?? state;
    this.states.push(state);
    return state;
  }

  build(node: Node, ifEmpty: State, next: State): State {
    if (ifEmpty !== next && !canBeEmpty(node)) return this.build(node, next, next);
    switch (node.kind) {
      case 'character':
        return this.add(this.#isBackward ? BACKWARD : FORWARD, this.#test(node.source), next);
      case 'anchor':
        return this.add(ANCHOR, this.#test(node.source), ifEmpty);
      case 'sequence':
        return this.#sequence(this.#isBackward ? node.items : node.items.toReversed(), ifEmpty, next);
      case 'choice':
        return node.options
          .map((option) => this.build(option, ifEmpty, next))
          .reduceRight((later, first) => this.add(FORK, 0, first, later));
      case 'group': {
        const end = this.add(MARK, node.number * 2 + 1, next);
        const emptyEnd = ifEmpty === next ? end : this.add(MARK, node.number * 2 + 1, ifEmpty);
        return this.add(MARK, node.number * 2, this.build(node.body, emptyEnd, end));
      }
      case 'lookaround': {
        const [outer, accept] = [this.#isBackward, this.add(ACCEPT, 0)];
        this.#isBackward = node.isBehind;
        const body = this.build(node.body, accept, accept);
        this.#isBackward = outer;
        return this.add(node.isNegated ? UNLESS_MATCH : IF_MATCH, 0, ifEmpty, body);
      }
      case 'repeat':
        return this.#repeat(node, ifEmpty, next);
      default:
        throw new Unbuildable();
    }
  }

  #test(source: string): number {
    if (!this.tests.has(source)) this.tests.set(source, this.tests.size);
    return this.tests.get(source)!;
  }

  #sequence(lastFirst: readonly Node[], ifEmpty: State, next: State): State {
    for (const [index, item] of lastFirst.entries()) {
      if (index === lastFirst.length - 1) return this.build(item, ifEmpty, next);
      const afterText = this.build(item, next, next);
      ifEmpty = ifEmpty === next ? afterText : this.build(item, ifEmpty, next);
      next = afterText;
    }
    return ifEmpty;
  }

  #repeat({ body, min, max, isLazy }: Repeat, ifEmpty: State, next: State): State {
    if (max === 0) return ifEmpty;
    if (min > MAX_STATES) throw new Unbuildable();
    const optional = (taken: State, exit: State, fork = this.add(FORK, 0)): State => {
      [fork.next, fork.other] = isLazy ? [exit, taken] : [taken, exit];
      return fork;
    };
    const round = (number: number, exit: State, rest: State): State => {
      const taken = this.build(body, exit, rest);
      return number > min ? optional(taken, exit) : taken;
    };
    let rest = next;
    let rounds = max;
    if (max === Infinity) {
      rest = this.add(FORK, 0);
      const taken = this.build(body, next, rest);
      optional(taken, next, rest);
      // The loop itself serves as the first round of `*` and `+`.
      if (min <= 1 && ifEmpty === next) return min === 0 ? rest : taken;
      rounds = Math.max(min, 1);
    }
    for (let number = rounds; number > 1; number--) rest = round(number, next, rest);
    return round(1, ifEmpty, rest);
  }
}

/** Gives each state that several paths lead to a number, and returns how many there are. */
function numberJoins(start: State): number {
  const reached = new Set([start]);
  let count = 0;
  for (const { kind, next, other } of reached) {
    if (kind === ACCEPT) continue;
    for (const target of kind === FORK || kind === IF_MATCH || kind === UNLESS_MATCH
      ? [next, other]
      : [next]) {
      if (reached.has(target) && target.join === -1) target.join = count++;
      reached.add(target);
    }
  }
  return count;
}

/** Undefined if the expression has a back reference, or needs too many states. */
export function automatonOf(tree: Node): Automaton | undefined {
  const builder = new Builder();
  try {
    const accept = builder.add(ACCEPT, 0);
    const start = builder.build(tree, accept, accept);
    return { start, states: builder.states, joinCount: numberJoins(start), tests: [...builder.tests.keys()] };
  } catch (error) {
    if (error instanceof Unbuildable) return undefined;
    throw error;
  }
}
