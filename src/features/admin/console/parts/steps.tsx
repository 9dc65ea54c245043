import type { VNode } from 'preact';

interface StepsProps {
  /** What leads each line, such as "if". */
  readonly word: string;
  readonly steps: readonly string[] | undefined;
}

/** A route's predicates, or its filters, in a cell of a table. */
export function Steps({ word, steps = [] }: StepsProps): VNode {
  return (
    <>
      {steps.map((step) => (
        <small class="step">
          <span>{word}</span> <span class="mono">{step}</span>
        </small>
      ))}
    </>
  );
}
