/** What would happen to a request. `vinz explain --json` has this shape too. */
export interface Explanation {
  readonly outcome: 'proxied' | 'forwarded' | 'local' | 'refused' | 'unanswered';
  readonly why: readonly string[];
  readonly route?: {
    readonly id: string;
    readonly path: string;
    readonly location: string;
    readonly predicates?: readonly string[];
    readonly filters?: readonly string[];
  };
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
