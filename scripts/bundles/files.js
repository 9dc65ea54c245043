// Finds the build's inputs, and the places of its outputs.
import { readdirSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';

export const ROOT = join(import.meta.dirname, '../..');
export const DIST = join(ROOT, 'dist');
const SRC = join(ROOT, 'src');

export function filesBelow(folder) {
  return readdirSync(folder, { recursive: true }).map((file) => join(folder, file));
}

/** The folder below src/ that holds a file of this name, or undefined if its feature has been deleted. */
export function sourceFolderOf(name) {
  const files = filesBelow(SRC).filter((file) => basename(file) === name);
  if (files.length > 1) throw new Error(`The build expects one ${name}, but found ${files.join(' and ')}`);
  return files.length === 0 ? undefined : dirname(files[0]);
}

/** The place in dist/ that mirrors one in src/. */
export function inDist(sourcePath) {
  return join(DIST, relative(SRC, sourcePath));
}
