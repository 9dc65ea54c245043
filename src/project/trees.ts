import { join } from 'node:path';
import { FolderTree } from './folder-tree.js';
import type { FileTree } from './project.js';

/** The files below one folder of a tree. `folder` ends in a slash. */
export function treeBelow(tree: FileTree, folder: string): FileTree {
  if (tree instanceof FolderTree) return new FolderTree(join(tree.path, folder), tree.shown + folder);
  return {
    shown: tree.shown + folder,
    names: (prefix = '') => tree.names(folder + prefix).map((name) => name.slice(folder.length)),
    has: (name) => tree.has(folder + name),
    read: (name, maxBytes) => tree.read(folder + name, maxBytes),
  };
}

/** A tree less the files whose names match `unwanted`. */
export function treeWithout(tree: FileTree, unwanted: RegExp): FileTree {
  return {
    shown: tree.shown,
    names: (prefix) => tree.names(prefix).filter((name) => !unwanted.test(name)),
    has: (name) => !unwanted.test(name) && tree.has(name),
    read: (name, maxBytes) => (unwanted.test(name) ? undefined : tree.read(name, maxBytes)),
  };
}
