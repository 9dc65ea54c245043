import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import type { StaticFile, StaticLocation } from './location.js';

/** The file that a path leads to, unless that is outside the folder or a dotfile once links are followed. */
async function fileAt(folder: string, path: string): Promise<string | undefined> {
  try {
    const [root, file] = await Promise.all([realpath(folder), realpath(join(folder, path))]);
    const isInside = file.startsWith(root + sep) && !basename(file).startsWith('.');
    return isInside && (await stat(file)).isFile() ? file : undefined;
  } catch {
    return undefined;
  }
}

export function diskLocation(folder: string): StaticLocation {
  return {
    async find(path): Promise<StaticFile | undefined> {
      const file = await fileAt(folder, path);
      if (file === undefined) return undefined;
      // The folder itself may lie below a dot folder.
      return { send: (response, headers) => response.sendFile(file, { dotfiles: 'allow', headers }) };
    },
    list: (path) => readdir(join(folder, path)).catch(() => []),
  };
}
