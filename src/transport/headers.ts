/** Names and values in turn, as Node and undici take them. */
export type FlatHeaders = string[];

/** Headers that describe one connection, or how a message is framed on it. */
const FRAMING: ReadonlySet<string> = new Set([
  'connection',
  'content-length',
  'expect',
  'http2-settings',
  'keep-alive',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

/** A filter may set the others of these, but none is passed on from a caller or an origin. */
const NOT_RELAYED: ReadonlySet<string> = new Set([
  ...FRAMING,
  'host',
  'proxy-authenticate',
  'proxy-authorization',
  'server',
  'x-application-context',
]);

export function isFraming(name: string): boolean {
  return FRAMING.has(name);
}

/** The value of the first header with this lower-case name. */
export function firstHeader(headers: readonly string[], name: string): string | undefined {
  for (let index = 0; index < headers.length; index += 2) {
    const candidate = headers[index]!;
    if (candidate.length === name.length && candidate.toLowerCase() === name) return headers[index + 1];
  }
  return undefined;
}

/** Removes every header with this lower-case name, from position `start` on. */
export function removeHeader(headers: FlatHeaders, name: string, start = 0): void {
  for (let index = headers.length - 2; index >= start; index -= 2) {
    const candidate = headers[index]!;
    if (candidate.length === name.length && candidate.toLowerCase() === name) headers.splice(index, 2);
  }
}

/** Appends to `into` the headers that may cross the gateway. */
export function relayHeaders(from: readonly string[], dropped: ReadonlySet<string>, into: FlatHeaders): void {
  const start = into.length;
  let hopNames = '';
  for (let index = 0; index < from.length; index += 2) {
    const name = from[index]!.toLowerCase();
    const value = from[index + 1]!;
    if (!NOT_RELAYED.has(name)) {
      if (!dropped.has(name)) into.push(from[index]!, value);
    } else if (name === 'connection' && value !== 'keep-alive' && value !== 'close') {
      hopNames += `,${value}`;
    }
  }
  if (hopNames !== '') for (const name of hopNames.toLowerCase().split(',')) removeHeader(into, name.trim(), start);
}
