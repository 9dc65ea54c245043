import { readdir, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import type { RouteFactory } from '../api/route-factories.js';
import { OperatorError, codeOf, messageOf } from '../common/errors.js';
import type { EngineFilter } from '../filters/filter.js';
import { adaptFilter } from '../filters/users-filter.js';
import { CODE_FILE, type LoadedModule, type ModuleLoader } from './load-module.js';
import type { SourceFile } from './source-file.js';
import type { SourceRunner } from './source-runner.js';
import { checkedFactory, checkedFilter, isRouteFactory } from './validate.js';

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

/**
 * It is polled: file events get lost on network mounts, and in the link swap by which Kubernetes updates a
 * ConfigMap.
 */
export async function listFolder(folder: string): Promise<Listing> {
  try {
    return new Map(await filesBelow(folder, 0));
  } catch (error) {
    if (codeOf(error) === 'ENOENT' && (error as NodeJS.ErrnoException).path === folder) return undefined;
    throw new OperatorError(`Cannot read the filters in ${folder}: ${messageOf(error)}`);
  }
}

export function isHelperIn(folder: string, file: string): boolean {
  return relative(folder, file)
    .split(sep)
    .some((part) => part.startsWith('_'));
}

/** The version of a filter file that is in service. */
interface FilterFile {
  readonly filters: readonly EngineFilter[];
  readonly factories: readonly RouteFactory[];
  readonly source: SourceFile | undefined;
}

function filterFileOf({ exported, source }: LoadedModule, name: string): FilterFile {
  const all = [exported].flat();
  return {
    filters: all
      .filter((each) => !isRouteFactory(each))
      .map((each) => adaptFilter(checkedFilter(each, name))),
    factories: all.filter(isRouteFactory).map((each) => checkedFactory(each, name)),
    source,
  };
}

/** The filters of a folder at one moment. */
export class FilterFolder {
  readonly path: string;
  readonly listing: Listing;
  /** Why files did not load this time. Each of them keeps its last good version. */
  readonly faults: string[] = [];
  readonly #byFile = new Map<string, FilterFile>();

  private constructor(path: string, listing: Listing) {
    this.path = path;
    this.listing = listing;
  }

  /** Loads the files that differ from `previous`. Files are named relative to `directory`. */
  static async load(
    path: string,
    listing: Listing,
    previous: FilterFolder | undefined,
    { directory, loader }: { directory: string; loader: ModuleLoader },
  ): Promise<FilterFolder> {
    const folder = new FilterFolder(path, listing);
    const known = previous ? previous.#byFile : new Map<string, FilterFile>();
    if (listing === undefined && known.size > 0) {
      // More likely a lost mount than a wish to run unguarded.
      folder.faults.push(`${path} is gone`);
      for (const [file, version] of known) folder.#byFile.set(file, version);
    }
    const files = [...(listing?.keys() ?? [])];
    const isHelper = (file: string): boolean => isHelperIn(path, file);
    const changed = (file: string): boolean => previous?.listing?.get(file) !== listing?.get(file);
    const helperChanged = files.filter(isHelper).some(changed);
    for (const file of files.filter((each) => !isHelper(each))) {
      const version =
        (helperChanged || changed(file)
          ? await folder.#loadFile(loader, file, relative(directory, file))
          : undefined) ?? known.get(file);
      if (version !== undefined) folder.#byFile.set(file, version);
    }
    return folder;
  }

  /**
   * The folder whose `sources` these are, in another process. A file that `previous` has in the same version
   * keeps its state.
   */
  static async replay(
    path: string,
    sources: readonly SourceFile[],
    previous: FilterFolder | undefined,
    { directory, runner }: { directory: string; runner: SourceRunner },
  ): Promise<FilterFolder> {
    const folder = new FilterFolder(path, undefined);
    for (const source of sources) {
      const known = previous ? previous.#byFile.get(source.path) : undefined;
      const name = relative(directory, source.path);
      folder.#byFile.set(
        source.path,
        known?.source?.id === source.id ? known : filterFileOf(await runner.replay(source, name), name),
      );
    }
    return folder;
  }

  get filters(): EngineFilter[] {
    return [...this.#byFile.values()].flatMap(({ filters }) => filters);
  }

  get factories(): RouteFactory[] {
    return [...this.#byFile.values()].flatMap(({ factories }) => factories);
  }

  /** The code of those filters, if their loader recorded it. */
  get sources(): SourceFile[] {
    return [...this.#byFile.values()].flatMap(({ source }) => source ?? []);
  }

  async #loadFile(loader: ModuleLoader, file: string, name: string): Promise<FilterFile | undefined> {
    try {
      return filterFileOf(await loader.load(file, name), name);
    } catch (error) {
      this.faults.push(messageOf(error));
      return undefined;
    }
  }
}
