// A Spring Boot jar or war, packed or not.
import { join, posix } from 'node:path';
import { OperatorError } from '../common/errors.js';
import { printable } from '../common/printable.js';
import { bytesOfFile } from './bytes.js';
import { FolderTree } from './folder-tree.js';
import { LIMITS } from './limits.js';
import type { FileTree, Library, Project } from './project.js';
import { treeBelow, treeWithout } from './trees.js';
import { type Usage, Zip } from './zip.js';

interface Layout {
  readonly classes: string;
  readonly libraries: readonly string[];
}

const WAR: Layout = { classes: 'WEB-INF/classes/', libraries: ['WEB-INF/lib/', 'WEB-INF/lib-provided/'] };
const JAR: Layout = { classes: 'BOOT-INF/classes/', libraries: ['BOOT-INF/lib/'] };
/** Before Boot 1.4, and of a jar that Boot has not repackaged. */
const FLAT: Layout = { classes: '', libraries: ['lib/'] };

const MAX_MANIFEST_BYTES = 1024 * 1024;

function layoutOf(root: FileTree): Layout {
  if (root.names('BOOT-INF/').length > 0) return JAR;
  return root.names('WEB-INF/').length > 0 ? WAR : FLAT;
}

function manifestValue(root: FileTree, name: string): string | undefined {
  const text = String(root.read('META-INF/MANIFEST.MF', MAX_MANIFEST_BYTES) ?? '').replaceAll(/\r?\n /g, '');
  return new RegExp(`^${name}: *(.+)$`, 'mi').exec(text)?.[1]!.trim();
}

/** `spring-boot-2.3.12.RELEASE.jar` is the version `2.3.12.RELEASE` of `spring-boot`. */
function artifactOf(file: string): { name: string; version: string | undefined } {
  const [, name = '', version] = /^(.*?)(?:-(\d.*))?$/s.exec(posix.basename(file, '.jar'))!;
  return { name, version };
}

/** Boot loads no archive from within a library, so these are opened only to hold them to the limits. */
function checkNesting(archive: Zip, depth: number, usage: Usage): void {
  for (const name of archive.namesEndingIn('.jar')) {
    if (depth >= LIMITS.archiveDepth)
      throw new OperatorError(
        `${archive.shown}${printable(name)} is nested deeper than the limit of ${LIMITS.archiveDepth} archives`,
      );
    if (archive.read(name)!.toString('latin1', 0, 2) === 'PK')
      checkNesting(archive.open(name, usage), depth + 1, usage);
  }
}

function projectOf(path: string, shown: string, root: FileTree, open: (name: string) => Zip): Project {
  const layout = layoutOf(root);
  const files = layout.libraries
    .flatMap((folder) => root.names(folder))
    .filter((name) => name.endsWith('.jar'));
  const libraries: Library[] = files.map((file) => ({ name: artifactOf(file).name, code: open(file) }));
  const classes = layout === FLAT ? treeWithout(root, /^lib\/.*\.jar$/) : treeBelow(root, layout.classes);
  // Maven leaves META-INF/resources at the root of a jar, which the JVM has on its class path too.
  const rootResources = layout === JAR ? [treeWithout(root, /^(?!META-INF\/resources\/)/)] : [];
  const loadsMore =
    manifestValue(root, 'Class-Path') !== undefined ||
    /Properties|Thin/.test(manifestValue(root, 'Main-Class') ?? '');
  const knowsAllLibraries = libraries.length > 0 && !loadsMore;
  return {
    path,
    shown,
    isModule: false,
    code: [classes],
    classpath: [classes, ...rootResources, ...libraries.map(({ code }) => code!)],
    webRoot: layout === WAR ? root : undefined,
    libraries,
    knowsAllLibraries,
    unseen: knowsAllLibraries
      ? []
      : [{ name: 'the libraries that it loads from elsewhere', mayGuard: false }],
    bootVersion:
      manifestValue(root, 'Spring-Boot-Version') ??
      files.map(artifactOf).find(({ name }) => name === 'spring-boot')?.version,
  };
}

export function readArchive(path: string, shown: string): Project {
  const usage = { entries: 0, bytes: 0 };
  const root = new Zip(bytesOfFile(path), shown, usage);
  const { escapingName } = root;
  if (escapingName !== undefined)
    throw new OperatorError(`${shown} has an entry whose name leads out of it: ${printable(escapingName)}`);
  return projectOf(path, shown, root, (name) => {
    const library = root.open(name, usage);
    checkNesting(library, 2, usage);
    return library;
  });
}

export function readUnpacked(path: string, shown: string): Project {
  const usage = { entries: 0, bytes: 0 };
  const root = new FolderTree(path, shown === '.' ? '' : `${shown}/`);
  return projectOf(path, shown, root, (name) => {
    const library = new Zip(bytesOfFile(join(path, name)), root.shown + name, usage);
    checkNesting(library, 2, usage);
    return library;
  });
}
