import { messageOf } from '../../../common/errors.js';
import type { JsonObject } from '../../../common/json.js';
import type { Datasource } from './datasource.js';
import type { DatabaseTls } from './jdbc-tls.js';

/** What sets one SQL database apart from the others. */
export interface SqlDriver {
  /**
   * Statements that start a transaction: one that sees both tables at one moment, and one that will write.
   */
  readonly begin: { readonly reading: string; readonly writing: string };
  /** What follows a SELECT to lock its rows. */
  readonly lock: string;
  /** What follows the columns of a new table. */
  readonly tableOptions: string;
  /** Whether its settings forbid writes. Asked once it is connected. */
  isReadOnly?(): boolean;
  connect(): Promise<void>;
  /** `?` stands for a value. */
  query(sql: string, values?: readonly unknown[]): Promise<JsonObject[]>;
  /** The names of a table's columns. Unlike a failed SELECT, asking leaves no error in the server's log. */
  columnsOf(table: string): Promise<string[]>;
  /** Tells the other nodes, as part of the transaction. */
  announce?(): Promise<unknown>;
  classify(error: unknown): 'no-table' | 'duplicate' | 'deadlock' | 'unfit' | undefined;
  close(): void;
}

export type Host = Datasource['hosts'][number];

/**
 * Tries each host in turn, and resolves to the first that `connect` accepts. A host is tried with the next of
 * the datasource's encryptions if its certificate failed a check, or if `refusesTls` says that it wants none.
 */
export async function connectToAny(
  { hosts, encryptions }: Datasource,
  connect: (host: Host, tls: DatabaseTls | undefined) => Promise<void>,
  refusesTls: (error: unknown) => boolean,
): Promise<Host> {
  const errors: unknown[] = [];
  for (const host of hosts) {
    for (const [index, tls] of encryptions.entries()) {
      try {
        await connect(host, tls);
        return host;
      } catch (error) {
        const hasNext = index + 1 < encryptions.length;
        if (hasNext && (tls?.checks === 'chain' ? /certificate/.test(messageOf(error)) : refusesTls(error)))
          continue;
        errors.push(error);
        break;
      }
    }
  }
  throw new AggregateError(errors, '');
}

export function isReadOnlyOn(host: Host | undefined, { readOnly, hosts }: Datasource): boolean {
  return readOnly === 'always' || (readOnly === 'after-failover' && host !== hosts[0]);
}
