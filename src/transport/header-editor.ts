import { validateHeaderName, validateHeaderValue } from 'node:http';
import type { Body, HeaderEditor } from '../api/filter.js';
import { type FlatHeaders, firstHeader, isFraming, removeHeader, removeHeadersWhere } from './headers.js';

/** Users' view of flat header lists. It reads all of them, and adds to the last. */
export class HeaderLists implements HeaderEditor {
  readonly #lists: readonly FlatHeaders[];

  constructor(...lists: FlatHeaders[]) {
    this.#lists = lists;
  }

  *[Symbol.iterator](): Iterator<[string, string]> {
    for (const list of this.#lists)
      for (let index = 0; index < list.length; index += 2)
        yield [list[index]!.toLowerCase(), list[index + 1]!];
  }

  get(name: string): string | undefined {
    const wanted = name.toLowerCase();
    for (const list of this.#lists) {
      const value = firstHeader(list, wanted);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  getAll(name: string): string[] {
    const wanted = name.toLowerCase();
    return this.#lists.flatMap((list) =>
      list.filter((_value, index) => index % 2 === 1 && list[index - 1]!.toLowerCase() === wanted),
    );
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  set(name: string, value: string): void {
    this.#add(name, value, true);
  }

  /** As `set` for each of these, which the gateway has made of characters that need no check. */
  setChecked(headers: readonly string[]): void {
    for (let index = 0; index < headers.length; index += 2) {
      this.delete(headers[index]!);
      this.#lists.at(-1)!.push(headers[index]!, headers[index + 1]!);
    }
  }

  append(name: string, value: string): void {
    this.#add(name, value, name.toLowerCase() === 'host');
  }

  delete(name: string): void {
    const unwanted = name.toLowerCase();
    for (const list of this.#lists) removeHeader(list, unwanted);
  }

  /** Deletes each header whose lower-case name passes a test. */
  deleteWhere(test: (name: string) => boolean): void {
    for (const list of this.#lists) removeHeadersWhere(list, (name) => test(name.toLowerCase()));
  }

  /** The values of each header, by its lower-case name. */
  byName(): Map<string, string[]> {
    const values = new Map<string, string[]>();
    for (const [name, value] of this) {
      if (!values.has(name)) values.set(name, []);
      values.get(name)!.push(value);
    }
    return values;
  }

  /** A value that would split a header throws here, in the filter that set it. */
  #add(name: string, value: string | number, replace: boolean): void {
    validateHeaderName(name);
    validateHeaderValue(name, value as string);
    if (isFraming(name.toLowerCase())) return;
    if (replace) this.delete(name);
    this.#lists.at(-1)!.push(name, String(value));
  }
}

function encoded(body: Body): [type: string, bytes: Buffer] {
  if (typeof body === 'string') return ['text/plain;charset=UTF-8', Buffer.from(body)];
  if (body instanceof Uint8Array) return ['application/octet-stream', Buffer.from(body)];
  return ['application/json', Buffer.from(JSON.stringify(body))];
}

/**
 * The bytes of a body that users gave. Unless `headers` has a Content-Type, it gets one that no browser takes
 * for a page.
 */
export function bytesOf(body: Body, headers: HeaderEditor): Buffer {
  const [type, bytes] = encoded(body);
  if (bytes.length > 0 && !headers.has('content-type')) headers.set('Content-Type', type);
  return bytes;
}
