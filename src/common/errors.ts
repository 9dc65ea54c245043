/** A fault that the operator can put right from its message alone. It is shown without a stack trace. */
export class OperatorError extends Error {}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function messageOf(error: unknown): string {
  // A host with several addresses fails with an AggregateError, whose own message is empty.
  if (error instanceof AggregateError && error.message === '') return error.errors.map(messageOf).join(', ');
  return textOf(error instanceof Error ? error.message : error);
}

function textOf(value: unknown): string {
  return typeof value === 'object' && value !== null && !('toString' in value)
    ? '(an object)'
    : String(value);
}

/**
 * A copy of what was thrown, for the logger. That marks the errors that it is given, and so throws on a
 * frozen one.
 */
export function loggable(error: unknown, depth = 0): unknown {
  try {
    if (!(error instanceof Error)) return JSON.parse(JSON.stringify(error) ?? 'null');
    const { message, stack, cause, name } = error;
    const copy = new Error(
      message,
      cause === undefined || depth > 5 ? undefined : { cause: loggable(cause, depth + 1) },
    );
    return Object.assign(copy, { name, stack, code: codeOf(error) });
  } catch {
    return '(a value that cannot be read)';
  }
}

/** A request to a management API that was turned down, with the status to answer. Nothing has failed. */
export class Refusal extends Error {
  readonly status: number;
  readonly errors: readonly FieldError[];

  constructor(status: number, message: string, errors: readonly FieldError[] = []) {
    super(message);
    this.status = status;
    this.errors = errors;
  }
}

export interface FieldError {
  /** Such as `path`, or `rules[0].rule`. */
  readonly field: string;
  readonly message: string;
  /** In a rule's text, counted from 1. */
  readonly position?: number;
}
