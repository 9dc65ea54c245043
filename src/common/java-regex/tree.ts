/** A parsed expression. Each `source` is JavaScript's, for the flag `u`. */
export type Node =
  | { readonly kind: 'character' | 'anchor' | 'reference'; readonly source: string }
  | { readonly kind: 'sequence'; readonly items: readonly Node[] }
  | { readonly kind: 'choice'; readonly options: readonly Node[] }
  | Group
  | Lookaround
  | Repeat;

/** A group that captures. One that does not is just its body. */
export interface Group {
  readonly kind: 'group';
  readonly body: Node;
  readonly number: number;
  readonly name: string | undefined;
}

export interface Lookaround {
  readonly kind: 'lookaround';
  readonly body: Node;
  readonly isBehind: boolean;
  readonly isNegated: boolean;
}

export interface Repeat {
  readonly kind: 'repeat';
  readonly body: Node;
  readonly min: number;
  readonly max: number;
  readonly isLazy: boolean;
}

export const character = (source: string): Node => ({ kind: 'character', source });

export const sequence = (items: readonly Node[]): Node =>
  items.length === 1 ? items[0]! : { kind: 'sequence', items };

export function childrenOf(node: Node): readonly Node[] {
  if (node.kind === 'sequence') return node.items;
  if (node.kind === 'choice') return node.options;
  return 'body' in node ? [node.body] : [];
}

/** A node and all below it, in the order in which they are written. */
export function nodesOf(node: Node): Node[] {
  return [node, ...childrenOf(node).flatMap(nodesOf)];
}

export function groupsIn(node: Node): Group[] {
  return nodesOf(node).filter((each) => each.kind === 'group');
}

export function canBeEmpty(node: Node): boolean {
  if (node.kind === 'character') return false;
  if (node.kind === 'choice') return node.options.some(canBeEmpty);
  if (node.kind === 'lookaround' || (node.kind === 'repeat' && node.min === 0)) return true;
  return childrenOf(node).every(canBeEmpty);
}

/** The source of a RegExp with the flag `u`. */
export function sourceOf(node: Node): string {
  switch (node.kind) {
    case 'sequence':
      return node.items.map(sourceOf).join('');
    case 'choice':
      return `(?:${node.options.map(sourceOf).join('|')})`;
    case 'group':
      return `(${node.name === undefined ? '' : `?<${node.name}>`}${sourceOf(node.body)})`;
    case 'lookaround':
      return `(?${node.isBehind ? '<' : ''}${node.isNegated ? '!' : '='}${sourceOf(node.body)})`;
    case 'repeat': {
      const max = node.max === Infinity ? '' : node.max;
      return `(?:${sourceOf(node.body)}){${node.min},${max}}${node.isLazy ? '?' : ''}`;
    }
    default:
      return node.source;
  }
}
