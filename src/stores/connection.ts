import { codeOf, messageOf } from '../common/errors.js';
import { withinTime } from '../common/time-limit.js';
import type { StoreSpec } from '../config/settings/stores.js';
import { Refusal, type RouteStore, type StoreEvents } from './store.js';

/** For connecting and one read or write together. */
const ANSWER_WITHIN_MS = 5000;

/** Each driver is loaded only if its store is in use. */
async function createStore(spec: StoreSpec, events: StoreEvents): Promise<RouteStore> {
  if (spec.name === 'redis') return new (await import('./redis.js')).RedisStore(spec.server, spec.namespace, events);
  if (spec.name === 'zk') return new (await import('./zookeeper.js')).ZooKeeperStore(spec, events);
  const { SqlStore } = await import('./sql/sql-store.js');
  if (spec.name === 'sqlite') return new SqlStore((await import('./sql/sqlite.js')).sqlite(spec.file), spec.tables);
  const driver =
    spec.datasource.kind === 'mysql'
      ? (await import('./sql/mysql.js')).mysql(spec.datasource, events)
      : (await import('./sql/postgresql.js')).postgresql(spec.datasource, spec.tables.routes, events);
  return new SqlStore(driver, spec.tables);
}

/** Gives a store to one piece of work at a time, within a time limit, and opens it anew after any fault. */
export class StoreConnection {
  readonly #spec: StoreSpec;
  readonly #events: StoreEvents;
  #store: RouteStore | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  /** Ends the wait for the work in hand. */
  #interrupt: ((cause: unknown) => void) | undefined;
  #closed = false;

  constructor(spec: StoreSpec, events: StoreEvents) {
    this.#spec = spec;
    this.#events = events;
  }

  /** `then` has the result before the next work begins, so an older reading can never overtake a newer one. */
  use<T>(work: (store: RouteStore) => Promise<T>, then: (result: T) => void): Promise<void> {
    const done = this.#queue.then(() => this.#run(work)).then(then);
    this.#queue = done.catch(() => {});
    return done;
  }

  close(): void {
    this.#closed = true;
    this.#drop(new Error('it is no longer in use'));
  }

  async #run<T>(work: (store: RouteStore) => Promise<T>): Promise<T> {
    const isNew = this.#store === undefined;
    const store = this.#store ?? (await this.#create());
    if (this.#closed) throw new Error('it is no longer in use');
    this.#store = store;
    const result = new Promise<T>((resolve, reject) => {
      this.#interrupt = reject;
      (isNew ? store.connect() : Promise.resolve()).then(() => work(store)).then(resolve, reject);
    });
    try {
      return await withinTime(result, ANSWER_WITHIN_MS, () => new Error(`no answer within ${ANSWER_WITHIN_MS} ms`));
    } catch (error) {
      if (!(error instanceof Refusal)) this.#drop(error);
      throw error;
    }
  }

  async #create(): Promise<RouteStore> {
    const events: StoreEvents = {
      changed: () => store === this.#store && this.#events.changed(),
      lost: (cause) => {
        if (store !== this.#store) return;
        this.#drop(cause);
        this.#events.lost(cause);
      },
    };
    const store: RouteStore = await createStore(this.#spec, events).catch((error: unknown) => {
      throw codeOf(error)?.endsWith('MODULE_NOT_FOUND')
        ? new Error(`its driver is not installed: ${messageOf(error).split(' imported')[0]}`)
        : error;
    });
    return store;
  }

  #drop(cause: unknown): void {
    const store = this.#store;
    this.#store = undefined;
    this.#interrupt?.(cause);
    store?.close();
  }
}
