import { Client, escapeLiteral } from 'pg';
import { codeOf, messageOf } from '../../../common/errors.js';
import type { JsonObject } from '../../../common/json.js';
import type { StoreEvents } from '../store.js';
import type { Datasource, Role } from './datasource.js';
import { type Host, type SqlDriver, connectToAny, isReadOnlyOn } from './driver.js';
import type { DatabaseTls } from './jdbc-tls.js';

const READ_ONLY = '25006';

/** The server has no TLS, or its pg_hba.conf has no line for this user with it. */
const refusesTls = (error: unknown): boolean => /does not support SSL|pg_hba\.conf/.test(messageOf(error));

function sslOptions({ material, checks }: DatabaseTls): object {
  return {
    ...material,
    rejectUnauthorized: checks !== 'nothing',
    ...(checks === 'chain' && { checkServerIdentity: () => undefined }),
  };
}

/**
 * Connects, but breaks off before the password is used unless the server signs in with SCRAM that is bound to
 * its certificate.
 */
async function connectWithChannelBinding(client: Client): Promise<void> {
  const unbound = new Error('channelBinding=require, but the server signs in without it');
  const refuse = (): void => void client.connection.stream.destroy(unbound);
  let isBound = false;
  client.connection
    .prependListener('authenticationCleartextPassword', refuse)
    .prependListener('authenticationMD5Password', refuse)
    .prependListener('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
      if (!mechanisms.includes('SCRAM-SHA-256-PLUS')) refuse();
    })
    .prependListener('authenticationSASLFinal', () => (isBound = true));
  await client.connect();
  if (!isBound) throw unbound;
}

/**
 * Settings for one transaction. PgBouncer refuses them at start-up, and may give each transaction another
 * session. With the limits, a gateway that hangs in a transaction does not hold its locks for ever.
 */
function localSettings(schema: string | undefined): string {
  const limits = 'SET LOCAL statement_timeout = 5000; SET LOCAL idle_in_transaction_session_timeout = 10000';
  return schema === undefined
    ? limits
    : `${limits}; SELECT set_config('search_path', ${escapeLiteral(schema)}, true)`;
}

/** Changes are announced on a channel with the name of the routes' table, less any schema. */
export function postgresql(datasource: Datasource, table: string, events: StoreEvents): SqlDriver {
  const { database, schema, user, password } = datasource;
  const { roles, channelBinding, sslNegotiation, options } = datasource.postgresql!;
  const channel = table.split('.').at(-1)!;
  let client: Client | undefined;
  let connectedTo: Host | undefined;
  let closed = false;

  const disconnect = (): void => void client?.end().catch(() => {});

  async function connect({ host, port }: Host, tls: DatabaseTls | undefined, role: Role): Promise<void> {
    disconnect();
    if (closed) throw new Error('the connection is closed');
    client = new Client({
      host,
      port,
      database,
      user,
      password,
      options,
      ssl: tls === undefined ? false : sslOptions(tls),
      sslnegotiation: tls && sslNegotiation,
      enableChannelBinding: tls !== undefined && channelBinding !== 'disable',
      keepAlive: true,
      application_name: 'vinz',
      connectionTimeoutMillis: 2000,
    });
    client.on('error', () => {});
    await (channelBinding === 'require' ? connectWithChannelBinding(client) : client.connect());
    if (role === 'any') return;
    const { rows } = await client.query<JsonObject>('SHOW transaction_read_only');
    const actual = rows[0]!['transaction_read_only'] === 'on' ? 'secondary' : 'primary';
    if (actual !== role)
      throw new Error(`${host}:${port} is a ${actual}, and targetServerType asks for a ${role}`);
  }

  async function connectByRole([role, ...others]: readonly Role[]): Promise<Host> {
    try {
      return await connectToAny(datasource, (host, tls) => connect(host, tls, role!), refusesTls);
    } catch (error) {
      if (others.length === 0) throw error;
      return connectByRole(others);
    }
  }

  return {
    begin: {
      reading: `BEGIN ISOLATION LEVEL REPEATABLE READ; ${localSettings(schema)}`,
      writing: `BEGIN; ${localSettings(schema)}`,
    },
    lock: ' FOR UPDATE',
    tableOptions: '',
    isReadOnly: () => isReadOnlyOn(connectedTo, datasource),
    async connect() {
      connectedTo = await connectByRole(roles);
      client!.on('error', (error) => events.lost(error)).on('notification', () => events.changed());
      // A standby cannot listen, and is still of use to a node that polls.
      await client!
        .query(`LISTEN ${channel}`)
        .catch((error: unknown) => (codeOf(error) === READ_ONLY ? undefined : Promise.reject(error)));
    },
    async query(sql, values = []) {
      let count = 0;
      const numbered = values.length === 0 ? sql : sql.replaceAll('?', () => `$${++count}`);
      const result = await client!.query<JsonObject>(numbered, [...values]);
      // Several statements give a list of results.
      return Array.isArray(result) ? [] : result.rows;
    },
    async columnsOf(name) {
      const rows = await this.query('SELECT attname FROM pg_attribute WHERE attrelid = ?::regclass', [name]);
      return rows.map(({ attname }) => String(attname));
    },
    announce: () => client!.query(`NOTIFY ${channel}`),
    classify(error) {
      const state = codeOf(error) ?? '';
      if (state === '42P01') return 'no-table';
      if (state === '23505') return 'duplicate';
      // If a primary is wanted, this is a fault of the connection, and the next one looks for it anew.
      if (state === READ_ONLY) return roles[0] === 'primary' ? undefined : 'unfit';
      return state.startsWith('40') ? 'deadlock' : /^(22|23|42501)/.test(state) ? 'unfit' : undefined;
    },
    close() {
      closed = true;
      disconnect();
    },
  };
}
