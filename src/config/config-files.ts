import { readdirSync } from 'node:fs';
import { extname, isAbsolute, relative, resolve } from 'node:path';
import type { PropertySource } from './sources/property-source.js';
import { EXTENSIONS, readConfigFile } from './sources/read-file.js';

function subfolders(folder: string): string[] {
  try {
    // Kubernetes keeps the real files of a mounted ConfigMap in folders that start with two dots.
    return readdirSync(folder).filter((name) => !name.startsWith('..')).toSorted().map((name) => resolve(folder, name));
  } catch {
    return [];
  }
}

/** The files of one name, `application` or `bootstrap`, in the places where Boot looks. Each is read once. */
export class ConfigFiles {
  /** Where a file without a profile may be, strongest first. */
  readonly paths: readonly string[];
  readonly #directory: string;
  readonly #read = new Map<string, PropertySource[]>();

  constructor(directory: string, name: string) {
    this.#directory = directory;
    const config = resolve(directory, 'config');
    this.paths = [config, ...subfolders(config), directory].flatMap((folder) => EXTENSIONS.map((extension) => resolve(folder, name + extension)));
  }

  /** Whether any file that was asked for exists. */
  get anyFound(): boolean {
    return [...this.#read.values()].some((documents) => documents.length > 0);
  }

  /** The documents of the file at one of `paths`, or of its variant for a profile. Later documents are stronger, and come first. */
  documents(path: string, profile?: string): PropertySource[] {
    const extension = extname(path);
    const file = profile === undefined ? path : `${path.slice(0, -extension.length)}-${profile}${extension}`;
    let documents = this.#read.get(file);
    if (documents === undefined) {
      const near = relative(this.#directory, file);
      documents = readConfigFile(file, near.startsWith('..') || isAbsolute(near) ? file : near).toReversed();
      this.#read.set(file, documents);
    }
    return documents;
  }
}
