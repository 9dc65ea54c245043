import type { Value } from './library.js';

/** Roughly, the characters that one run of one rule may touch. */
const MAX_WORK = 1_000_000;

/** For these, the work and the result can grow with the product of their inputs. */
const MULTIPLYING = new Set(['contains', 'includes', 'indexOf', 'join', 'lastIndexOf', 'replace', 'split']);

function sizeOf(value: Value): number {
  if (typeof value === 'string') return value.length + 1;
  return Array.isArray(value) ? (value as Value[]).reduce<number>((sum, item) => sum + sizeOf(item), 1) : 1;
}

/**
 * Bounds the work of one rule. It has no loops, so only long texts can make it slow, and each step pays for
 * those first.
 */
export class Budget {
  #left = MAX_WORK;

  /** Gives the value back. */
  use(value: Value): Value {
    this.#spend(sizeOf(value));
    return value;
  }

  call(method: string, receiver: Value, args: readonly Value[]): void {
    if (MULTIPLYING.has(method)) this.#spend(sizeOf(receiver) * sizeOf(args));
  }

  #spend(work: number): void {
    this.#left -= work;
    if (this.#left < 0) throw new RangeError(`it works on more than ${MAX_WORK} characters`);
  }
}
