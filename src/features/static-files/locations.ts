// Where Spring's resource locations lead.
import { statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { classpathName } from '../../config/classpath.js';
import { pathsOf } from '../../config/config-files.js';
import type { Environment } from '../../config/environment.js';
import { FolderTree } from '../../project/folder-tree.js';
import type { FileTree, Project } from '../../project/project.js';
import { pagesOf } from '../../project/static-folders.js';
import { treeBelow } from '../../project/trees.js';
import { diskLocation } from './disk-location.js';
import type { StaticLocation } from './location.js';
import { packedLocation } from './packed-location.js';

function locationOf(tree: FileTree, { path }: Project): StaticLocation {
  if (tree instanceof FolderTree) return diskLocation(tree.path);
  // `mtime` is rounded to the nearest millisecond, which can be in a later second than Java's.
  return packedLocation(tree, new Date(statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()));
}

/** The folder of that name in each part of the project that has one. */
export function inProject({ project }: Environment, name: string): StaticLocation[] {
  const folder = name.endsWith('/') ? name : `${name}/`;
  const trees =
    project?.classpath.filter((tree) => tree instanceof FolderTree || tree.names(folder).length > 0) ?? [];
  return trees.map((tree) => locationOf(treeBelow(tree, folder), project!));
}

/** Undefined if the configuration is in it. */
export function locationsAt(environment: Environment, location: string): StaticLocation[] | undefined {
  const config = resolve(environment.directory, 'config') + sep;
  const paths = pathsOf(location, environment.directory);
  if (paths.some((path) => config.startsWith(path.endsWith(sep) ? path : path + sep))) return undefined;
  const name = classpathName(location);
  if (name === '') return undefined;
  return [...(name === undefined ? [] : inProject(environment, name)), ...paths.map(diskLocation)];
}

/** The pages of a war. */
export function pageLocations(environment: Environment): StaticLocation[] {
  const { project, directory } = environment;
  if (project?.webRoot === undefined) return [];
  if (project.isModule || !(directory + sep).startsWith(project.path + sep))
    return [locationOf(pagesOf(project)!, project)];
  const text = 'has pages that are not served, since the working folder is among them; start Vinz outside it';
  environment.warn({ origin: { source: project.shown } }, text);
  return [];
}
