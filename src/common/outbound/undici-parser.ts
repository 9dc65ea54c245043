// The parser that undici 7 keeps on a socket. It is no public API.
import type { Socket } from 'node:net';

export interface UndiciParser {
  readonly paused: boolean;
  /** 0 until a reply's headers are complete. */
  readonly statusCode: number;
  contentLength: string;
  /** While it is true, undici does not take a close for the end of a reply. */
  shouldKeepAlive: boolean;
  /** The names and values so far, of headers or trailers that are not complete. */
  headers: Buffer[];
  execute(bytes: Buffer): void;
  resume(): void;
  readMore(): void;
  onHeadersComplete(status: number, upgrade: boolean, keepAlive: boolean): number;
  createError(code: number, data: Buffer): Error;
}

let parserKey: symbol | undefined;

/** Null until undici has taken the socket, and once that is closed or has become a WebSocket. */
export function parserOf(socket: Socket): UndiciParser | null {
  parserKey ??= Object.getOwnPropertySymbols(socket).find(({ description }) => description === 'parser');
  return (parserKey && (socket as unknown as Record<symbol, UndiciParser | undefined>)[parserKey]) ?? null;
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
