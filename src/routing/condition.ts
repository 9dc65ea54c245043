import type { IncomingMessage } from 'node:http';
import type { RequestTarget } from './request-target.js';

/** A part of a request by which routes can be looked up, such as its host. */
export interface IndexKey {
  /** Keys of one name read a request alike. */
  readonly name: string;
  valuesIn(request: IncomingMessage, target: RequestTarget): readonly string[];
}

/** What a condition looks at, for a tool that makes up a request to meet it. */
export type Need =
  | { readonly part: 'method'; readonly names: readonly string[] }
  | { readonly part: 'host'; readonly patterns: readonly string[] }
  | { readonly part: 'header' | 'query' | 'cookie'; readonly name: string; readonly expression?: string }
  | { readonly part: 'chance' };

/** What a route asks of a request, beside its path. */
export interface Condition {
  /** For a report. It holds no secret. */
  readonly text: string;
  /** It gives the same answer each time for one request, and does not throw. */
  test(request: IncomingMessage, target: RequestTarget): boolean;
  /** Set if the path alone decides it. */
  readonly testPath?: (target: RequestTarget) => boolean;
  readonly needs?: Need;
  /** Set if it stands in for users' code that is not loaded. It then never holds. */
  readonly isNotLoaded?: boolean;
  /** Set if it can only hold for a request that has one of these values. */
  readonly indexed?: { readonly key: IndexKey; readonly values: readonly string[] };
}
