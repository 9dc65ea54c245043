// Which files a folder needs to run without its project, and where they go.
import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import type { Environment } from '../../config/environment.js';
import { FolderTree } from '../../project/folder-tree.js';
import { isPlainName } from '../../project/limits.js';
import type { FileTree, Project } from '../../project/project.js';
import { STATIC_FOLDERS, WEBJARS_FOLDER, pagesOf } from '../../project/static-folders.js';

/** What to write, by its name in the new folder. */
export type Files = Map<string, () => Buffer | string>;

const CONFIG_FILE = /^(config\/)?((application|bootstrap)(-[^/]*)?\.(properties|ya?ml)|zuul\.properties)$/;
const JAVA_ONLY = /\.(class|java|kt|groovy|jar)$|^META-INF\/|^org\/springframework\/boot\/loader\//i;
/** In the new folder these would be run, or read as configuration, which they were not in the jar. */
const WOULD_TAKE_EFFECT =
  /^(filters|node_modules|\.[^/]*)\/|^(config\/)?vinz\.|^(package\.json|tsconfig\.json|checklist\.md|pom\.xml|build\.gradle.*|\.npmrc)$|^(BOOT|WEB)-INF\/|^config\/[^/]+\/(application|bootstrap)[^/]*$/i;

/** Names of folders in `config/` that rank in this order, all below the files of `config/` itself. */
const OUTSIDE_ROOT = 'config/outside-jar/';
const PACKED_CONFIG = 'config/packed/';

/** The first to give a name keeps it. */
function add(files: Files, target: string, tree: FileTree, name: string): void {
  if (!files.has(target)) files.set(target, () => tree.read(name)!);
}

function addStaticFiles(files: Files, project: Project): void {
  for (const folder of STATIC_FOLDERS)
    for (const tree of project.classpath)
      for (const name of tree.names(folder))
        add(
          files,
          name.startsWith(WEBJARS_FOLDER) ? name : `static/${name.slice(folder.length)}`,
          tree,
          name,
        );
  const pages = pagesOf(project);
  for (const name of pages?.names() ?? []) add(files, `static/${name}`, pages!, name);
}

/** The configuration files that lie beside the jar, for any profile. */
function outsideFiles({ directory }: Environment): { tree: FileTree; names: string[] } {
  const tree = new FolderTree(directory, '');
  const names = [...readdirSync(directory), ...tree.names('config/')].filter(
    (name) => CONFIG_FILE.test(name.replace(/^config\/[^/]+\//, '')) && tree.has(name),
  );
  return { tree, names };
}

/** What the configuration names with `classpath:`, under any profile. */
function classpathNames(files: Files): string[] {
  return [...files]
    .filter(([name]) => /\.(properties|ya?ml)$/.test(name) && !name.startsWith('static/'))
    .flatMap(([, read]) =>
      Array.from(String(read()).matchAll(/classpath\*?:\/*([^\s'",}\]]+)/g), (match) => match[1]!),
    );
}

/** `leftOut` are the project's own files that are not copied, though they might be missed. */
export function resourcesOf(environment: Environment, project: Project): { files: Files; leftOut: string[] } {
  const files: Files = new Map();
  const leftOut: string[] = [];
  const outside = outsideFiles(environment);
  // Each file keeps its rank, and so no two need be merged.
  for (const name of outside.names)
    add(files, name.startsWith('config/') ? name : OUTSIDE_ROOT + name, outside.tree, name);
  const placeOf = (name: string): string =>
    outside.names.length > 0 && CONFIG_FILE.test(name) ? name.replace(/^config\//, PACKED_CONFIG) : name;

  const ownTrees = project.isModule ? project.classpath : project.code;
  const isStatic = (name: string): boolean => STATIC_FOLDERS.some((folder) => name.startsWith(folder));
  for (const tree of project.classpath) {
    const names = ownTrees.includes(tree)
      ? tree.names().filter((name) => !JAVA_ONLY.test(name) && !isStatic(name))
      : ['application', 'bootstrap', 'config/']
          .flatMap((prefix) => tree.names(prefix))
          .filter((name) => CONFIG_FILE.test(name));
    for (const name of names) {
      if (WOULD_TAKE_EFFECT.test(name)) leftOut.push(tree.shown + name);
      else add(files, placeOf(name), tree, name);
    }
  }
  addStaticFiles(files, project);

  for (const wanted of classpathNames(files))
    for (const tree of project.classpath)
      for (const name of tree
        .names(wanted)
        .filter((each) => each === wanted || each.startsWith(posix.join(wanted, '/'))))
        if (!WOULD_TAKE_EFFECT.test(name) && !CONFIG_FILE.test(name)) add(files, name, tree, name);
  // Key stores that a key names by a relative path, or that a remote key names.
  for (const [location, bytes] of environment.resources) {
    const name = posix.normalize(location.replace(/^classpath\*?:\/*|^file:/, ''));
    if (isPlainName(name) && !WOULD_TAKE_EFFECT.test(name) && !files.has(name)) files.set(name, () => bytes);
  }
  return { files, leftOut };
}
