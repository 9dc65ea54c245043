// What parses, but is an error in Java, or has a meaning there that rests on how Java's engine is built.
import { type Node, type Repeat, canBeEmpty, childrenOf, groupsIn, nodesOf } from './tree.js';

const isOptional = ({ min, max }: Repeat): boolean => min === 0 && max === 1;

/** Java repeats such a part by a shortcut that does not undo the groups inside it. */
function hasOneLength(node: Node): boolean {
  if (node.kind === 'choice' || (node.kind === 'repeat' && node.min !== node.max)) return false;
  return node.kind === 'lookaround' || childrenOf(node).every(hasOneLength);
}

function hasBoundedLength(node: Node): boolean {
  if (node.kind === 'repeat' && !isOptional(node)) return node.max < Infinity && hasOneLength(node.body);
  return node.kind === 'lookaround' || childrenOf(node).every(hasBoundedLength);
}

/** Such as `(a)+`, whose group Java sets last of all, over what later rounds of an outer repeat captured. */
const setsGroupLate = (node: Node): boolean =>
  node.kind === 'repeat' &&
  node.body.kind === 'group' &&
  node.min < node.max &&
  !isOptional(node) &&
  !node.isLazy &&
  hasOneLength(node.body);

function losesGroups(repeat: Repeat): boolean {
  const { body, max } = repeat;
  if (isOptional(repeat)) return false;
  if (hasOneLength(body)) return groupsIn(body).some((group) => group !== body || canBeEmpty(group));
  return max > 1 && nodesOf(body).some(setsGroupLate);
}

function refusalOfNode(node: Node): string | undefined {
  if (node.kind === 'reference') return 'a back reference can make a match take minutes';
  if (node.kind === 'group' && node.name?.includes('_'))
    return `the name of a group has letters and digits only, unlike ${node.name}`;
  if (node.kind === 'lookaround' && node.isBehind && !hasBoundedLength(node.body))
    return 'a lookbehind needs an obvious greatest length';
  if (node.kind === 'lookaround' && !node.isNegated && groupsIn(node.body).length > 0)
    return 'a group inside (?=…) or (?<=…) must not capture; write (?:…)';
  return node.kind === 'repeat' && losesGroups(node)
    ? 'Java does not keep track of a group in a repeated part like this one; write (?:…)'
    : undefined;
}

export function refusalOf(tree: Node): string | undefined {
  return nodesOf(tree).map(refusalOfNode).find(Boolean);
}
