import { createHash } from 'node:crypto';
import { OperatorError, codeOf, messageOf } from '../../common/errors.js';
import { chunksOf, peek } from './file-chunks.js';
import { isHar, readHar } from './har.js';
import { type Entry, readLine } from './log-line.js';
import type { Request } from './request.js';

interface ReadOptions {
  /** The methods that may be sent. */
  readonly methods: readonly string[];
  readonly maxRequests: number;
  readonly contextPath: string;
}

/** How many lines or entries of a file gave no request to send, for each reason. */
export interface Skipped {
  unreadable: number;
  /** The numbers of the first few of those, counted from 1. Their text may hold a secret. */
  readonly unreadableAt: number[];
  duplicates: number;
  otherMethods: number;
  overLimit: number;
}

const MAX_LINE_BYTES = 128 * 1024;
const PLACES_SHOWN = 5;

/** Keeps each request that is to be sent, once, and counts the rest. */
class RequestList {
  readonly requests: Request[] = [];
  readonly skipped: Skipped = {
    unreadable: 0,
    unreadableAt: [],
    duplicates: 0,
    otherMethods: 0,
    overLimit: 0,
  };
  readonly #options: ReadOptions;
  readonly #seen = new Set<string>();
  #position = 0;

  constructor(options: ReadOptions) {
    this.#options = options;
  }

  add(entry: Entry): void {
    const { skipped } = this;
    this.#position++;
    if (entry === 'nothing') return;
    if (entry === 'unreadable') {
      if (skipped.unreadable++ < PLACES_SHOWN) skipped.unreadableAt.push(this.#position);
    } else if (this.#options.methods.includes(entry.method)) {
      this.#keep(entry);
    } else {
      skipped.otherMethods++;
    }
  }

  #keep(request: Request): void {
    const digest = createHash('sha256').update(JSON.stringify(request)).digest('base64');
    if (this.#seen.has(digest)) {
      this.skipped.duplicates++;
    } else if (this.requests.length < this.#options.maxRequests) {
      this.#seen.add(digest);
      this.requests.push(request);
    } else {
      this.skipped.overLimit++;
    }
  }
}

/** Not `readline`, which would hold a line of any length. */
async function readLines(
  chunks: AsyncIterable<Buffer>,
  list: RequestList,
  contextPath: string,
): Promise<void> {
  const add = (line: string): void =>
    list.add(line.length > MAX_LINE_BYTES ? 'unreadable' : readLine(line, contextPath));
  let unfinished = '';
  for await (const chunk of chunks) {
    const lines = (unfinished + chunk.toString('latin1')).split('\n');
    unfinished = lines.pop()!.slice(0, MAX_LINE_BYTES + 1);
    for (const line of lines) add(line);
  }
  add(unfinished);
}

/** Reads an access log, a HAR file or a list of paths as a stream, so that its size does not matter. */
export async function readRequestFile(
  file: string,
  options: ReadOptions,
): Promise<{ requests: readonly Request[]; skipped: Skipped }> {
  const list = new RequestList(options);
  try {
    const { start, chunks } = await peek(await chunksOf(file));
    if (isHar(start.toString('latin1'))) await readHar(chunks, (entry) => list.add(entry));
    else await readLines(chunks, list, options.contextPath);
  } catch (error) {
    if (!(error instanceof OperatorError) && codeOf(error) === undefined) throw error;
    throw new OperatorError(`cannot read the requests in ${file}: ${messageOf(error)}`);
  }
  return list;
}
