// An upper bound on the work of an engine that backtracks, as JavaScript's does.
import { type Node, type Repeat, sequence } from './tree.js';

/** `steps` try all the `ways` in which a node can match at one position. What follows it runs once for each. */
interface Cost {
  readonly steps: number;
  readonly ways: number;
}

/** The sum of `base` to each power from `first` to `last`. */
function sumOfPowers(base: number, first: number, last: number): number {
  if (base === 1 || last < first) return last - first + 1;
  const sum = (base ** (last + 1) - base ** first) / (base - 1);
  return Number.isNaN(sum) ? Infinity : sum;
}

function costOfRepeat({ body, min, max }: Repeat, length: number): Cost {
  const rounds = Math.min(max, min + length);
  if (rounds === 0) return { steps: 1, ways: 1 };
  const { steps, ways } = costOf(body, length);
  return { steps: 1 + steps * sumOfPowers(ways, 0, rounds - 1), ways: sumOfPowers(ways, min, rounds) };
}

function costOf(node: Node, length: number): Cost {
  switch (node.kind) {
    case 'sequence':
      return node.items
        .map((item) => costOf(item, length))
        .reduce((a, b) => ({ steps: a.steps + a.ways * b.steps, ways: a.ways * b.ways }), {
          steps: 1,
          ways: 1,
        });
    case 'choice':
      return node.options
        .map((option) => costOf(option, length))
        .reduce((a, b) => ({ steps: a.steps + b.steps, ways: a.ways + b.ways }));
    case 'group':
      return costOf(node.body, length);
    case 'lookaround':
      return { steps: 1 + costOf(node.body, length).steps, ways: 1 };
    case 'repeat':
      return costOfRepeat(node, length);
    default:
      return { steps: node.kind === 'reference' ? length : 1, ways: 1 };
  }
}

/**
 * A search cannot fail once it is in a last `x*`, and the next one starts behind what that took. So it costs
 * a step for each character of the whole text, and can be left out. Undefined if nothing else is left.
 */
function withoutSureEnd(node: Node): Node | undefined {
  if (node.kind === 'group') return withoutSureEnd(node.body);
  if (node.kind === 'choice')
    return { ...node, options: node.options.map((option) => withoutSureEnd(option) ?? sequence([])) };
  if (node.kind === 'repeat' && node.body.kind === 'character')
    return node.min === 0 ? undefined : { ...node, max: node.min };
  if (node.kind !== 'sequence') return node;
  for (let last = node.items.length - 1; last >= 0; last--) {
    const end = withoutSureEnd(node.items[last]!);
    if (end !== undefined) return sequence([...node.items.slice(0, last), end]);
  }
  return undefined;
}

/** `whole` matches all of a text, and `search` finds every match in it. */
export type Mode = 'whole' | 'search';

/** The most steps for each character of a text of this length. It may be Infinity. */
export function backtrackingCost(tree: Node, mode: Mode, length: number): number {
  const { steps, ways } = costOf(mode === 'whole' ? tree : (withoutSureEnd(tree) ?? sequence([])), length);
  return (steps + ways) / (mode === 'whole' ? length : 1);
}
