import type { Client, buildConnector } from 'undici';
import { Deadline } from '../common/deadline.js';
import { namedOrigin } from '../common/outbound/connect.js';
import { clientFor, proxyFor } from '../common/outbound/proxies.js';
import { connector } from './connector.js';
import type { SessionPool } from './http2/session-pool.js';
import { MAX_IDLE_MS, MAX_REPLY_HEADER_BYTES, type PoolSettings } from './settings.js';

/** If an origin does not say how long it keeps an idle connection. */
const USUAL_IDLE_MS = 4000;

/** A call that uses a pooled connection, and returns it with the pool's `release`. */
export interface ConnectionUser {
  useConnection(connection: Client): void;
}

/**
 * The connections to one scheme, host and port. undici's own Pool scans all of them twice for each request.
 * Here the latest to come back is the next to go out, which also lets those that are not needed fall idle and
 * close.
 */
export class ConnectionPool {
  readonly url: string;
  readonly settings: PoolSettings;
  /** Under https: the origin's name, if `url` has only its address. */
  readonly tlsName: string | undefined;
  /** Its HTTP/2 connections, once a call has needed one. */
  sessions: SessionPool | undefined;
  /** These four are made on first use: most instances of a large registry are never called. */
  #idle: Client[] | undefined;
  #waiting: Set<ConnectionUser> | undefined;
  #connect: buildConnector.connector | undefined;
  /** Those in use that have passed their lifetime. */
  #expired: Set<Client> | undefined;
  #inUse = 0;

  constructor(url: string, settings: PoolSettings, tlsName?: string) {
    this.tlsName = tlsName;
    this.url = url;
    this.settings = settings;
  }

  /** False if the user has to wait, under a cap. */
  acquire(user: ConnectionUser): boolean {
    if (this.#inUse >= (this.settings.maxConnections?.value ?? Infinity)) {
      (this.#waiting ??= new Set()).add(user);
      return false;
    }
    this.#inUse++;
    user.useConnection((this.#idle ??= []).pop() ?? this.#open());
    return true;
  }

  async loadSessions(): Promise<SessionPool> {
    const { SessionPool } = await import('./http2/session-pool.js');
    return (this.sessions ??= new SessionPool(this.url, this.settings, this.tlsName));
  }

  stopWaiting(user: ConnectionUser): void {
    this.#waiting?.delete(user);
  }

  release(connection: Client, isReusable: boolean): void {
    this.#inUse--;
    const hasExpired = this.#expired?.delete(connection) ?? false;
    const isKept = isReusable && !hasExpired && this.settings.maxIdleMs !== 0;
    if (isKept && this.#idle !== undefined) this.#idle.push(connection);
    else connection.close(() => {});
    if (this.#waiting === undefined) return;
    const [next] = this.#waiting;
    if (next !== undefined && this.#waiting.delete(next)) this.acquire(next);
  }

  /**
   * Lets calls in flight finish. A straggler may still call this origin; its connection then ends by falling
   * idle.
   */
  close(): void {
    this.sessions?.close();
    const idle = this.#idle ?? [];
    this.#idle = undefined;
    for (const connection of idle) connection.close(() => {});
  }

  #open(): Client {
    const url = new URL(this.url);
    const proxy = proxyFor(this.settings.proxies, url);
    const idleMs = Math.min(this.settings.maxIdleMs || MAX_IDLE_MS, MAX_IDLE_MS);
    const connection = clientFor(namedOrigin(url, this.tlsName), proxy, {
      connect: (this.#connect ??= connector(url, proxy, this.settings, this.tlsName)),
      maxHeaderSize: this.settings.maxHeaderBytes ?? MAX_REPLY_HEADER_BYTES,
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveTimeout: Math.min(idleMs, USUAL_IDLE_MS),
      keepAliveMaxTimeout: idleMs,
    });
    const lifetime = new Deadline({ onDeadline: () => this.#expire(connection) });
    connection.on('connect', () => lifetime.set(this.settings.lifetimeMs));
    return connection.on('disconnect', () => {
      lifetime.clear();
      this.#expired?.delete(connection);
      this.#takeFromIdle(connection);
    });
  }

  /** A call that is using the connection finishes first. */
  #expire(connection: Client): void {
    if (this.#takeFromIdle(connection)) connection.close(() => {});
    else (this.#expired ??= new Set()).add(connection);
  }

  /** False if it was not idle. */
  #takeFromIdle(connection: Client): boolean {
    const position = this.#idle?.indexOf(connection) ?? -1;
    if (position !== -1) this.#idle!.splice(position, 1);
    return position !== -1;
  }
}
