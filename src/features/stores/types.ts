// Stored records as the admin API shows them. The console is compiled against these too.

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
  /** These two are left out if they are empty. */
  readonly predicates?: readonly string[];
  readonly filters?: readonly string[];
  readonly rules: readonly RuleView[];
}

export interface StoreView {
  readonly name: string;
  readonly routes: number;
  /** Why its routes may be out of date. */
  readonly fault?: string;
  readonly problems: readonly string[];
}
