import type { Socket } from 'node:net';
import zookeeper from 'node-zookeeper-client';
import type { ZooKeeperSpec } from './settings.js';
import type { StoreEvents } from './store.js';

/** The private part of the client that `Session` reaches into. */
interface ConnectionManager {
  connect(): void;
  readonly socket?: Socket;
}

type Callback<T> = (error: unknown, result: T) => void;

export function hasCode(error: unknown, ...codes: number[]): boolean {
  return error instanceof zookeeper.Exception && codes.includes(error.getCode());
}

/**
 * Sets the version that the last operation expects. The client's own methods take 0, that of a node that was
 * never changed, for "any".
 */
export function expectVersion(transaction: zookeeper.Transaction, version: number): void {
  (transaction as unknown as { ops: { version: number }[] }).ops.at(-1)!.version = version;
}

/** One session on one connection to one server. It ends with that connection. */
export class Session {
  readonly client: zookeeper.Client;
  /** For new nodes. */
  readonly acl: zookeeper.ACL[];
  readonly ready: Promise<void>;
  readonly #manager: ConnectionManager;
  readonly #events: StoreEvents;
  #closed = false;

  /** It reports that it is lost only once it has been ready. */
  constructor(server: string, { digest, sessionMs }: ZooKeeperSpec, events: StoreEvents) {
    this.#events = events;
    const { CREATOR_ALL_ACL, OPEN_ACL_UNSAFE } = zookeeper.ACL as unknown as Record<string, zookeeper.ACL[]>;
    this.acl = (digest === undefined ? OPEN_ACL_UNSAFE : CREATOR_ALL_ACL)!;
    this.client = zookeeper.createClient(server, { sessionTimeout: sessionMs, retries: 0 });
    this.#manager = (this.client as unknown as { connectionManager: ConnectionManager }).connectionManager;
    if (digest !== undefined) this.client.addAuthInfo('digest', Buffer.from(digest));
    this.ready = new Promise((resolve, reject) => {
      let end: (cause: Error) => void = reject;
      const silence = setTimeout(() => this.close(), 2000).unref();
      this.client.once('connected', () => {
        clearTimeout(silence);
        end = (cause) => events.lost(cause);
        resolve();
      });
      this.client.once('authenticationFailed', () =>
        end(new Error(`${server} refuses spring.zuul.route.zk.digest`)),
      );
      this.client.connect();
      // Left alone, the client reconnects for ever, even once it is closed, and never recovers from an
      // expired session.
      this.#manager.connect = () => end(new Error(`no connection to ${server}`));
    });
  }

  /** Undefined if there is no such node. */
  ask<T>(send: (client: zookeeper.Client, done: Callback<T>) => void): Promise<T | undefined> {
    return new Promise((resolve, reject) =>
      send(this.client, (error, result) => {
        if (!this.#closed) this.#events.answered();
        if (hasCode(error, zookeeper.Exception.NO_NODE)) resolve(undefined);
        else if (error) reject(error);
        else resolve(result);
      }),
    );
  }

  commit(transaction: zookeeper.Transaction): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw new Error('the connection is closed');
      transaction.commit((error) => {
        if (error) return reject(error);
        this.#events.answered();
        resolve();
      });
    });
  }

  close(): void {
    this.#closed = true;
    if (this.client.getState() === zookeeper.State.SYNC_CONNECTED) this.client.close();
    // The socket is made a tick after the session.
    setImmediate(() => this.#manager.socket?.destroy());
  }
}
