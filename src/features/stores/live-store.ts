import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Cron } from 'croner';
import type { Logger } from 'pino';
import { Refusal, messageOf } from '../../common/errors.js';
import { SavedCopy } from '../../common/saved-copy.js';
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import { type Sliced, atOnce, gathered, inSlices } from '../../common/slices.js';
import { StoreConnection } from './connection.js';
import { type Entry, byId, entryOf, groupedByRoute, problemsOf } from './entry.js';
import { type StoreSpec, springCron } from './settings.js';
import { recordFields } from './steps.js';
import type { RawRecord, RouteStore, Write } from './store.js';
import { NotBegun } from './work-queue.js';

const RETRY_MS = 250;
const MAX_TRIES = 20;
/** Times the number of tries so far: the longest pause before the next. */
const BACK_OFF_MS = 10;
const FAULTY = 'was faulty when the copy was saved';
const EMPTIED =
  'it came back empty; its last routes serve until it is written to, ' +
  'and can be exported and imported to restore it';

interface LiveStoreOptions {
  readonly spec: StoreSpec;
  readonly cron: string;
  readonly cacheDirectory: string | undefined;
  /** What a saved copy must be of. */
  readonly subject: string;
  readonly onChange: () => void;
  readonly log: Logger;
}

function* applied(records: readonly RawRecord[], writes: readonly Write[]): Sliced<RawRecord[]> {
  const keyOf = ({ routeId, ruleId }: RawRecord | Write): string => JSON.stringify([routeId, ruleId]);
  const written = new Set(yield* gathered(writes, (write) => [keyOf(write)]));
  const kept = yield* gathered(records, (record) => (written.has(keyOf(record)) ? [] : [record]));
  const added = yield* gathered(writes, ({ routeId, ruleId, fields }) =>
    fields === undefined ? [] : [{ routeId, ruleId, fields }],
  );
  return [...kept, ...added];
}

/** The records of an entry in the saved copy, as JSON. */
function savedRecords({ route, rules }: Entry): string[] {
  const routeId = route.value.id;
  const records: RawRecord[] = [
    { routeId, fields: route.fault === undefined ? recordFields(route.value) : FAULTY },
    ...rules.map(({ value, fault }) => ({
      routeId,
      ruleId: value.id,
      fields: fault !== undefined && value.enable ? FAULTY : value,
    })),
  ];
  return records.map((record) => JSON.stringify(record));
}

/** The last good contents of one store, kept current by its signals and by the clock. */
export class LiveStore {
  readonly name: StoreSpec['name'];
  /** By ascending id. */
  entries: ReadonlyMap<string, Entry> = new Map();
  /** Why `entries` may be out of date. */
  fault: string | undefined;
  readonly options: LiveStoreOptions;
  readonly #connection: StoreConnection;
  readonly #copy: SavedCopy | undefined;
  #cron: Cron | undefined;
  #retry: NodeJS.Timeout | undefined;
  #queued: Promise<void> | undefined;
  #saving: Promise<void> | undefined;
  #stopped = false;

