import type { IncomingMessage } from 'node:http';
import type { Condition } from '../../../routing/condition.js';
import type { RequestTarget } from '../../../routing/request-target.js';
import type { PathPattern } from '../patterns/path-pattern.js';
import type { Variables } from '../patterns/segment.js';

export interface Predicate extends Omit<Condition, 'text'> {
  /** Set for `Path`, which the route table matches by itself. */
  readonly paths?: readonly PathPattern[];
  readonly variables?: readonly string[];
  /** Adds the variables of a request that it holds for. */
  capture?(request: IncomingMessage, target: RequestTarget, into: Variables): void;
}
