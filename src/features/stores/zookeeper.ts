import zookeeper from 'node-zookeeper-client';
import { Refusal } from '../../common/errors.js';
import { stringifyJson } from '../../common/json.js';
import { type Sliced, inSlices } from '../../common/slices.js';
import { batchesOf } from './batches.js';
import { fieldsOf } from './records.js';
import type { ZooKeeperSpec } from './settings.js';
import type { Decide, RawRecord, RouteStore, StoreEvents, Write } from './store.js';
import { Session, hasCode } from './zookeeper-session.js';
import { type NodeChange, commitAll } from './zookeeper-writes.js';

const { BAD_ARGUMENTS, BAD_VERSION, NODE_EXISTS, NOT_EMPTY, NO_AUTH, NO_NODE } = zookeeper.Exception;

/** The client parses each burst of replies by recursion, so they must not come by the thousand. */
const ROUTES_AT_ONCE = 100;

interface StoredNode {
  readonly path: string;
  readonly version: number;
  readonly data: Buffer;
  /** Undefined for a route's node that is only there to hold rules. */
  readonly record: RawRecord | undefined;
}

/**
 * A node for each route, with a child for each rule. A watch marks its route, and only marked ones are read
 * again.
 */
export class ZooKeeperStore implements RouteStore {
  readonly #spec: ZooKeeperSpec;
  readonly #events: StoreEvents;
  readonly #known = new Map<string, Promise<StoredNode[]>>();
  #session: Session | undefined;
  #closed = false;

  constructor(spec: ZooKeeperSpec, events: StoreEvents) {
    this.#spec = spec;
    this.#events = events;
  }

  async connect(): Promise<void> {
    const errors: unknown[] = [];
    const { servers } = this.#spec;
    const first = Math.floor(Math.random() * servers.length);
    for (const server of [...servers.slice(first), ...servers.slice(0, first)]) {
      if (this.#closed) break;
      this.#session = new Session(server, this.#spec, this.#events);
      try {
        return await this.#session.ready;
      } catch (error) {
        errors.push(error);
      }
    }
    throw new AggregateError(errors, '');
  }

  async read(): Promise<RawRecord[]> {
    const { root } = this.#spec;
    await this.#session!.ask((client, done) => client.exists(root, this.#onEvent, done));
    const ids = await this.#children(root, this.#onEvent);
    const records: RawRecord[] = [];
    for (const some of batchesOf(ids, ROUTES_AT_ONCE)) {
      const batch = some.map((id) => this.#known.get(id) ?? this.#readAndWatch(id));
      records.push(...(await Promise.all(batch)).flat().flatMap(({ record }) => record ?? []));
    }
    return records;
  }

  async update(routeIds: readonly string[], decide: Decide): Promise<boolean> {
    const session = this.#session!;
    try {
      const nodes = new Map<string, StoredNode[]>();
      for (const ids of batchesOf(routeIds, ROUTES_AT_ONCE))
        await Promise.all(ids.map(async (id) => nodes.set(id, await this.#nodesOf(id))));
      const stored = [...nodes.values()].flat();
      const writes = await decide(stored.flatMap(({ record }) => record ?? []));
      if (writes.length === 0) return true;
      if (stored.length === 0) await this.#createRoot();
      await commitAll(session, await inSlices(this.#changes(nodes, writes)));
      return true;
    } catch (error) {
      if (hasCode(error, BAD_VERSION, NODE_EXISTS, NOT_EMPTY, NO_NODE)) return false;
      throw hasCode(error, NO_AUTH, BAD_ARGUMENTS)
        ? new Refusal(400, `ZooKeeper refuses it: ${String(error)}`)
        : error;
    }
  }

  close(): void {
    this.#closed = true;
    this.#session?.close();
  }

  readonly #onEvent = (event: zookeeper.Event): void => {
    this.#known.delete(
      event
        .getPath()
        .slice(this.#spec.root.length + 1)
        .split('/')[0]!,
    );
    this.#events.changed();
  };

  async #createRoot(): Promise<void> {
    const session = this.#session!;
    if (await session.ask((client, done) => client.exists(this.#spec.root, done))) return;
    await session.ask((client, done) =>
      client.mkdirp(this.#spec.root, session.acl, zookeeper.CreateMode.PERSISTENT, done),
    );
  }

  /** For each route: a check that its nodes are as they were read, and then its writes. */
  *#changes(
    nodes: ReadonlyMap<string, readonly StoredNode[]>,
    writes: readonly Write[],
  ): Sliced<NodeChange[][]> {
    const byRoute = new Map<string, NodeChange[]>();
    for (const id of [...nodes.keys()].toSorted()) {
      byRoute.set(
        id,
        nodes.get(id)!.map(({ path, version, data }) => ({ path, version, before: data, after: data })),
      );
      yield;
    }
    for (const { routeId, ruleId, fields } of writes) {
      const path = this.#pathOf(routeId, ruleId);
      const node = nodes.get(routeId)!.find((each) => each.path === path);
      const after = fields && Buffer.from(stringifyJson(fields));
      byRoute.get(routeId)!.push({ path, version: node?.version ?? -1, before: node?.data, after });
      yield;
    }
    return [...byRoute.values()].filter((changes) => changes.length > 0);
  }

  #pathOf(routeId: string, ruleId?: string): string {
    return `${this.#spec.root}/${routeId}${ruleId === undefined ? '' : `/${ruleId}`}`;
  }

  #readAndWatch(routeId: string): Promise<StoredNode[]> {
    const reading = this.#nodesOf(routeId, this.#onEvent).then((nodes) => {
      // A node that is gone, or closed to this user, has no watch to say when that changes.
      if (nodes.length === 0 || nodes.some(({ version }) => version === -1)) this.#known.delete(routeId);
      return nodes;
    });
    this.#known.set(routeId, reading);
    return reading;
  }

  async #children(path: string, watcher?: (event: zookeeper.Event) => void): Promise<string[]> {
    return (
      (await this.#session!.ask<string[]>((client, done) =>
        watcher ? client.getChildren(path, watcher, done) : client.getChildren(path, done),
      )) ?? []
    );
  }

  async #nodesOf(routeId: string, watcher?: (event: zookeeper.Event) => void): Promise<StoredNode[]> {
    const own = await this.#node(routeId, undefined, watcher);
    if (own === undefined || own.version === -1) return own ? [own] : [];
    const ruleIds = await this.#children(own.path, watcher);
    return [
      own,
      ...(await Promise.all(ruleIds.map((ruleId) => this.#node(routeId, ruleId, watcher)))).flatMap(
        (node) => node ?? [],
      ),
    ];
  }

  #node(
    routeId: string,
    ruleId: string | undefined,
    watcher?: (event: zookeeper.Event) => void,
  ): Promise<StoredNode | undefined> {
    const path = this.#pathOf(routeId, ruleId);
    return this.#session!.ask<StoredNode>((client, done) => {
      const onData = (error: unknown, data: Buffer | undefined, stat: zookeeper.Stat | undefined): void => {
        if (hasCode(error, NO_AUTH))
          return done(null, {
            path,
            version: -1,
            data: Buffer.alloc(0),
            record: { routeId, ruleId, fields: 'is closed to this user' },
          });
        const isBare = ruleId === undefined && !data?.length;
        done(error, {
          path,
          version: stat?.version ?? -1,
          data: data ?? Buffer.alloc(0),
          record: isBare ? undefined : { routeId, ruleId, fields: fieldsOf(data ?? Buffer.alloc(0)) },
        });
      };
      if (watcher) client.getData(path, watcher, onData);
      else client.getData(path, onData);
    });
  }
}
