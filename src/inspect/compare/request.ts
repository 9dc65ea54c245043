import { METHODS } from 'node:http';

/** One request, as it goes to both gateways. */
export interface Request {
  readonly method: string;
  /** The path and the query, with one character for each byte. */
  readonly target: string;
  /** With lower-case names. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
  /** What it holds of the configuration's secrets, to meet a route's conditions. */
  readonly secrets?: readonly string[];
}

/** The methods that change nothing, so that a request may be sent again. */
export const SAFE_METHODS: readonly string[] = ['GET', 'HEAD', 'OPTIONS'];

export const isMethod = (name: string): boolean => name !== 'CONNECT' && METHODS.includes(name);

/** The UTF-8 of a text, with one character for each byte. */
export const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');

export const pathOf = (target: string): string => target.split('?', 1)[0]!;

/**
 * The request that a method and a path or URL stand for, or undefined if it cannot be sent. The host of a
 * URL is dropped here, so that no file can send a request to a third server.
 */
export function requestOf(method: string, written: string): Request | undefined {
  const origin = /^https?:\/\/[^/?#]*\/?/i.exec(written)?.[0];
  const target = origin === undefined ? written : `/${written.slice(origin.length).split('#', 1)[0]}`;
  if (!isMethod(method) || !/^\/[!-~\x80-\xFF]*$/.test(target)) return undefined;
  // A copy: a slice would keep the whole chunk of the file in memory.
  return { method, target: Buffer.from(target, 'latin1').toString('latin1') };
}
