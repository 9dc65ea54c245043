import { automatonOf } from './automaton.js';
import { type Mode, backtrackingCost } from './backtracking-cost.js';
import { LinearEngine } from './linear-engine.js';
import type { Groups } from './replacement.js';
import { type Node, canBeEmpty, groupsIn, nodesOf, sourceOf } from './tree.js';

/** The most steps that one character of a text may cost, in either engine. */
const MAX_STEPS = 300;
/** About the most that a caller can send in a request's line and headers. */
const LONG_TEXT = 16_384;

/** JavaScript takes back a round that took no text, and forgets the groups of earlier rounds. Java does neither. */
function differsInJavaScript(node: Node): boolean {
  if (node.kind !== 'repeat') return false;
  return canBeEmpty(node.body) || (node.max > 1 && groupsIn(node.body).some((group) => group !== node.body));
}

/**
 * Runs an expression in linear time. JavaScript's engine is the faster one, and gets each text whose length
 * proves it cheap there. It also gets what the linear engine cannot run, which `isCheap` tells of.
 */
export class Matcher {
  readonly #tree: Node;
  readonly #flags: string;
  readonly #whole: RegExp;
  readonly #meansTheSame: boolean;
  /** Whether JavaScript's engine gets a text, by the number of bits in its length. */
  readonly #isNative: Record<Mode, boolean[]> = { whole: [], search: [] };
  #search: RegExp | undefined;
  /** Built for the first text that needs it; null if it cannot be. */
  #linear: LinearEngine | null | undefined;

  constructor(tree: Node, flags = 'u') {
    this.#tree = tree;
    this.#flags = flags;
    this.#whole = new RegExp(`^(?:${sourceOf(tree)})$`, flags);
    this.#meansTheSame = !nodesOf(tree).some(differsInJavaScript);
  }

  /** Whether no text can cost more than MAX_STEPS for each character. */
  isCheap(mode: Mode): boolean {
    const states = automatonOf(this.#tree)?.states.length;
    if (states === undefined) return false;
    // The linear engine takes no step that one without its memory would not.
    return states <= MAX_STEPS || backtrackingCost(this.#tree, mode, LONG_TEXT) <= MAX_STEPS;
  }

  /** Whether it matches the whole text. */
  test(text: string): boolean {
    const linear = this.#linearFor(text, 'whole');
    return linear ? linear.groupsOf(text) !== undefined : this.#whole.test(text);
  }

  groupsOf(text: string): Groups | undefined {
    const linear = this.#linearFor(text, 'whole');
    return linear ? linear.groupsOf(text) : this.#whole.exec(text)?.slice();
  }

  /** `replace` may be given further items behind the groups. */
  replaceAll(text: string, replace: (groups: Groups) => string): string {
    const linear = this.#linearFor(text, 'search');
    if (linear) return linear.replaceAll(text, replace);
    this.#search ??= new RegExp(sourceOf(this.#tree), `${this.#flags}g`);
    return text.replace(this.#search, (...groups: Groups) => replace(groups));
  }

  #linearFor(text: string, mode: Mode): LinearEngine | null {
    const bits = 32 - Math.clz32(text.length);
    const isNative = (this.#isNative[mode][bits] ??=
      this.#meansTheSame && backtrackingCost(this.#tree, mode, 2 ** bits) <= MAX_STEPS);
    if (isNative) return null;
    if (this.#linear === undefined) {
      const automaton = automatonOf(this.#tree);
      const groupCount = groupsIn(this.#tree).reduce((most, { number }) => Math.max(most, number), 0);
      this.#linear = automaton ? new LinearEngine(automaton, groupCount, this.#flags) : null;
    }
    return this.#linear;
  }
}
