import { join } from 'node:path';
import type { Cron } from 'croner';
import type { Logger } from 'pino';
import { messageOf } from '../common/errors.js';
import { SavedCopy } from '../common/saved-copy.js';
import { maskEmbeddedSecrets } from '../common/secrets.js';
import { type StoreSpec, springCron } from '../config/settings/stores.js';
import { StoreConnection } from './connection.js';
import { type Entry, byId, entryOf, groupedByRoute, problemsOf } from './entry.js';
import { type RawRecord, Refusal, type RouteStore, type Write } from './store.js';

const RETRY_MS = 250;
const MAX_TRIES = 20;
const FAULTY = 'was faulty when the copy was saved';
const EMPTIED = 'it came back empty; its last routes serve until it is written to, and can be exported and imported to restore it';

interface LiveStoreOptions {
  readonly spec: StoreSpec;
  readonly cron: string;
  readonly cacheDirectory: string | undefined;
  /** What a saved copy must be of. */
  readonly subject: string;
  readonly onChange: () => void;
  readonly log: Logger;
}

function applied(records: readonly RawRecord[], writes: readonly Write[]): RawRecord[] {
  const keyOf = ({ routeId, ruleId }: RawRecord | Write): string => JSON.stringify([routeId, ruleId]);
  const written = new Set(writes.map(keyOf));
  return [
    ...records.filter((record) => !written.has(keyOf(record))),
    ...writes.flatMap(({ routeId, ruleId, fields }) => (fields === undefined ? [] : { routeId, ruleId, fields })),
  ];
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
    this.#copy = cacheDirectory === undefined ? undefined : new SavedCopy(join(cacheDirectory, `store-${spec.name}.json`), log);
    this.#connection = new StoreConnection(spec, { changed: () => void this.reload(), lost: (cause) => this.#failed(cause) });
  }

  get problems(): string[] {
    return [...this.entries.values()].flatMap(problemsOf);
  }

  /** Resolves when it has been tried once. If that fails, it goes on with the entries of `predecessor`, or of the saved copy. */
  async start(predecessor: LiveStore | undefined): Promise<void> {
    this.#cron = springCron(this.options.cron, () => void this.reload());
    await this.reload();
    if (this.fault === undefined) return;
    const saved = await this.#copy?.read(this.options.subject, (records) => this.#entriesOf(records as RawRecord[]));
    const fallback = predecessor?.entries ?? saved?.value;
    if (this.fault !== undefined && fallback !== undefined) this.#use(fallback);
  }

  /** Never rejects. All who ask while it waits for its turn share one reading. */
  reload(): Promise<void> {
    const read = (store: RouteStore): Promise<RawRecord[]> => {
      this.#queued = undefined;
      return store.read();
    };
    const reading: Promise<void> = (this.#queued ??= this.#connection
      .use(read, (records) => this.#accept(records))
      .catch((error: unknown) => {
        if (this.#queued === reading) this.#queued = undefined;
        this.#failed(error);
      }));
    return reading;
  }

  /** Makes the writes that `decide` gives for what the store holds now, and serves the result at once. It rejects with a Refusal. */
  async update(routeIds: readonly string[], decide: (current: readonly RawRecord[]) => readonly Write[]): Promise<void> {
    const write = async (store: RouteStore): Promise<RawRecord[]> => {
      let result: RawRecord[] = [];
      const plan = (current: readonly RawRecord[]): readonly Write[] => {
        const writes = decide(current);
        result = applied(current, writes);
        return writes;
      };
      for (let tries = 0; tries < MAX_TRIES; tries++) if (await store.update(routeIds, plan)) return result;
      throw new Refusal(409, 'Other writers keep coming between; try again');
    };
    try {
      await this.#connection.use(write, (records) =>
        this.#use(new Map([...[...this.entries].filter(([id]) => !routeIds.includes(id)), ...this.#entriesOf(records)])),
      );
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.#failed(error);
      throw new Refusal(503, `The store ${this.name} failed, and may or may not hold the change: ${this.fault}`);
    }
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

  #entriesOf(records: readonly RawRecord[]): Map<string, Entry> {
    const entries = new Map<string, Entry>();
    for (const [id, group] of groupedByRoute(records)) {
      const entry = entryOf(this.name, group, this.entries.get(id));
      if (entry !== undefined) entries.set(id, entry);
    }
    return entries;
  }

  #accept(records: readonly RawRecord[]): void {
    // A Redis without persistence restarts empty.
    if (records.length === 0 && this.fault !== undefined && this.entries.size > 0) return this.#report(EMPTIED);
    if (this.fault !== undefined) this.options.log.info(`The store ${this.name} answers again`);
    this.fault = undefined;
    this.#use(this.#entriesOf(records));
  }

  #use(entries: ReadonlyMap<string, Entry>): void {
    const changed = [...entries].filter(([id, entry]) => this.entries.get(id) !== entry);
    if (this.#stopped || (changed.length === 0 && entries.size === this.entries.size)) return;
    for (const problem of changed.flatMap(([, entry]) => problemsOf(entry))) this.options.log.warn(`Store ${this.name}: ${problem}`);
    this.entries = new Map([...entries].toSorted(([a], [b]) => byId(a, b)));
    this.#saving = this.#copy?.write(this.options.subject, JSON.stringify(this.#records()));
    this.options.onChange();
  }

  #records(): RawRecord[] {
    return [...this.entries].flatMap(([routeId, { route, rules }]) => [
      { routeId, fields: route.fault === undefined ? route.value : FAULTY },
      ...rules.map(({ value, fault }) => ({ routeId, ruleId: value.id, fields: fault !== undefined && value.enable ? FAULTY : value })),
    ]);
  }

  #failed(cause: unknown): void {
    if (this.#stopped) return;
    this.#report(maskEmbeddedSecrets(messageOf(cause)));
    clearTimeout(this.#retry);
    this.#retry = setTimeout(() => void this.reload(), RETRY_MS).unref();
  }

  #report(fault: string): void {
    if (this.fault === undefined || (fault === EMPTIED && this.fault !== EMPTIED))
      this.options.log.warn(`The store ${this.name} is not current, and its last good routes keep serving: ${fault}`);
    this.fault = fault;
  }
}
