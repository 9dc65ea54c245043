import { Client } from 'pg';
import { codeOf, messageOf } from '../../common/errors.js';
import type { JsonObject } from '../../common/json.js';
import type { Datasource } from '../../config/settings/datasource.js';
import type { StoreEvents } from '../store.js';
import { type SqlDriver, connectToAny } from './driver.js';

/** Changes are announced on a channel with the name of the routes' table, less any schema. */
export function postgresql(datasource: Datasource, table: string, events: StoreEvents): SqlDriver {
  const { database, schema, user, password, encryption, tls } = datasource;
  const channel = table.split('.').at(-1)!;
  let client: Client | undefined;
  let closed = false;

  async function connect({ host, port }: Datasource['hosts'][number], secure: boolean): Promise<void> {
    if (closed) throw new Error('the connection is closed');
    const ssl = secure && { secureContext: tls?.secureContext, rejectUnauthorized: encryption === 'verify' };
    // A gateway that hangs in a transaction must not hold its locks for ever.
    const limits = { connectionTimeoutMillis: 2000, statement_timeout: 5000, idle_in_transaction_session_timeout: 10_000 };
    client = new Client({ host, port, database, user, password, ssl, keepAlive: true, application_name: 'vinz', ...limits });
    await client.on('error', () => {}).connect();
  }

  return {
    begin: { reading: 'BEGIN ISOLATION LEVEL REPEATABLE READ', writing: 'BEGIN' },
    lock: ' FOR UPDATE',
    tableOptions: '',
    async connect() {
      await connectToAny(datasource, connect, (error) => messageOf(error).includes('does not support SSL'));
      client!.on('error', (error) => events.lost(error)).on('notification', () => events.changed());
      if (schema !== undefined) await client!.query("SELECT set_config('search_path', $1, false)", [schema]);
      // A standby cannot listen, and is still of use to a node that polls.
      await client!.query(`LISTEN ${channel}`).catch((error: unknown) => (codeOf(error) === '25006' ? undefined : Promise.reject(error)));
    },
    async query(sql, values = []) {
      let count = 0;
      return (
        await client!.query<JsonObject>(
          sql.replaceAll('?', () => `$${++count}`),
          [...values],
        )
      ).rows;
    },
    announce: () => client!.query(`NOTIFY ${channel}`),
    classify(error) {
      const state = codeOf(error) ?? '';
      if (state === '42P01') return 'no-table';
      if (state === '23505') return 'duplicate';
      return state.startsWith('40') ? 'deadlock' : /^(22|23|42501|25006)/.test(state) ? 'unfit' : undefined;
    },
    close() {
      closed = true;
      client?.end().catch(() => {});
    },
  };
}
