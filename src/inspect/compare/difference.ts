import type { Reply } from './reply.js';

/** The kinds of difference, the gravest first. */
export const KINDS = ['opened', 'unguarded', 'status', 'header', 'body'] as const;

export type Kind = (typeof KINDS)[number];

/** A value from each gateway. */
export interface Both<T> {
  readonly old: T;
  readonly new: T;
}

export interface Difference {
  readonly kind: Kind;
  /** Two replies that show it. */
  readonly replies: Both<Reply>;
  /** The name of a header; or the path to a JSON field, with `[]` for any item of a list. */
  readonly field: readonly string[];
  /** The values there, undefined where there is none. They may be secret. */
  readonly values: Both<string | undefined>;
  /** Whether it is only a reason to ask again: the values vary, and more asks may tell them apart. */
  readonly isDoubt?: boolean;
  /** Whether one of the gateways gave several values there. */
  readonly varies?: boolean;
}
