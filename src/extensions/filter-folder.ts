import { readdir, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { OperatorError, codeOf, messageOf } from '../common/errors.js';
import type { EngineFilter } from '../filters/filter.js';
import { adaptFilter } from '../filters/users-filter.js';
import { CODE_FILE, loadDefaultExport } from './load-module.js';
import { checkedFilter } from './validate.js';

/** What tells each file's version from the next, by path. Undefined if there is no such folder. */
export type Listing = ReadonlyMap<string, string> | undefined;

const NOT_CODE = /^\.|^node_modules$|\.(d|test|spec)\.[cm]?[jt]s$/;
const MAX_DEPTH = 8;

async function filesBelow(folder: string, depth: number): Promise<[string, string][]> {
  const found: [string, string][] = [];
  for (const name of (await readdir(folder)).filter((each) => !NOT_CODE.test(each)).toSorted()) {
    const path = join(folder, name);
    const stats = await stat(path);
    if (stats.isDirectory() && depth < MAX_DEPTH) found.push(...(await filesBelow(path, depth + 1)));
    else if (CODE_FILE.test(name)) found.push([path, `${stats.ino} ${stats.size} ${stats.ctimeMs}`]);
  }
  return found;
}

/** It is polled: file events get lost on network mounts, and in the link swap by which Kubernetes updates a ConfigMap. */
export async function listFolder(folder: string): Promise<Listing> {
  try {
    return new Map(await filesBelow(folder, 0));
  } catch (error) {
    if (codeOf(error) === 'ENOENT' && (error as NodeJS.ErrnoException).path === folder) return undefined;
    throw new OperatorError(`Cannot read the filters in ${folder}: ${messageOf(error)}`);
  }
}

/** The filters of a folder at one moment. */
export class FilterFolder {
  readonly path: string;
  readonly listing: Listing;
  /** Why files did not load this time. Each of them keeps its last good version. */
  readonly faults: string[] = [];
  readonly #byFile = new Map<string, readonly EngineFilter[]>();

  private constructor(path: string, listing: Listing) {
    this.path = path;
    this.listing = listing;
  }

  /** Loads the files that differ from `previous`. Files are named relative to `directory`. */
  static async load(path: string, listing: Listing, previous: FilterFolder | undefined, directory: string): Promise<FilterFolder> {
    const folder = new FilterFolder(path, listing);
    const known = previous ? previous.#byFile : new Map<string, readonly EngineFilter[]>();
    if (listing === undefined && known.size > 0) {
      // More likely a lost mount than a wish to run unguarded.
      folder.faults.push(`${path} is gone`);
      for (const [file, filters] of known) folder.#byFile.set(file, filters);
    }
    const files = [...(listing?.keys() ?? [])];
    const isHelper = (file: string): boolean =>
      relative(path, file)
        .split(sep)
        .some((part) => part.startsWith('_'));
    const changed = (file: string): boolean => previous?.listing?.get(file) !== listing?.get(file);
    const helperChanged = files.filter(isHelper).some(changed);
    for (const file of files.filter((each) => !isHelper(each))) {
      const filters =
        (helperChanged || changed(file) ? await folder.#loadFile(file, relative(directory, file)) : undefined) ?? known.get(file);
      if (filters !== undefined) folder.#byFile.set(file, filters);
    }
    return folder;
  }

  get filters(): EngineFilter[] {
    return [...this.#byFile.values()].flat();
  }

  async #loadFile(file: string, source: string): Promise<EngineFilter[] | undefined> {
    try {
      return [await loadDefaultExport(file, source)].flat().map((filter) => adaptFilter(checkedFilter(filter, source)));
    } catch (error) {
      this.faults.push(messageOf(error));
      return undefined;
    }
  }
}
