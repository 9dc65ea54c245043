import type { Redis } from 'ioredis';
import type { RedisServer } from '../config/settings/redis.js';
import { JAVA_SERIALISED, fieldsOf } from './records.js';
import { redisClient } from './redis-client.js';
import { type RawRecord, Refusal, type RouteStore, type StoreEvents, type Write } from './store.js';

type Reply = [error: Error | null, value: unknown];

/** A key as a RedisTemplate with no serialiser of its own writes it. */
function javaKey(key: string): Buffer {
  const bytes = Buffer.from(key);
  return Buffer.concat([Buffer.from([0xac, 0xed, 0, 5, 0x74, bytes.length >> 8, bytes.length & 0xff]), bytes]);
}

function rulesOf(routeId: string, [error, hash]: Reply): RawRecord[] {
  if (error !== null) return [{ routeId, ruleId: '?', fields: `cannot be read: ${error.message}` }];
  return Object.entries(hash as Record<string, Buffer>).map(([ruleId, bytes]) => ({ routeId, ruleId, fields: fieldsOf(bytes) }));
}

/** A hash of routes, and a hash of rules for each. Changes are announced on a channel with the name of the first. */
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
      client.on('error', (error) => this.#events.lost(error)).on('end', () => this.#events.lost(new Error('the connection was closed')));
      await client.connect();
    }
    await this.#subscriber.on('message', () => this.#events.changed()).subscribe(this.#namespace);
  }

  async read(): Promise<RawRecord[]> {
    const ids = await this.#client.hkeys(this.#namespace);
    if (ids.length === 0 && (await this.#client.exists(javaKey(this.#namespace))))
      throw new Error(`the key ${this.#namespace} ${JAVA_SERIALISED}`);
    // A route that has come since is left to the reading that its own announcement causes.
    return this.#records(ids, this.#client.multi());
  }

  async update(routeIds: readonly string[], decide: (current: readonly RawRecord[]) => readonly Write[]): Promise<boolean> {
    await this.#client.unwatch();
    await this.#client.watch(this.#namespace, ...routeIds.map((id) => this.#rulesKey(id)));
    const writes = decide(await this.#records(routeIds, this.#client.pipeline()));
    const transaction = this.#client.multi();
    for (const { routeId, ruleId, fields } of writes) {
      const key = ruleId === undefined ? this.#namespace : this.#rulesKey(routeId);
      if (fields !== undefined) transaction.hset(key, ruleId ?? routeId, JSON.stringify(fields));
      else transaction.hdel(key, ruleId ?? routeId);
    }
    if (writes.length > 0) transaction.publish(this.#namespace, 'changed');
    const replies = await transaction.exec();
    const [error] = replies?.find(([each]) => each !== null) ?? [];
    if (error) throw new Refusal(409, `Redis refuses a part of it: ${error.message}`);
    return replies !== null;
  }

  close(): void {
    this.#client.disconnect();
    this.#subscriber.disconnect();
  }

  #rulesKey(routeId: string): string {
    return `${this.#namespace}_${routeId}`;
  }

  async #records(ids: readonly string[], batch: ReturnType<Redis['pipeline']>): Promise<RawRecord[]> {
    if (ids.length === 0) return [];
    batch.hmgetBuffer(this.#namespace, ...ids);
    for (const id of ids) batch.hgetallBuffer(this.#rulesKey(id));
    const replies = await batch.exec();
    if (replies === null) return this.read();
    const [[error, values], ...rules] = replies as [Reply, ...Reply[]];
    if (error !== null) throw error;
    return ids.flatMap((routeId, index) => {
      const bytes = (values as (Buffer | null)[])[index];
      return [...(bytes ? [{ routeId, fields: fieldsOf(bytes) }] : []), ...rulesOf(routeId, rules[index]!)];
    });
  }
}
