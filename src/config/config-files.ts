import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, posix, relative, resolve } from 'node:path';
import type { Project } from '../project/project.js';
import { CLASSPATH, classpathName, treeHolding } from './classpath.js';
import type { PropertySource } from './sources/property-source.js';
import {
  EXTENSIONS,
  type FileParser,
  type ReadOptions,
  readConfigFile,
  readPackedFile,
} from './sources/read-file.js';

/** Weakest first, as Boot's keys list them. */
export const DEFAULT_LOCATIONS = ['./', './config/*/', './config/'];
/** In a project, these come before them. */
export const PACKED_LOCATIONS = ['classpath:/', 'classpath:/config/'];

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
 * The paths on disk that a Spring location stands for, strongest first. Without a project, `classpath:` is
 * the working folder and its config/.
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

/** Where files are looked for. */
interface Places {
  readonly directory: string;
  readonly project: Project | undefined;
}

/** As `pathsOf`, but the path of a file in a project starts with `classpath:`. */
function pathsIn({ directory, project }: Places, location: string): string[] {
  const name = project && classpathName(location);
  return name === undefined ? pathsOf(location, directory) : [`${CLASSPATH}/${name}`];
}

/** The files of some names, such as `application`, in some locations. Each is read once. */
export class ConfigFiles {
  /** Where a file without a profile may be, strongest first. */
  readonly paths: readonly string[];
  readonly #places: Places;
  readonly #options: ReadOptions;
  readonly #parser: FileParser | undefined;
  /** As in Boot 2.3, a file that a location names has no variants for profiles. */
  readonly #named: ReadonlySet<string>;
  readonly #read = new Map<string, { readonly shown: string; readonly documents: PropertySource[] }>();

  /** Of `locations` and `names`, the later is the stronger. */
  constructor(
    places: Places,
    locations: readonly string[],
    names: readonly string[],
    options: ReadOptions,
    parser?: FileParser,
  ) {
    const inFolder = (folder: string): string[] =>
      names
        .toReversed()
        .flatMap((name) => (namesFile(name) ? [name] : EXTENSIONS.map((extension) => name + extension)))
        .map((file) => (folder.startsWith(CLASSPATH) ? posix.join(folder, file) : resolve(folder, file)));
    this.paths = [
      ...new Set(
        locations
          .toReversed()
          .flatMap((location) =>
            pathsIn(places, location).flatMap((path) => (namesFile(location) ? path : inFolder(path))),
          ),
      ),
    ];
    this.#named = new Set(locations.filter(namesFile).flatMap((location) => pathsIn(places, location)));
    this.#places = places;
    this.#options = options;
    this.#parser = parser;
  }

  /** The files that were asked for and exist. */
  get found(): string[] {
    return [...this.#read.values()].filter(({ documents }) => documents.length > 0).map(({ shown }) => shown);
  }

  /**
   * The documents of the file at one of `paths`, or of its variant for a profile. Later documents are
   * stronger, and come first.
   */
  documents(path: string, profile?: string): PropertySource[] {
    if (profile !== undefined && this.#named.has(path)) return [];
    const extension = extname(path);
    const file = profile === undefined ? path : `${path.slice(0, -extension.length)}-${profile}${extension}`;
    if (!this.#read.has(file)) this.#read.set(file, this.#readFile(file));
    return this.#read.get(file)!.documents;
  }

  isPacked(document: PropertySource): boolean {
    return [...this.#read].some(
      ([file, { documents }]) => file.startsWith(CLASSPATH) && documents.includes(document),
    );
  }

  #readFile(file: string): { shown: string; documents: PropertySource[] } {
    const name = classpathName(file);
    if (name !== undefined) {
      const tree = treeHolding(this.#places.project, name);
      const documents = tree ? readPackedFile(tree, name, this.#options, this.#parser) : [];
      return { shown: `${tree?.shown}${name}`, documents: documents.toReversed() };
    }
    const near = relative(this.#places.directory, file);
    const shown = near.startsWith('..') || isAbsolute(near) ? file : near;
    return { shown, documents: readConfigFile(file, shown, this.#options, this.#parser).toReversed() };
  }
}
