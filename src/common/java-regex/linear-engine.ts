// Backtracks as Java does, but never tries a state twice at one position. A text therefore costs at most its
// length times the number of states, lookarounds and all the searches of a replaceAll included.
import {
  ACCEPT,
  ANCHOR,
  type Automaton,
  BACKWARD,
  FORK,
  FORWARD,
  IF_MATCH,
  MARK,
  type State,
} from './automaton.js';
import type { Groups } from './replacement.js';

const UNKNOWN = 0;
const NO = 1;
const YES = 2;
/** On the stack, in place of a state: a join on the path that a lookaround is trying. */
const JOIN = -1;
const LATIN_1 = 256;

const widthAt = (text: string, at: number): number =>
  text.charCodeAt(at) >= 0xd800 && text.codePointAt(at)! > 0xffff ? 2 : 1;

/** The work on one text. */
class Run {
  readonly #engine: LinearEngine;
  readonly #text: string;
  /** For each position and join: whether it leads to a match. It is NO while it is being tried. */
  readonly #outcomes: Uint8Array;
  /** Pairs: a fork and its position, a mark and its earlier value, or JOIN and a place in `#outcomes`. */
  readonly #stack: number[] = [];
  readonly #marks: number[];
  /** For each position and test. Only anchors, and characters beyond Latin-1, need it. */
  #answers: Uint8Array | undefined;

  constructor(engine: LinearEngine, text: string) {
    this.#engine = engine;
    this.#text = text;
    this.#outcomes = new Uint8Array((text.length + 1) * engine.automaton.joinCount);
    this.#marks = Array.from({ length: (engine.groupCount + 1) * 2 }, () => -1);
  }

  /** Takes the groups of the match just found, and gets ready for a search from its end. */
  takeGroups(start: number, end: number): Groups {
    const marks = this.#marks;
    const { joinCount } = this.#engine.automaton;
    const groups: Groups = [this.#text.slice(start, end)];
    for (let mark = 2; mark < marks.length; mark += 2)
      groups.push(marks[mark] === -1 ? undefined : this.#text.slice(marks[mark], marks[mark + 1]));
    marks.fill(-1);
    // The joins on the path of the match have not failed. The next search can meet only those at its end.
    this.#outcomes.fill(UNKNOWN, end * joinCount, (end + 1) * joinCount);
    return groups;
  }

  /**
   * The end of the first match from here, or -1. One that ends before `leastEnd` does not count. A lookaround
   * uses the stack above `bottom`.
   */
  follow(state: State, at: number, leastEnd = 0, isLookaround = false, bottom = 0): number {
    const { states, joinCount } = this.#engine.automaton;
    const text = this.#text;
    const stack = this.#stack;
    const outcomes = this.#outcomes;
    const marks = this.#marks;
    let top = bottom;
    for (;;) {
      let goesOn = true;
      if (state.join !== -1) {
        const place = at * joinCount + state.join;
        if (outcomes[place] === YES) break;
        goesOn = outcomes[place] === UNKNOWN;
        outcomes[place] = NO;
        if (goesOn && isLookaround) {
          stack[top++] = JOIN;
          stack[top++] = place;
        }
      }
      const { kind, operand } = state;
      if (goesOn) {
        if (kind === FORWARD) {
          goesOn = at < text.length && this.#takes(operand, at);
          if (goesOn) at += widthAt(text, at);
        } else if (kind === FORK) {
          stack[top++] = state.id;
          stack[top++] = at;
        } else if (kind === MARK) {
          if (!isLookaround) {
            stack[top++] = state.id;
            stack[top++] = marks[operand]!;
            marks[operand] = at;
          }
        } else if (kind === ACCEPT) {
          if (at >= leastEnd) break;
          goesOn = false;
        } else if (kind === BACKWARD) {
          at -= at > 1 ? widthAt(text, at - 2) : 1;
          goesOn = at >= 0 && this.#takes(operand, at);
        } else if (kind === ANCHOR) {
          goesOn = this.#passes(operand, at);
        } else {
          goesOn = (this.follow(state.other, at, 0, true, top) !== -1) === (kind === IF_MATCH);
        }
      }
      if (goesOn) state = state.next;
      while (!goesOn) {
        if (top === bottom) return -1;
        const value = stack[--top]!;
        const id = stack[--top]!;
        if (id === JOIN) continue;
        const earlier = states[id]!;
        if (earlier.kind === MARK) {
          marks[earlier.operand] = value;
          continue;
        }
        state = earlier.other;
        at = value;
        goesOn = true;
      }
    }
    for (; top > bottom; top -= 2) if (stack[top - 2] === JOIN) outcomes[stack[top - 1]!] = YES;
    return at;
  }

  #takes(test: number, at: number): boolean {
    const code = this.#text.charCodeAt(at);
    if (code >= LATIN_1) return this.#passes(test, at);
    return (this.#engine.latin1Answers[test * LATIN_1 + code] ||= this.#ask(test, at)) === YES;
  }

  #passes(test: number, at: number): boolean {
    const count = this.#engine.tests.length;
    this.#answers ??= new Uint8Array((this.#text.length + 1) * count);
    return (this.#answers[at * count + test] ||= this.#ask(test, at)) === YES;
  }

  #ask(test: number, at: number): number {
    const expression = this.#engine.tests[test]!;
    expression.lastIndex = at;
    return expression.test(this.#text) ? YES : NO;
  }
}

export class LinearEngine {
  readonly automaton: Automaton;
  readonly groupCount: number;
  readonly tests: readonly RegExp[];
  /** For each test and character, filled as they are met. */
  readonly latin1Answers: Uint8Array;

  constructor(automaton: Automaton, groupCount: number, flags: string) {
    this.automaton = automaton;
    this.groupCount = groupCount;
    this.tests = automaton.tests.map((source) => new RegExp(source, `${flags}y`));
    this.latin1Answers = new Uint8Array(this.tests.length * LATIN_1);
  }

  groupsOf(text: string): Groups | undefined {
    const run = new Run(this, text);
    return run.follow(this.automaton.start, 0, text.length) === -1
      ? undefined
      : run.takeGroups(0, text.length);
  }

  replaceAll(text: string, replace: (groups: Groups) => string): string {
    const run = new Run(this, text);
    let result = '';
    let copied = 0;
    for (let start = 0; start <= text.length;) {
      const end = run.follow(this.automaton.start, start);
      if (end !== -1) {
        result += text.slice(copied, start) + replace(run.takeGroups(start, end));
        copied = end;
      }
      start = end > start ? end : start + widthAt(text, start);
    }
    return result + text.slice(copied);
  }
}
