import { once } from 'node:events';
import { readFile, stat } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { PropertySource } from './property-source.js';
import { type ParseRequest, documentsOf, parseConfigFile } from './read-file.js';

/** A smaller file holds up calls for no longer than a thread's start does. */
const THREAD_FROM_BYTES = 4 * 1024;

/** The files as they were last parsed, so that a refresh parses only those that have changed. */
export class FileCache {
  readonly #files = new Map<
    string,
    { readonly request: ParseRequest; readonly documents: PropertySource[] }
  >();

  documents(request: ParseRequest): PropertySource[] {
    const known = this.#files.get(request.path);
    if (known !== undefined && Buffer.compare(known.request.bytes, request.bytes) === 0)
      return known.documents;
    const documents = documentsOf(request.source, parseConfigFile(request));
    this.#files.set(request.path, { request, documents });
    return documents;
  }

  /**
   * Parses large files that have changed on another thread, since a parser cannot pause for calls. A fault is
   * left for `documents` to meet.
   */
  async parseAhead(): Promise<void> {
    for (const { request } of this.#files.values()) await this.#parseInThread(request).catch(() => {});
  }

  async #parseInThread(old: ParseRequest): Promise<void> {
    const { size } = await stat(old.path);
    if (size < THREAD_FROM_BYTES || size > old.options.limits!.maxBytes) return;
    const request = { ...old, bytes: await readFile(old.path) };
    if (request.bytes.equals(old.bytes)) return;
    const thread = new Worker(new URL('parse-thread.js', import.meta.url), {
      workerData: request,
      execArgv: [],
    });
    const [parsed] = (await once(thread, 'message')) as [ReturnType<typeof parseConfigFile>];
    await nextTurn();
    this.#files.set(old.path, { request, documents: documentsOf(old.source, parsed) });
    await nextTurn();
  }
}
