// The shapes of the admin API's replies. The console is compiled against them too.

export type { Explanation } from '../../management/explanation.js';
export type { RouteView, RuleView, StoreView } from '../stores/types.js';

export interface TableRow {
  readonly id: string;
  readonly path: string;
  readonly location: string;
  readonly kind: 'service' | 'url' | 'forward' | 'none';
  /** These two are left out if they are empty. They hold no secret. */
  readonly predicates?: readonly string[];
  readonly filters?: readonly string[];
  readonly rules: number;
  readonly source: { readonly kind: 'store' | 'code' | 'configuration' | 'discovery'; readonly name: string };
}

export interface ServiceView {
  readonly name: string;
  readonly kind: 'service' | 'url';
  readonly circuitOpen: boolean;
  readonly active: number;
  readonly instances: readonly {
    readonly url: string;
    readonly zone?: string;
    readonly available: boolean;
    readonly active: number;
  }[];
  /** This and the next two count from the gateway's start. */
  readonly calls: number;
  /** Calls that got no reply, or a 5xx. */
  readonly errors: number;
  readonly latency?: { readonly counts: readonly number[]; readonly totalMs: number };
}

export interface ServicesView {
  readonly time: number;
  readonly latencyBoundsMs: readonly number[];
  readonly services: readonly ServiceView[];
}
