import type { JsonObject } from '../../common/json.js';
import type { Datasource } from '../../config/settings/datasource.js';

/** What sets one SQL database apart from the others. */
export interface SqlDriver {
  /** Statements that start a transaction: one that sees both tables at one moment, and one that will write. */
  readonly begin: { readonly reading: string; readonly writing: string };
  /** What follows a SELECT to lock its rows. */
  readonly lock: string;
  /** What follows the columns of a new table. */
  readonly tableOptions: string;
  connect(): Promise<void>;
  /** `?` stands for a value. */
  query(sql: string, values?: readonly unknown[]): Promise<JsonObject[]>;
  /** Tells the other nodes, as part of the transaction. */
  announce?(): Promise<unknown>;
  classify(error: unknown): 'no-table' | 'duplicate' | 'deadlock' | 'unfit' | undefined;
  close(): void;
}

/** Tries each host in turn. Under `prefer`, one that has no TLS is asked again without. */
export async function connectToAny(
  { hosts, encryption }: Datasource,
  connect: (address: Datasource['hosts'][number], secure: boolean) => Promise<unknown>,
  lacksTls: (error: unknown) => boolean,
): Promise<void> {
  const errors: unknown[] = [];
  for (const address of hosts) {
    try {
      await connect(address, encryption !== 'off').catch((error: unknown) => {
        if (encryption !== 'prefer' || !lacksTls(error)) throw error;
        return connect(address, false);
      });
      return;
    } catch (error) {
      errors.push(error);
    }
  }
  throw new AggregateError(errors, '');
}
