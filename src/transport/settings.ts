import type { Proxies } from '../common/outbound/proxies.js';
import type { ClientTls } from '../config/tls/client-tls.js';

/** However long an origin offers to keep an idle connection. */
export const MAX_IDLE_MS = 60_000;

export const MAX_REPLY_HEADER_BYTES = 64 * 1024;

/** A limit and the key that sets it, for the message when it is hit. */
export interface Limit {
  readonly value: number;
  readonly key: string;
}

export interface PoolSettings {
  /** In milliseconds, like all timeouts here; 0 is no limit. */
  readonly connectTimeout: Limit;
  readonly maxConnections: Limit | undefined;
  /** The age at which a connection is no longer reused. */
  readonly lifetimeMs: number;
  /** Shortens the time for which an idle connection is kept. With 0, none is reused. */
  readonly maxIdleMs?: number;
  /** For a reply's headers. */
  readonly maxHeaderBytes?: number;
  /** Whether every call but a WebSocket goes over HTTP/2. */
  readonly http2?: boolean;
  readonly verifyTls: boolean;
  readonly tls: ClientTls | undefined;
  readonly proxies: Proxies | undefined;
}

/** What a call of gRPC has, beside a request. */
export interface GrpcCall {
  /** The caller's deadline, as `performance.now()` tells time; Infinity if it has none. */
  readonly dueAt: number;
}

export interface AttemptSettings {
  readonly poolWaitMs: number;
  readonly readTimeout: Limit;
  /** Takes the place of the read timeout until the reply's headers have come. */
  readonly replyTimeout?: Limit;
}
