import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, relative, resolve } from 'node:path';
import type { PropertySource } from './sources/property-source.js';
import { EXTENSIONS, type FileParser, type ReadOptions, readConfigFile } from './sources/read-file.js';

/** Weakest first, as Boot's keys list them. */
export const DEFAULT_LOCATIONS = ['./', './config/*/', './config/'];

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function subfolders(folder: string): string[] {
  // Kubernetes keeps the real files of a mounted ConfigMap in folders that start with two dots.
  const names = isFolder(folder) ? readdirSync(folder).filter((name) => !name.startsWith('..')) : [];
  return names
    .toSorted()
    .map((name) => resolve(folder, name))
    .filter(isFolder);
}

/**
 * The paths that a Spring location stands for, strongest first. There is no jar, so `classpath:` is the
 * working folder and its config/.
 */
export function pathsOf(location: string, directory: string): string[] {
  const [, scheme, path = ''] = /^(?:optional:)?(classpath\*?:|file:(?:\/\/(?=\/))?)?(.*)$/s.exec(location)!;
  if (scheme?.startsWith('classpath'))
    return ['config', '.'].map((folder) => resolve(directory, folder, path.replace(/^\/+/, '')));
  const whole = resolve(directory, path);
  if (basename(whole) === '*') return subfolders(dirname(whole));
  return basename(dirname(whole)) === '*'
    ? subfolders(dirname(dirname(whole))).map((folder) => resolve(folder, basename(whole)))
    : [whole];
}

export function namesFile(location: string): boolean {
  return EXTENSIONS.includes(extname(location).toLowerCase()) && !location.endsWith('/');
}

/** The files of some names, such as `application`, in some locations. Each is read once. */
export class ConfigFiles {
  /** Where a file without a profile may be, strongest first. */
  readonly paths: readonly string[];
  readonly #directory: string;
  readonly #options: ReadOptions;
  readonly #parser: FileParser | undefined;
  /** As in Boot 2.3, a file that a location names has no variants for profiles. */
  readonly #named: ReadonlySet<string>;
  readonly #read = new Map<string, PropertySource[]>();

  /** Of `locations` and `names`, the later is the stronger. */
  constructor(
    directory: string,
    locations: readonly string[],
    names: readonly string[],
    options: ReadOptions,
    parser?: FileParser,
  ) {
    const inFolder = (folder: string): string[] =>
      names
        .toReversed()
        .flatMap((name) => (namesFile(name) ? [name] : EXTENSIONS.map((extension) => name + extension)))
        .map((file) => resolve(folder, file));
    this.paths = [
      ...new Set(
        locations
          .toReversed()
          .flatMap((location) =>
            pathsOf(location, directory).flatMap((path) => (namesFile(location) ? path : inFolder(path))),
          ),
      ),
    ];
    this.#named = new Set(locations.filter(namesFile).flatMap((location) => pathsOf(location, directory)));
    this.#directory = directory;
    this.#options = options;
    this.#parser = parser;
  }

  /** The files that were asked for and exist. */
  get found(): string[] {
    return [...this.#read].filter(([, documents]) => documents.length > 0).map(([file]) => this.#shown(file));
  }

  /**
   * The documents of the file at one of `paths`, or of its variant for a profile. Later documents are
   * stronger, and come first.
   */
  documents(path: string, profile?: string): PropertySource[] {
    if (profile !== undefined && this.#named.has(path)) return [];
    const extension = extname(path);
    const file = profile === undefined ? path : `${path.slice(0, -extension.length)}-${profile}${extension}`;
    if (!this.#read.has(file))
      this.#read.set(file, readConfigFile(file, this.#shown(file), this.#options, this.#parser).toReversed());
    return this.#read.get(file)!;
  }

  #shown(file: string): string {
    const near = relative(this.#directory, file);
    return near.startsWith('..') || isAbsolute(near) ? file : near;
  }
}
