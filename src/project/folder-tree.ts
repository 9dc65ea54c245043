import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { OperatorError, codeOf, messageOf } from '../common/errors.js';
import { LIMITS, isPlainName } from './limits.js';
import type { FileTree } from './project.js';

/** The files below a folder, which need not exist. */
export class FolderTree implements FileTree {
  readonly path: string;
  readonly shown: string;

  constructor(path: string, shown: string) {
    this.path = path;
    this.shown = shown;
  }

  names(prefix = ''): string[] {
    const found: string[] = [];
    const folders = [''];
    for (const folder of folders) {
      for (const entry of this.#list(folder)) {
        const name = folder + entry;
        if (!name.startsWith(prefix) && !prefix.startsWith(`${name}/`)) continue;
        const stats = statSync(join(this.path, name), { throwIfNoEntry: false });
        if (stats?.isDirectory()) folders.push(`${name}/`);
        else if (stats?.isFile() && name.startsWith(prefix)) found.push(name);
      }
      // Links can make a folder endless.
      if (folders.length + found.length > LIMITS.entries || folder.split('/').length > LIMITS.folderDepth)
        throw new OperatorError(
          `${this.shown} is over the limit of ${LIMITS.entries} files, ${LIMITS.folderDepth} folders deep`,
        );
    }
    return found;
  }

  has(name: string): boolean {
    try {
      return isPlainName(name) && statSync(join(this.path, name)).isFile();
    } catch {
      return false;
    }
  }

  read(name: string, maxBytes = LIMITS.entryBytes): Buffer | undefined {
    if (!this.has(name)) return undefined;
    try {
      if (statSync(join(this.path, name)).size > maxBytes)
        throw new Error(`it is over the limit of ${maxBytes} bytes`);
      return readFileSync(join(this.path, name));
    } catch (error) {
      throw new OperatorError(`${this.shown}${name} cannot be read: ${messageOf(error)}`);
    }
  }

  #list(folder: string): string[] {
    try {
      return readdirSync(join(this.path, folder)).toSorted();
    } catch (error) {
      if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
      throw new OperatorError(`${this.shown}${folder} cannot be read: ${messageOf(error)}`);
    }
  }
}
