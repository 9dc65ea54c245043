import { Refusal, messageOf } from '../../../common/errors.js';
import { type JsonObject, isObject } from '../../../common/json.js';
import { gathered, inSlices } from '../../../common/slices.js';
import { batchesOf } from '../batches.js';
import { BLANK_ROUTE, BLANK_RULE } from '../records.js';
import type { SqlTables } from '../settings.js';
import { STEPS_FIELD } from '../steps.js';
import type { Decide, RawRecord, RouteStore, StoreEvents, Write } from '../store.js';
import type { SqlDriver } from './driver.js';

const IDS_AT_ONCE = 500;
const ROWS_AT_ONCE = 50;
const LENGTHS: Record<string, number> = { id: 100, routeId: 100, rule: 2000 };

const ROUTE_WITH_STEPS = { ...BLANK_ROUTE, [STEPS_FIELD]: null };

const columnOf = (field: string): string =>
  field.replaceAll(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const marks = (values: readonly unknown[]): string => values.map(() => '?').join(', ');

const STEPS_COLUMN = columnOf(STEPS_FIELD);

function valuesOf(fields: JsonObject, blank: object): unknown[] {
  return Object.keys(blank).map((field) => {
    const value = fields[field] ?? null;
    // 1 and 0 fit a flag's column whether it is a boolean, a bit or a number.
    if (typeof value === 'boolean') return Number(value);
    return isObject(value) ? JSON.stringify(value) : value;
  });
}

function columnDefinition([field, blank]: [string, unknown]): string {
  if (blank === null) return `${columnOf(field)} TEXT`;
  if (typeof blank === 'string')
    return `${columnOf(field)} VARCHAR(${LENGTHS[field] ?? 1000}) NOT NULL DEFAULT ''`;
  // As in the add-on's tables, a rule is enabled unless it says otherwise, and a route is not.
  return (
    `${columnOf(field)} ${typeof blank === 'number' ? 'INTEGER' : 'BOOLEAN'} NOT NULL ` +
    `DEFAULT ${JSON.stringify(blank)}`
  );
}

/** The `db` and `sqlite` stores: two tables, of which no column is read or written but the add-on's, and one for steps. */
export class SqlStore implements RouteStore {
  readonly #driver: SqlDriver;
  readonly #tables: SqlTables;
  readonly #events: StoreEvents;
  /** The fields for which the table of routes has a column. */
  #routeFields: object = BLANK_ROUTE;

  constructor(driver: SqlDriver, tables: SqlTables, events: StoreEvents) {
    this.#driver = driver;
    this.#tables = tables;
    this.#events = events;
  }

  async connect(): Promise<void> {
    await this.#driver.connect();
    await this.#createIfMissing(this.#tables.routes, ROUTE_WITH_STEPS, 'id');
    await this.#createIfMissing(this.#tables.rules, { ...BLANK_RULE, enable: true }, 'route_id, id');
  }

  read(): Promise<RawRecord[]> {
    return this.#inTransaction(this.#driver.begin.reading, async () => {
      await this.#findStepsColumn();
      return this.#select();
    });
  }

  async update(routeIds: readonly string[], decide: Decide): Promise<boolean> {
    if (this.#driver.isReadOnly?.())
      throw new Refusal(400, 'The settings of spring.datasource make this connection read-only');
    try {
      return await this.#inTransaction(this.#driver.begin.writing, async () => {
        await this.#findStepsColumn();
        const current: RawRecord[][] = [];
        // In one order, so that two imports wait for each other rather than deadlock.
        for (const ids of batchesOf(routeIds.toSorted(), IDS_AT_ONCE)) current.push(await this.#select(ids));
        const writes = await decide(current.flat());
        this.#expectRoomForSteps(writes);
        await this.#writeAll(writes);
        if (writes.length > 0) await this.#driver.announce?.();
        return true;
      });
    } catch (error) {
      const kind = this.#driver.classify(error);
      if (kind === 'duplicate' || kind === 'deadlock') return false;
      throw kind === 'unfit' ? new Refusal(400, `The database refuses it: ${messageOf(error)}`) : error;
    }
  }

  close(): void {
    this.#driver.close();
  }

  async #query(sql: string, values?: readonly unknown[]): Promise<JsonObject[]> {
    const rows = await this.#driver.query(sql, values);
    this.#events.answered();
    return rows;
  }

  /**
   * It looks first, since even CREATE TABLE IF NOT EXISTS takes a privilege that a reader of existing tables
   * may lack.
   */
  async #createIfMissing(table: string, blank: object, key: string): Promise<void> {
    const { begin, tableOptions } = this.#driver;
    try {
      await this.#inTransaction(begin.reading, () => this.#query(`SELECT id FROM ${table} WHERE 1 = 0`));
    } catch (error) {
      if (this.#driver.classify(error) !== 'no-table' || this.#driver.isReadOnly?.()) throw error;
      const columns = Object.entries(blank).map(columnDefinition).join(', ');
      const create = `CREATE TABLE IF NOT EXISTS ${table} (${columns}, PRIMARY KEY (${key}))${tableOptions}`;
      await this.#inTransaction(begin.writing, () => this.#query(create));
    }
  }

  /** Its owner may add the column at any time. */
  async #findStepsColumn(): Promise<void> {
    const columns = await this.#driver.columnsOf(this.#tables.routes);
    this.#events.answered();
    const isThere = columns.some((name) => name.toLowerCase() === STEPS_COLUMN);
    this.#routeFields = isThere ? ROUTE_WITH_STEPS : BLANK_ROUTE;
  }

  #expectRoomForSteps(writes: readonly Write[]): void {
    const unfit = writes.find(({ fields }) => fields?.[STEPS_FIELD] !== undefined);
    if (unfit === undefined || STEPS_FIELD in this.#routeFields) return;
    throw new Refusal(
      400,
      `The route ${unfit.routeId} has predicates or filters, and the table has no column for them. ` +
        `Vinz alters no table by itself; run ALTER TABLE ${this.#tables.routes} ADD COLUMN ${STEPS_COLUMN} TEXT`,
    );
  }

  async #inTransaction<T>(begin: string, work: () => Promise<T>): Promise<T> {
    await this.#query(begin);
    try {
      const result = await work();
      await this.#query('COMMIT');
      return result;
    } catch (error) {
      await this.#query('ROLLBACK').catch(() => {});
      throw error;
    }
  }

  /** With ids, it locks the rows of those routes. */
  async #select(routeIds?: readonly string[]): Promise<RawRecord[]> {
    const rows = async (table: string, blank: object, idColumn: string): Promise<JsonObject[]> => {
      const fields = Object.keys(blank);
      const columns = fields.map(columnOf);
      const where =
        routeIds === undefined ? '' : ` WHERE ${idColumn} IN (${marks(routeIds)})${this.#driver.lock}`;
      const found = await this.#query(`SELECT ${columns.join(', ')} FROM ${table}${where}`, routeIds);
      return inSlices(
        gathered(found, (row) => [
          Object.fromEntries(fields.map((field, index) => [field, row[columns[index]!]])),
        ]),
      );
    };
    const routes = await rows(this.#tables.routes, this.#routeFields, 'id');
    const rules = await rows(this.#tables.rules, BLANK_RULE, 'route_id');
    const twin = routes.find(({ id }) => routeIds?.includes(String(id)) === false);
    if (twin !== undefined)
      throw new Refusal(409, `The database takes this id to be that of the route ${String(twin['id'])}`);
    return [
      ...routes.map((fields) => ({ routeId: String(fields['id']), fields })),
      ...rules.map((fields) => ({
        routeId: String(fields['routeId']),
        ruleId: String(fields['id']),
        fields,
      })),
    ];
  }

  /**
   * New rows go many to a statement, routes before their rules; and last, since a deleted rule may free its
   * id.
   */
  async #writeAll(writes: readonly Write[]): Promise<void> {
    for (const write of writes) if (write.exists) await this.#change(write);
    const added = writes.filter(({ exists }) => !exists);
    const routes = added.filter(({ ruleId }) => ruleId === undefined);
    const rules = added.filter(({ ruleId }) => ruleId !== undefined);
    for (const batch of batchesOf(routes, ROWS_AT_ONCE))
      await this.#insert(this.#tables.routes, this.#routeFields, batch);
    for (const batch of batchesOf(rules, ROWS_AT_ONCE)) {
      await this.#insert(this.#tables.rules, BLANK_RULE, batch).catch((error: unknown) => {
        // The route's row is locked, so this is no race: the add-on's own table has the rule's id alone as
        // its key.
        if (this.#driver.classify(error) !== 'duplicate') throw error;
        const ids = new Set(batch.map(({ ruleId }) => ruleId));
        throw new Refusal(
          409,
          `Another route has a rule with the id ${[...ids].join(' or ')}, and this table allows each id once`,
        );
      });
    }
  }

  #insert(table: string, blank: object, writes: readonly Write[]): Promise<unknown> {
    const columns = Object.keys(blank).map(columnOf);
    const rows = writes.map(() => `(${marks(columns)})`);
    const values = writes.flatMap(({ fields }) => valuesOf(fields!, blank));
    return this.#query(`INSERT INTO ${table} (${columns.join(', ')}) VALUES ${rows.join(', ')}`, values);
  }

  #change({ routeId, ruleId, fields }: Write): Promise<unknown> {
    const [table, blank, where, key] =
      ruleId === undefined
        ? [this.#tables.routes, this.#routeFields, 'id = ?', [routeId]]
        : [this.#tables.rules, BLANK_RULE, 'route_id = ? AND id = ?', [routeId, ruleId]];
    if (fields === undefined) return this.#query(`DELETE FROM ${table} WHERE ${where}`, key);
    const columns = Object.keys(blank).map(columnOf);
    return this.#query(`UPDATE ${table} SET ${columns.join(' = ?, ')} = ? WHERE ${where}`, [
      ...valuesOf(fields, blank),
      ...key,
    ]);
  }
}
