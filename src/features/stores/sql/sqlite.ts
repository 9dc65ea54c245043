import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import Database from 'libsql';
import { codeOf, messageOf } from '../../../common/errors.js';
import { ExactNumber, type JsonObject } from '../../../common/json.js';
import { gathered, inSlices } from '../../../common/slices.js';
import type { SqlDriver } from './driver.js';

/** The driver is synchronous, so calls wait as long as it waits for another process's write. */
const BUSY_MS = 50;

/** Integers come as bigints, so a whole number that does not is a REAL, which SQLite writes as 1.0. */
function withExactNumbers(row: JsonObject): JsonObject {
  for (const [column, value] of Object.entries(row)) {
    if (typeof value === 'bigint') row[column] = new ExactNumber(String(value));
    else if (Number.isSafeInteger(value)) row[column] = new ExactNumber(`${String(value)}.0`);
  }
  return row;
}

export function sqlite(file: string): SqlDriver {
  let database: Database.Database | undefined;
  const open = (): Database.Database => {
    if (database === undefined) throw new Error('the file is closed');
    return database;
  };
  return {
    begin: { reading: 'BEGIN', writing: 'BEGIN IMMEDIATE' },
    lock: '',
    tableOptions: '',
    async connect() {
      try {
        mkdirSync(dirname(file), { recursive: true });
        database = new Database(file);
        // Under WAL a reader never waits, and under FULL a commit is on the disk when it returns.
        database.exec(
          `PRAGMA busy_timeout = ${BUSY_MS}; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL`,
        );
      } catch (cause) {
        throw new Error(`cannot open ${file} (vinz.sqlite.file): ${messageOf(cause)}`, { cause });
      }
    },
    async query(sql, values = []) {
      // Calls are served between statements, and between rows.
      await nextTurn();
      const opened = open();
      if (sql.startsWith('SELECT')) {
        const rows = opened
          .prepare(sql)
          .safeIntegers(true)
          .iterate([...values]);
        return inSlices(gathered(rows, (row) => [withExactNumbers(row as JsonObject)]));
      }
      if (values.length === 0) opened.exec(sql);
      else opened.prepare(sql).run([...values]);
      return [];
    },
    async columnsOf(table) {
      const rows = await this.query('SELECT name FROM pragma_table_info(?)', [table.split('.').at(-1)]);
      return rows.map(({ name }) => String(name));
    },
    classify(error) {
      const code = codeOf(error) ?? '';
      if (code.startsWith('SQLITE_BUSY')) return 'deadlock';
      if (/^SQLITE_CONSTRAINT_(PRIMARYKEY|UNIQUE)$/.test(code)) return 'duplicate';
      if (code.startsWith('SQLITE_CONSTRAINT')) return 'unfit';
      // SQLite has no code of its own for this.
      return messageOf(error).includes('no such table') ? 'no-table' : undefined;
    },
    close() {
      // The file stays open, and would stay locked, until its statements are collected as garbage.
      if (database?.inTransaction) database.exec('ROLLBACK');
      database?.close();
      database = undefined;
    },
  };
}
