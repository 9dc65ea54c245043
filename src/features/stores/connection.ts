import { Refusal, codeOf, messageOf } from '../../common/errors.js';
import type { StoreSpec } from './settings.js';
import type { RouteStore, StoreEvents } from './store.js';
import { WorkQueue } from './work-queue.js';

/** Each driver is loaded only if its store is in use. */
async function createStore(spec: StoreSpec, events: StoreEvents): Promise<RouteStore> {
  if (spec.name === 'redis')
    return new (await import('./redis.js')).RedisStore(spec.server, spec.namespace, events);
  if (spec.name === 'zk') return new (await import('./zookeeper.js')).ZooKeeperStore(spec, events);
  const { SqlStore } = await import('./sql/sql-store.js');
  if (spec.name === 'sqlite')
    return new SqlStore((await import('./sql/sqlite.js')).sqlite(spec.file), spec.tables, events);
  const driver =
    spec.datasource.kind === 'mysql'
      ? (await import('./sql/mysql.js')).mysql(spec.datasource, events)
      : (await import('./sql/postgresql.js')).postgresql(spec.datasource, spec.tables.routes, events);
  return new SqlStore(driver, spec.tables, events);
}

/** Gives a store to one piece of work at a time, and opens it anew after any fault. */
export class StoreConnection {
  readonly #spec: StoreSpec;
  readonly #events: Omit<StoreEvents, 'answered'>;
  readonly #queue: WorkQueue;
  #store: RouteStore | undefined;
  /** Ends the wait for the work in hand. */
  #interrupt: ((cause: unknown) => void) | undefined;
  #closed = false;

  constructor(spec: StoreSpec, events: Omit<StoreEvents, 'answered'>) {
    this.#spec = spec;
    this.#events = events;
    this.#queue = new WorkQueue(spec.name, (cause) => this.#drop(cause));
  }

  /**
   * `then` has the result before the next work begins, so an older reading can never overtake a newer one.
   */
  use<T>(work: (store: RouteStore) => Promise<T>, then: (result: T) => Promise<void>): Promise<void> {
    return this.#queue.add(async () => then(await this.#run(work)));
  }

  /**
   * Keeps the time that the gateway itself spends on a piece of work from counting as the store's silence.
   */
  progressed(): void {
    this.#queue.progressed();
  }

  close(): void {
    this.#closed = true;
    this.#drop(new Error('it is no longer in use'));
  }

  async #run<T>(work: (store: RouteStore) => Promise<T>): Promise<T> {
    try {
      return await new Promise<T>((resolve, reject) => {
        const interrupt = (this.#interrupt = reject);
        this.#open(() => this.#interrupt === interrupt)
          .then(work)
          .then(resolve, reject);
      });
    } catch (error) {
      if (!(error instanceof Refusal)) this.#drop(error);
      throw error;
    } finally {
      this.#interrupt = undefined;
    }
  }

  /**
   * Throws if the work is no longer wanted by the time that the store is open, so that it is never done late.
   */
  async #open(isWanted: () => boolean): Promise<RouteStore> {
    const expectWanted = (): void => {
      if (this.#closed || !isWanted()) throw new Error('it is no longer in use');
    };
    if (this.#store !== undefined) return this.#store;
    const store = await this.#create();
    expectWanted();
    this.#store = store;
    await store.connect();
    expectWanted();
    return store;
  }

  async #create(): Promise<RouteStore> {
    const events: StoreEvents = {
      answered: () => store === this.#store && this.#queue.progressed(),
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
