import type { Histogram } from '../common/histogram.js';

export type Labels = Readonly<Record<string, string>>;

/** One metric, with a sample for each set of labels. */
export interface Family {
  /** As Prometheus has it. */
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly help: string;
  readonly samples: readonly (readonly [Labels, number | Histogram])[];
}

/** A plain number stands for one sample without labels. */
export function family(
  type: Family['type'],
  name: string,
  help: string,
  samples: Family['samples'] | number = [],
): Family {
  return { name, type, help, samples: typeof samples === 'number' ? [[{}, samples]] : samples };
}
