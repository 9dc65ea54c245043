import { type Place, describeAt } from './config-error.js';

export interface Finding {
  /**
   * An error stops the gateway. A warning is likely a mistake, or a change in behaviour. A note is neither.
   */
  readonly level: 'error' | 'warning' | 'note';
  /**
   * Marks an error that fails `vinz check`, but is only a warning to a gateway: Zuul started on it, and part
   * of the job still gets done.
   */
  readonly startsAnyway?: boolean;
  /** Marks one that says no more than that a part of a project's Java is not accounted for. */
  readonly isOfJava?: boolean;
  readonly place?: Place;
  readonly text: string;
}

export function stopsGateway({ level, startsAnyway }: Finding): boolean {
  return level === 'error' && !startsAnyway;
}

export function describeFinding({ place, text }: Finding): string {
  return place === undefined ? text : describeAt(place, text);
}
