import type { Redis } from 'ioredis';
import { Refusal } from '../../common/errors.js';
import { stringifyJson } from '../../common/json.js';
import { redisClient } from '../redis/client.js';
import type { RedisServer } from '../redis/settings.js';
import { batchesOf } from './batches.js';
import { JAVA_SERIALISED, fieldsOf } from './records.js';
import type { Decide, RawRecord, RouteStore, StoreEvents, Write } from './store.js';

type Reply = [error: Error | null, value: unknown];

const COMMANDS_AT_ONCE = 500;
/**
 * Redis takes quadratic time over WATCH. A write of more routes than this watches the hash of routes alone.
 */
const MAX_WATCHED = 2000;
/** No route has this id. */
const SCRATCH_FIELD = '\0';
/** Stands for the rules of a route when their key holds no hash. */
const UNREADABLE = 'cannot be read: ';

/** A key as a RedisTemplate with no serialiser of its own writes it. */
function javaKey(key: string): Buffer {
  const bytes = Buffer.from(key);
  return Buffer.concat([
    Buffer.from([0xac, 0xed, 0, 5, 0x74, bytes.length >> 8, bytes.length & 0xff]),
    bytes,
  ]);
}

function rulesOf(routeId: string, [error, hash]: Reply): RawRecord[] {
  if (error !== null) return [{ routeId, ruleId: '?', fields: UNREADABLE + error.message }];
  return Object.entries(hash as Record<string, Buffer>).map(([ruleId, bytes]) => ({
    routeId,
    ruleId,
    fields: fieldsOf(bytes),
  }));
}

/**
 * A hash of routes, and a hash of rules for each. Changes are announced on a channel with the name of the
 * first.
 */
export class RedisStore implements RouteStore {
  readonly #namespace: string;
  readonly #events: StoreEvents;
  readonly #client: Redis;
  readonly #subscriber: Redis;

  constructor(server: RedisServer, namespace: string, events: StoreEvents) {
    this.#namespace = namespace;
    this.#events = events;
    this.#client = redisClient(server, { retryStrategy: () => null });
    this.#subscriber = redisClient(server, { retryStrategy: () => null });
  }

  async connect(): Promise<void> {
    for (const client of [this.#client, this.#subscriber]) {
      client.on('error', (error) => this.#events.lost(error));
      await client.connect();
      // Not before: it would hide why no Sentinel answers.
      client.on('end', () => this.#events.lost(new Error('the connection was closed')));
    }
    await this.#subscriber.on('message', () => this.#events.changed()).subscribe(this.#namespace);
  }

  async read(): Promise<RawRecord[]> {
    const ids = await this.#client.hkeys(this.#namespace);
    if (ids.length === 0 && (await this.#client.exists(javaKey(this.#namespace))))
      throw new Error(`the key ${this.#namespace} ${JAVA_SERIALISED}`);
    await this.#client.unwatch();
    // A route that has come since is left to the reading that its own announcement causes.
    const records: RawRecord[][] = [];
    for (const batch of batchesOf(ids, COMMANDS_AT_ONCE))
      records.push(await this.#records(batch, this.#client.multi()));
    return records.flat();
  }

  async update(routeIds: readonly string[], decide: Decide): Promise<boolean> {
    await this.#client.unwatch();
    await this.#client.watch(this.#namespace);
    const batches: RawRecord[][] = [];
    for (const ids of batchesOf(routeIds, COMMANDS_AT_ONCE)) {
      if (routeIds.length <= MAX_WATCHED) await this.#client.watch(...ids.map((id) => this.#rulesKey(id)));
      batches.push(await this.#records(ids, this.#client.pipeline()));
    }
    const current = batches.flat();
    const writes = this.#possible(await decide(current), current);
    // Redis holds the commands until EXEC, and forgets them if the connection ends first.
    await this.#client.call('multi');
    for (const batch of batchesOf(writes, COMMANDS_AT_ONCE)) await this.#send(batch);
    if (writes.length > 0) await this.#announce();
    const replies = (await this.#client.call('exec')) as unknown[] | null;
    const error = replies?.find((reply) => reply instanceof Error);
    if (error !== undefined) throw error;
    return replies !== null;
  }

  close(): void {
    this.#client.disconnect();
    this.#subscriber.disconnect();
  }

  #rulesKey(routeId: string): string {
    return `${this.#namespace}_${routeId}`;
  }

  /** Redis goes on after a command of a transaction fails, so none may go to a key that holds no hash. */
  #possible(writes: readonly Write[], current: readonly RawRecord[]): Write[] {
    const spoilt = new Set(
      current
        .filter(({ fields }) => typeof fields === 'string' && fields.startsWith(UNREADABLE))
        .map(({ routeId }) => routeId),
    );
    const isBlocked = ({ routeId, ruleId }: Write): boolean => ruleId !== undefined && spoilt.has(routeId);
    const blocked = writes.find((write) => isBlocked(write) && write.fields !== undefined);
    if (blocked !== undefined)
      throw new Refusal(409, `The key ${this.#rulesKey(blocked.routeId)} is no hash, and cannot hold rules`);
    return writes.filter((write) => !isBlocked(write));
  }

  /**
   * Tells the other nodes. It also touches the hash of routes, so that a write of rules alone is noticed by
   * all who watch that.
   */
  async #announce(): Promise<void> {
    const [client, key] = [this.#client, this.#namespace];
    await Promise.all([
      client.hset(key, SCRATCH_FIELD, ''),
      client.hdel(key, SCRATCH_FIELD),
      client.publish(key, 'changed'),
    ]);
  }

  async #send(writes: readonly Write[]): Promise<void> {
    const pipeline = this.#client.pipeline();
    for (const { routeId, ruleId, fields } of writes) {
      const key = ruleId === undefined ? this.#namespace : this.#rulesKey(routeId);
      if (fields !== undefined) pipeline.hset(key, ruleId ?? routeId, stringifyJson(fields));
      else pipeline.hdel(key, ruleId ?? routeId);
    }
    const [error] = (await pipeline.exec())!.find(([each]) => each !== null) ?? [];
    if (error) throw error;
    this.#events.answered();
  }

  async #records(ids: readonly string[], batch: ReturnType<Redis['pipeline']>): Promise<RawRecord[]> {
    batch.hmgetBuffer(this.#namespace, ...ids);
    for (const id of ids) batch.hgetallBuffer(this.#rulesKey(id));
    const replies = await batch.exec();
    this.#events.answered();
    const [[error, values], ...rules] = replies as [Reply, ...Reply[]];
    if (error !== null) throw error;
    return ids.flatMap((routeId, index) => {
      const bytes = (values as (Buffer | null)[])[index];
      return [...(bytes ? [{ routeId, fields: fieldsOf(bytes) }] : []), ...rulesOf(routeId, rules[index]!)];
    });
  }
}
