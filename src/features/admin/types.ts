// The shapes of the admin API's replies. The console is compiled against them too.

interface Versioned {
  readonly version: string;
  /** Why it does not work as it is written. */
  readonly problem?: string;
}

export interface RuleView extends Versioned {
  readonly id: string;
  readonly routeId: string;
  readonly rule: string;
  readonly expectedResult: string;
  readonly location: string;
  readonly enable: boolean;
  readonly sortNum: number;
}

export interface RouteView extends Versioned {
  readonly id: string;
  readonly path: string;
  readonly serviceId: string;
  readonly url: string;
  readonly stripPrefix: boolean;
  readonly retryable: boolean;
  readonly sensitiveHeaders: string;
  readonly customSensitiveHeaders: boolean;
  readonly enable: boolean;
  readonly routerName: string;
  readonly rules: readonly RuleView[];
}

export interface StoreView {
  readonly name: string;
  readonly routes: number;
  /** Why its routes may be out of date. */
  readonly fault?: string;
  readonly problems: readonly string[];
}

export interface TableRow {
  readonly id: string;
  readonly path: string;
  readonly location: string;
  readonly kind: 'service' | 'url' | 'forward';
  readonly rules: number;
  readonly source: { readonly kind: 'store' | 'code' | 'configuration' | 'discovery'; readonly name: string };
}

export interface ServiceView {
  readonly name: string;
  readonly kind: 'service' | 'url';
  readonly circuitOpen: boolean;
  readonly active: number;
  readonly instances: readonly { readonly url: string; readonly zone?: string; readonly available: boolean; readonly active: number }[];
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

/** What would happen to a request. `vinz explain --json` has this shape too. */
export interface Explanation {
  readonly outcome: 'proxied' | 'forwarded' | 'local' | 'refused' | 'unanswered';
  readonly why: readonly string[];
  readonly route?: { readonly id: string; readonly path: string; readonly location: string };
  /** The route's rules that were tried, in turn. */
  readonly rules?: readonly {
    readonly id: string;
    readonly rule: string;
    readonly expectedResult: string;
    readonly matched: boolean;
    readonly result?: string;
    readonly error?: string;
  }[];
  /** What each policy that is on does to it, in the order of their filters. */
  readonly policies?: readonly { readonly filter: string; readonly effect: string }[];
  /** One for each instance that is known. */
  readonly urls?: readonly string[];
  readonly droppedHeaders?: readonly string[];
  readonly addedHeaders?: Readonly<Record<string, string>>;
  readonly settings?: readonly { readonly key: string; readonly value: string; readonly origin: string }[];
}
