import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { Extensions } from '../api/extensions.js';
import { OperatorError, messageOf } from '../common/errors.js';
import { withinTime } from '../common/time-limit.js';
import type { ExtensionSettings } from '../filters/extension-settings.js';
import type { RouteDefinition } from '../routing/route-definition.js';
import { FilterFolder, type Listing, listFolder } from './filter-folder.js';
import type { ModuleLoader } from './load-module.js';
import type { SourceFile } from './source-file.js';
import { checkedRoutes } from './validate.js';

/** What users' code adds to a snapshot. */
export interface UserCode {
  readonly extensions: Extensions;
  /** The extensions file as it was run, for workers to run too. */
  readonly extensionsSource?: SourceFile;
  readonly folder?: FilterFolder;
  readonly routes: readonly RouteDefinition[];
}

export async function askLocators(
  { routeLocators = [] }: Extensions,
  { filterTimeoutMs }: ExtensionSettings,
): Promise<RouteDefinition[]> {
  const lists = routeLocators.map(async (locator, index) => {
    const source = `Route locator ${index + 1}`;
    const late = (): Error => new Error(`no answer within ${filterTimeoutMs} ms (vinz.filters.timeout)`);
    const routes = await withinTime(
      Promise.resolve().then(() => locator.routes()),
      filterTimeoutMs,
      late,
    ).catch((error: unknown) => {
      throw new OperatorError(`${source} failed: ${messageOf(error)}`);
    });
    return checkedRoutes(routes, source);
  });
  return (await Promise.all(lists)).flat();
}

export function filtersPath(directory: string, configured: string | undefined): string {
  return resolve(directory, configured || 'filters');
}

/** Loads the folder of filter files, at first and when it changes. */
export class FilterLoader {
  readonly #from: { readonly directory: string; readonly loader: ModuleLoader };
  readonly #log: Logger;
  #lastPolled: Listing;

  constructor(directory: string, loader: ModuleLoader, log: Logger) {
    this.#from = { directory, loader };
    this.#log = log;
  }

  /**
   * A folder's first load fails if any file does: there is no good version to fall back on, and the file may
   * be a guard.
   */
  async load(
    { filtersDirectory }: ExtensionSettings,
    current: FilterFolder | undefined,
  ): Promise<FilterFolder> {
    const path = filtersPath(this.#from.directory, filtersDirectory);
    const listing = await listFolder(path);
    if (current?.path === path) return this.#reload(current, listing);
    if (listing === undefined && filtersDirectory)
      throw new OperatorError(`vinz.filters.directory: ${path} does not exist`);
    const folder = await FilterFolder.load(path, listing, undefined, this.#from);
    if (folder.faults.length > 0) throw new OperatorError(folder.faults.join('\n'));
    return folder;
  }

  /**
   * Waits for two polls to agree, so as not to load a file that is half written, or drop one that an editor
   * is replacing.
   */
  async poll(current: FilterFolder): Promise<FilterFolder> {
    const listing = await listFolder(current.path);
    const settled = isDeepStrictEqual(listing, this.#lastPolled);
    this.#lastPolled = listing;
    return settled ? this.#reload(current, listing) : current;
  }

  async #reload(current: FilterFolder, listing: Listing): Promise<FilterFolder> {
    if (isDeepStrictEqual(listing, current.listing)) return current;
    const folder = await FilterFolder.load(current.path, listing, current, this.#from);
    for (const fault of folder.faults)
      this.#log.error(`${fault}; the last good version, if any, keeps running`);
    if (folder.faults.length === 0)
      this.#log.info({ filters: folder.filters.map(({ name }) => name) }, 'Filters reloaded');
    return folder;
  }
}
