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

/** Removes, in one pass, each header from position `start` on whose name, as it is written, passes a test. */
export function removeHeadersWhere(headers: FlatHeaders, test: (name: string) => boolean, start = 0): void {
  let kept = start;
  for (let index = start; index < headers.length; index += 2) {
    if (test(headers[index]!)) continue;
    headers[kept++] = headers[index]!;
    headers[kept++] = headers[index + 1]!;
  }
  headers.length = kept;
}

/** Removes every header with this lower-case name. */
export function removeHeader(headers: FlatHeaders, name: string): void {
  if (firstHeader(headers, name) === undefined) return;
  removeHeadersWhere(
    headers,
    (candidate) => candidate.length === name.length && candidate.toLowerCase() === name,
  );
}

/**
 * Header names in lower case. Most names have a length that none of these has, and need not be lower-cased or
 * hashed.
 */
export class NameSet extends Set<string> {
  readonly #lengths: number;

  constructor(names: readonly string[]) {
    super(names.map((name) => name.toLowerCase()));
    // A shift wraps at 32, so a longer name only shares its bit with a shorter one.
    this.#lengths = names.reduce((lengths, name) => lengths | (1 << name.length), 0);
  }

  mayHave(name: string): boolean {
    return (this.#lengths & (1 << name.length)) !== 0;
  }
}

/** A filter may set the others of these, but none is passed on from a caller or an origin. */
const NOT_RELAYED = new NameSet([
  ...FRAMING,
  'host',
  'proxy-authenticate',
  'proxy-authorization',
  'server',
  'x-application-context',
]);

/** Appends to `into` the headers that may cross the gateway. */
export function relayHeaders(from: readonly string[], dropped: NameSet, into: FlatHeaders): void {
  const start = into.length;
  let hopNames = '';
  for (let index = 0; index < from.length; index += 2) {
    const written = from[index]!;
    const value = from[index + 1]!;
    const name = NOT_RELAYED.mayHave(written) || dropped.mayHave(written) ? written.toLowerCase() : undefined;
    if (name === undefined || !(NOT_RELAYED.has(name) || dropped.has(name))) into.push(written, value);
    else if (name === 'connection' && value !== 'keep-alive' && value !== 'close') hopNames += `,${value}`;
  }
  if (hopNames === '') return;
  const hops = new Set(hopNames.split(',').map((name) => name.trim().toLowerCase()));
  removeHeadersWhere(into, (name) => hops.has(name.toLowerCase()), start);
}

/**
 * A reply's headers mostly lie in one chunk. Decoding that once and cutting it up is far cheaper than
 * decoding each.
 */
export function textsOf(raw: readonly Buffer[]): string[] {
  if (raw.length === 0) return [];
  const { buffer, byteOffset: start } = raw[0]!;
  const last = raw.at(-1)!;
  const length = last.byteOffset + last.length - start;
  if (last.buffer !== buffer || length < 0) return raw.map((bytes) => bytes.toString('latin1'));
  const text = Buffer.from(buffer, start, length).toString('latin1');
  return raw.map((bytes) => {
    const from = bytes.byteOffset - start;
    return bytes.buffer === buffer && from >= 0 && from + bytes.length <= length
      ? text.slice(from, from + bytes.length)
      : bytes.toString('latin1');
  });
}
