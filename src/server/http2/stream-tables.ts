// The only file that knows how node:http2 keeps a session's streams.
import type { Http2Session } from 'node:http2';

interface Tables {
  streams: Map<number, unknown>;
  pendingStreams: Set<unknown>;
}

/** Undefined if this version of Node has no such tables. */
export function tablesOf(session: Http2Session): Tables | undefined {
  const key = Object.getOwnPropertySymbols(session).find(({ description }) => description === 'state');
  const state = (key && Reflect.get(session, key)) as Partial<Tables> | undefined;
  return state?.streams?.size !== undefined && state.pendingStreams?.size !== undefined
    ? (state as Tables)
    : undefined;
}

function copyOf<T extends object>(table: T): T {
  return Reflect.construct(table.constructor, [table]) as T;
}

/**
 * Once a Map is in V8's old heap, all that passes through it stays until a full collection. That costs a busy
 * session a fifth of its CPU. A fresh copy is in the young heap again.
 */
export function renew(tables: Tables): void {
  tables.streams = copyOf(tables.streams);
  tables.pendingStreams = copyOf(tables.pendingStreams);
}
