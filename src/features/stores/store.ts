import type { JsonObject } from '../../common/json.js';

/** A route, or one of its rules, as a store holds it. */
export interface RawRecord {
  readonly routeId: string;
  /** Undefined for the route itself. */
  readonly ruleId?: string;
  /** By their camelCase names; or else why they cannot be read. */
  readonly fields: JsonObject | string;
}

export interface Write {
  readonly routeId: string;
  readonly ruleId?: string;
  readonly exists: boolean;
  /** Undefined deletes the record. */
  readonly fields: JsonObject | undefined;
}

/** Gives the writes to make, for the records that the store holds. */
export type Decide = (current: readonly RawRecord[]) => Promise<readonly Write[]>;

export interface StoreEvents {
  /** The store has answered one of the calls that a reading or a write is made of. */
  answered(): void;
  /** Something may have been written. */
  changed(): void;
  /** The connection is of no further use. */
  lost(cause: unknown): void;
}

/**
 * One connection to a store. It is asked for one thing at a time, and never reconnects: after a fault it is
 * closed, and another opened.
 */
export interface RouteStore {
  connect(): Promise<void>;
  /** Every record. */
  read(): Promise<RawRecord[]>;
  /**
   * Reads the records of these routes, and makes the writes that `decide` gives, all or none; then tells the
   * other nodes. It resolves once they are stored, or to false, with nothing written, if another writer came
   * between.
   */
  update(routeIds: readonly string[], decide: Decide): Promise<boolean>;
  /** It may come at any time, even while it connects. */
  close(): void;
}
