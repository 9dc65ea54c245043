// The parser that undici 7 keeps on a socket. It is no public API.
import type { Socket } from 'node:net';

export interface UndiciParser {
  readonly paused: boolean;
  /** 0 until a reply's headers are complete. */
  readonly statusCode: number;
  contentLength: string;
  /** While it is true, undici does not take a close for the end of a reply. */
  shouldKeepAlive: boolean;
  resume(): void;
  readMore(): void;
  onHeadersComplete(status: number, upgrade: boolean, keepAlive: boolean): number;
  createError(code: number, data: Buffer): Error;
}

/**
 * For a socket that undici has just taken. The parser is null once the socket is closed, or has become a
 * WebSocket.
 */
export function parserOf(socket: Socket): () => UndiciParser | null {
  const key = Object.getOwnPropertySymbols(socket).find(({ description }) => description === 'parser');
  return () => (key === undefined ? null : (Reflect.get(socket, key) as UndiciParser | null));
}

/**
 * undici drops the connection at a 100 Continue that it did not ask for, though HTTP allows one. It skips a
 * 102.
 */
export function skipContinue(parser: UndiciParser): void {
  const onHeadersComplete = parser.onHeadersComplete.bind(parser);
  parser.onHeadersComplete = (status, upgrade, keepAlive) =>
    onHeadersComplete(status === 100 ? 102 : status, upgrade, keepAlive);
}
