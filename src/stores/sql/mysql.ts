import { promisify } from 'node:util';
import { type Connection, type SslOptions, createConnection } from 'mysql2';
import { codeOf } from '../../common/errors.js';
import { type JsonObject, isObject } from '../../common/json.js';
import type { Datasource } from '../../config/settings/datasource.js';
import type { StoreEvents } from '../store.js';
import { type SqlDriver, connectToAny } from './driver.js';

const KINDS = new Map<string | undefined, ReturnType<SqlDriver['classify']>>([
  ['ER_NO_SUCH_TABLE', 'no-table'],
  ['ER_DUP_ENTRY', 'duplicate'],
  ['ER_LOCK_DEADLOCK', 'deadlock'],
  ['ER_TABLEACCESS_DENIED_ERROR', 'unfit'],
  ['ER_NO_DEFAULT_FOR_FIELD', 'unfit'],
]);

/** For MariaDB too. Neither can signal a change, so other nodes learn of one when they poll. */
export function mysql(datasource: Datasource, events: StoreEvents): SqlDriver {
  const { database, user, password, encryption, tls } = datasource;
  let connection: Connection | undefined;
  let closed = false;

  async function connect({ host, port }: Datasource['hosts'][number], secure: boolean): Promise<void> {
    if (closed) throw new Error('the connection is closed');
    const verify = encryption === 'verify';
    const ssl = secure ? ({ ...tls?.material, rejectUnauthorized: verify, verifyIdentity: verify } as SslOptions) : undefined;
    // A server must not be able to ask for this machine's files.
    const options = { host, port, database, user, password, ssl, charset: 'utf8mb4', connectTimeout: 2000, flags: ['-LOCAL_FILES'] };
    connection = createConnection(options).on('error', () => {});
    await promisify(connection.connect.bind(connection))();
  }

  return {
    begin: { reading: 'START TRANSACTION WITH CONSISTENT SNAPSHOT', writing: 'START TRANSACTION' },
    lock: ' FOR UPDATE',
    tableOptions: ' CHARACTER SET utf8mb4 COLLATE utf8mb4_bin',
    async connect() {
      await connectToAny(datasource, connect, (error) => codeOf(error) === 'HANDSHAKE_NO_SSL_SUPPORT');
      connection!.on('error', (error) => events.lost(error));
      // A lenient server would cut a value that is too long. This also rules out NO_BACKSLASH_ESCAPES, which would undo the driver's quoting.
      await this.query("SET SESSION sql_mode = 'STRICT_ALL_TABLES'");
      await this.query('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ');
    },
    async query(sql, values = []) {
      const [rows] = await connection!.promise().query(sql, [...values]);
      return Array.isArray(rows) ? (rows as JsonObject[]) : [];
    },
    classify: (error) => KINDS.get(codeOf(error)) ?? (isObject(error) && /^2[23]/.test(String(error['sqlState'])) ? 'unfit' : undefined),
    close() {
      closed = true;
      connection?.destroy();
    },
  };
}
