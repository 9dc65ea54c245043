import { FilterError, type GatewayError } from '../api/filter.js';

type Side = 'caller' | 'gateway' | 'origin' | 'unknown';

const OUTCOMES = {
  refused: { status: 403, side: 'caller' },
  'bad-request': { status: 400, side: 'caller' },
  unauthenticated: { status: 401, side: 'caller' },
  forbidden: { status: 403, side: 'caller' },
  'no-route': { status: 404, side: 'caller' },
  'method-refused': { status: 405, side: 'caller' },
  'caller-stalled': { status: 408, side: 'caller' },
  'body-too-large': { status: 413, side: 'caller' },
  'url-too-long': { status: 414, side: 'caller' },
  'rate-limited': { status: 429, side: 'caller' },
  'too-many-headers': { status: 431, side: 'caller' },
  'caller-left': { status: 499, side: 'caller' },
  'filter-failed': { status: 500, side: 'gateway' },
  'filter-timeout': { status: 504, side: 'gateway' },
  'reply-too-large': { status: 502, side: 'gateway' },
  'auth-unavailable': { status: 503, side: 'gateway' },
  shed: { status: 503, side: 'gateway' },
  'fault-injected': { status: 500, side: 'gateway' },
  'circuit-open': { status: 503, side: 'gateway' },
  'limit-full': { status: 503, side: 'gateway' },
  'no-instance': { status: 503, side: 'origin' },
  'connect-failed': { status: 502, side: 'origin' },
  'connection-lost': { status: 502, side: 'origin' },
  'broken-reply': { status: 502, side: 'origin' },
  'listed-status': { status: 500, side: 'origin' },
  'connect-timeout': { status: 504, side: 'origin' },
  'read-timeout': { status: 504, side: 'origin' },
  'command-timeout': { status: 504, side: 'origin' },
} as const satisfies Record<string, { status: number; side: Side }>;

export type Outcome = keyof typeof OUTCOMES;

interface FailureDetails {
  readonly sent?: boolean;
  readonly cause?: unknown;
  /** These two take the place of the outcome's own. */
  readonly status?: number;
  readonly side?: Side;
}

/** Why a request was not served. Its status, retry, breaker accounting and log line all follow from this. */
export class Failure extends Error implements GatewayError {
  readonly outcome: Outcome;
  readonly status: number;
  /** Only a fault of the origin counts against a breaker. */
  readonly side: Side;
  /** Whether any of the request may have reached an origin. */
  readonly sent: boolean;

  /** The caller reads the message, so addresses belong in the cause. */
  constructor(outcome: Outcome, message: string, { sent = false, cause, status, side }: FailureDetails = {}) {
    super(message, { cause });
    this.outcome = outcome;
    this.status = status ?? OUTCOMES[outcome].status;
    this.side = side ?? OUTCOMES[outcome].side;
    this.sent = sent;
  }
}

/**
 * What users' code threw. Unless it was meant for the caller, its own words stay in the log, and `message` is
 * shown.
 */
export function asFailure(error: unknown, message: string): Failure {
  if (error instanceof Failure) return error;
  if (error instanceof FilterError)
    return new Failure('refused', error.message, { status: error.status, cause: error });
  return new Failure('filter-failed', message, { cause: error });
}

/** For a caller that has stopped sending its upload, or reading its reply. */
export function stalled(what: 'upload' | 'reply', ms: number, sent = false): Failure {
  const how = what === 'upload' ? 'The upload stood still' : 'The reply was not read';
  return new Failure('caller-stalled', `${how} for ${ms} ms (vinz.server.transfer-idle-timeout)`, { sent });
}

export function callerLeft(sent = false): Failure {
  return new Failure('caller-left', 'The caller closed the connection', { sent });
}
