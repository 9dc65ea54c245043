import { type Socket, connect as connectSocket } from 'node:net';
import { promisify } from 'node:util';
import { type Connection, type SslOptions, createConnection } from 'mysql2';
import { codeOf } from '../../../common/errors.js';
import { type JsonObject, isObject } from '../../../common/json.js';
import type { StoreEvents } from '../store.js';
import type { Datasource } from './datasource.js';
import { type Host, type SqlDriver, connectToAny, isReadOnlyOn } from './driver.js';
import type { DatabaseTls } from './jdbc-tls.js';

const KINDS = new Map<string | undefined, ReturnType<SqlDriver['classify']>>([
  ['ER_NO_SUCH_TABLE', 'no-table'],
  ['ER_DUP_ENTRY', 'duplicate'],
  ['ER_LOCK_DEADLOCK', 'deadlock'],
  ['ER_TABLEACCESS_DENIED_ERROR', 'unfit'],
  ['ER_NO_DEFAULT_FOR_FIELD', 'unfit'],
]);

/** For MariaDB too. Neither can signal a change, so other nodes learn of one when they poll. */
export function mysql(datasource: Datasource, events: StoreEvents): SqlDriver {
  const { database, user, password } = datasource;
  let socket: Socket | undefined;
  let connection: Connection | undefined;
  let connectedTo: Host | undefined;
  let closed = false;

  async function connect({ host, port }: Host, tls: DatabaseTls | undefined): Promise<void> {
    socket?.destroy();
    if (closed) throw new Error('the connection is closed');
    // The driver gives TLS no name for a host that is an IP address. Node then takes the socket's `_host`, or
    // else `localhost`.
    socket = Object.assign(connectSocket({ host, port, noDelay: true, keepAlive: true }), { _host: host });
    const ssl =
      tls &&
      ({
        ...tls.material,
        rejectUnauthorized: tls.checks !== 'nothing',
        verifyIdentity: tls.checks === 'name',
      } as SslOptions);
    connection = createConnection({
      host,
      port,
      stream: socket,
      database,
      user,
      password,
      ssl,
      ...datasource.mysql,
      charset: 'utf8mb4',
      // A BIGINT that JavaScript would round comes as text.
      supportBigNumbers: true,
      connectTimeout: 2000,
      // A server must not be able to ask for this machine's files.
      flags: ['-LOCAL_FILES'],
    }).on('error', () => {});
    await promisify(connection.connect.bind(connection))();
  }

  return {
    begin: { reading: 'START TRANSACTION WITH CONSISTENT SNAPSHOT', writing: 'START TRANSACTION' },
    lock: ' FOR UPDATE',
    tableOptions: ' CHARACTER SET utf8mb4 COLLATE utf8mb4_bin',
    isReadOnly: () => isReadOnlyOn(connectedTo, datasource),
    async connect() {
      connectedTo = await connectToAny(
        datasource,
        connect,
        (error) => codeOf(error) === 'HANDSHAKE_NO_SSL_SUPPORT',
      );
      connection!.on('error', (error) => events.lost(error));
      // A lenient server would cut a value that is too long. This also rules out NO_BACKSLASH_ESCAPES, which
      // would undo the driver's quoting.
      await this.query("SET SESSION sql_mode = 'STRICT_ALL_TABLES'");
      // The server would otherwise wait for a lock long after the gateway has given up.
      await this.query('SET SESSION innodb_lock_wait_timeout = 5');
      await this.query('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ');
    },
    async query(sql, values = []) {
      const [rows] = await connection!.promise().query(sql, [...values]);
      return Array.isArray(rows) ? (rows as JsonObject[]) : [];
    },
    async columnsOf(table) {
      return (await this.query(`SHOW COLUMNS FROM ${table}`)).map(({ Field }) => String(Field));
    },
    classify: (error) =>
      KINDS.get(codeOf(error)) ??
      (isObject(error) && /^2[23]/.test(String(error['sqlState'])) ? 'unfit' : undefined),
    close() {
      closed = true;
      connection?.destroy();
      socket?.destroy();
    },
  };
}