  constructor(options: LiveStoreOptions) {
    const { spec, cacheDirectory, log } = options;
    this.name = spec.name;
    this.options = options;
    this.#copy =
      cacheDirectory === undefined
        ? undefined
        : new SavedCopy(join(cacheDirectory, `store-${spec.name}.json`), log);
    this.#connection = new StoreConnection(spec, {
      changed: () => void this.reload(),
      lost: (cause) => this.#failed(cause),
    });
  }

  /**
   * Resolves when it has been tried once. If that fails, it goes on with the entries of `predecessor`, or of
   * the saved copy.
   */
  async start(predecessor: LiveStore | undefined): Promise<void> {
    this.#cron = springCron(this.options.cron, () => void this.reload());
    await this.reload();
    if (this.fault === undefined) return;
    const saved = await this.#copy?.read(this.options.subject, (records) =>
      atOnce(this.#entriesOf(records as RawRecord[])),
    );
    const fallback = predecessor?.entries ?? saved?.value;
    if (this.fault !== undefined && fallback !== undefined) atOnce(this.#use(fallback));
  }

  /** Never rejects. All who ask while it waits for its turn share one reading. */
  reload(): Promise<void> {
    const read = (store: RouteStore): Promise<RawRecord[]> => {
      this.#queued = undefined;
      return store.read();
    };
    const reading: Promise<void> = (this.#queued ??= this.#connection
      .use(read, (records) => this.#inSlices(this.#accept(records)))
      .catch((error: unknown) => {
        if (this.#queued === reading) this.#queued = undefined;
        this.#failed(error);
      }));
    return reading;
  }

  /**
   * Makes the writes that `decide` gives for what the store holds now, and serves the result at once. It
   * rejects with a Refusal.
   */
  async update(
    routeIds: readonly string[],
    decide: (current: readonly RawRecord[]) => Sliced<readonly Write[]>,
  ): Promise<void> {
    const write = async (store: RouteStore): Promise<RawRecord[]> => {
      let result: RawRecord[] = [];
      const plan = async (current: readonly RawRecord[]): Promise<readonly Write[]> => {
        const writes = await this.#inSlices(decide(current));
        result = await this.#inSlices(applied(current, writes));
        return writes;
      };
      for (let tries = 1; tries <= MAX_TRIES; tries++) {
        if (await store.update(routeIds, plan)) return result;
        await sleep(Math.random() * BACK_OFF_MS * tries);
      }
      throw new Refusal(409, 'Other writers keep coming between; try again');
    };
    try {
      await this.#connection.use(write, (records) => this.#inSlices(this.#replace(routeIds, records)));
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.#failed(error);
      throw new Refusal(
        503,
        `The store ${this.name} failed, and may or may not hold the change: ${this.fault}`,
      );
    }
    if (this.fault !== undefined) await this.reload();
    // A start on the saved copy must not lack a write that was acknowledged.
    await this.#saving;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#cron?.stop();
    clearTimeout(this.#retry);
    this.#connection.close();
    await this.#saving;
  }

  #inSlices<T>(work: Sliced<T>): Promise<T> {
    const connection = this.#connection;
    function* noted(): Sliced<T> {
      for (let step = work.next(); ; step = work.next()) {
        connection.progressed();
        if (step.done) return step.value;
        yield;
      }
    }
    return inSlices(noted());
  }

  *#entriesOf(records: readonly RawRecord[]): Sliced<Map<string, Entry>> {
    const entries = new Map<string, Entry>();
    for (const [id, group] of groupedByRoute(records)) {
      const entry = entryOf(this.name, group, this.entries.get(id));
      if (entry !== undefined) entries.set(id, entry);
      yield;
    }
    return entries;
  }

  /** Serves `records` in place of those routes. */
  *#replace(routeIds: readonly string[], records: readonly RawRecord[]): Sliced<void> {
    const entries = new Map(this.entries);
    for (const id of routeIds) entries.delete(id);
    for (const [id, entry] of yield* this.#entriesOf(records)) entries.set(id, entry);
    yield* this.#use(entries);
  }

  *#accept(records: readonly RawRecord[]): Sliced<void> {
    // A Redis without persistence restarts empty.
    if (records.length === 0 && this.fault !== undefined && this.entries.size > 0)
      return this.#report(EMPTIED);
    if (this.fault !== undefined) this.options.log.info(`The store ${this.name} answers again`);
    this.fault = undefined;
    yield* this.#use(yield* this.#entriesOf(records));
  }

  *#use(entries: ReadonlyMap<string, Entry>): Sliced<void> {
    const changed = yield* gathered(entries, ([id, entry]) =>
      this.entries.get(id) === entry ? [] : [entry],
    );
    if (changed.length === 0 && entries.size === this.entries.size) return;
    const sorted = new Map([...entries].toSorted(([a], [b]) => byId(a, b)));
    const saved = this.#copy === undefined ? [] : yield* gathered(sorted.values(), savedRecords);
    if (this.#stopped) return;
    for (const problem of changed.flatMap(problemsOf))
      this.options.log.warn(`Store ${this.name}: ${problem}`);
    this.entries = sorted;
    this.#saving = this.#copy?.write(this.options.subject, `[${saved.join()}]`);
    this.options.onChange();
  }

  #failed(cause: unknown): void {
    if (this.#stopped) return;
    // Whatever kept a reading from its turn reports its own fault.
    if (!(cause instanceof NotBegun)) this.#report(maskEmbeddedSecrets(messageOf(cause)));
    clearTimeout(this.#retry);
    this.#retry = setTimeout(() => void this.reload(), RETRY_MS).unref();
  }

  #report(fault: string): void {
    if (this.fault === undefined || (fault === EMPTIED && this.fault !== EMPTIED))
      this.options.log.warn(
        `The store ${this.name} is not current, and its last good routes keep serving: ${fault}`,
      );
    this.fault = fault;
  }
}
