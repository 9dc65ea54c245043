// Chooses the libraries whose classes are read like the project's own.
import type { FileTree, Project } from '../project.js';
import { MAX_FILE_BYTES, isCode } from './code-reader.js';
import { isFrameworkClass, isFrameworkLibrary } from './frameworks.js';
import type { ClassModel } from './model.js';

/** How many classes are read, in all, of the libraries that nothing seems to lead to. */
const SPARE_CLASSES = 1500;
const ENTRY_POINTS =
  /^META-INF\/(spring\.factories|spring\/.*\.imports|web-fragment\.xml|services\/.*Initializer)$/;
const SCANNING_ANNOTATION = /\.(SpringBootApplication|(Servlet)?ComponentScans?)$/;

export interface Code {
  readonly tree: FileTree;
  readonly names: readonly string[];
}

/** A shaded jar has the frameworks' classes among its own. Its main class then shows which are the team's. */
export function ownCodeIn(tree: FileTree, isModule: boolean): string[] {
  const names = tree.names().filter((name) => isCode(name, isModule));
  if (!tree.has('org/springframework/boot/SpringApplication.class')) return names;
  const manifest = tree
    .read('META-INF/MANIFEST.MF', MAX_FILE_BYTES)
    ?.toString()
    .replaceAll(/\r?\n /g, '');
  const root = /^Main-Class: *(\w+\.\w+\.\w+\.)/m.exec(manifest ?? '')?.[1];
  const isOwn = (name: string): boolean =>
    !isFrameworkClass(name) || (root !== undefined && name.startsWith(root));
  return names.filter((name) => isOwn(classNameOf(name)));
}

/** `references` has the names of the classes that the project's own classes use. */
export function librariesToScan(
  project: Project,
  own: readonly ClassModel[],
  references: ReadonlySet<string>,
): Code[] {
  const roots = packageRootsOf(own);
  const reached: Code[] = [];
  const others: Code[] = [];
  for (const { name: artifactId, code: tree } of project.libraries) {
    if (!tree || (!project.isModule && isFrameworkLibrary(artifactId))) continue;
    const files = tree.names();
    const code = { tree, names: files.filter((name) => isCode(name, project.isModule)) };
    const classes = code.names.map(classNameOf);
    if (project.isModule || classes.some((name) => isBelow(roots, name))) reached.push(code);
    // A starter with no classes may still register a framework's filter in its web-fragment.xml.
    else if (classes.length > 0 && classes.every(isFrameworkClass)) continue;
    else if (files.some((name) => ENTRY_POINTS.test(name)) || classes.some((name) => references.has(name)))
      reached.push(code);
    else others.push(code);
  }
  let spare = SPARE_CLASSES;
  for (const code of others.toSorted((a, b) => a.names.length - b.names.length)) {
    spare -= code.names.length;
    if (spare >= 0) reached.push(code);
  }
  return reached;
}

function classNameOf(file: string): string {
  return file.replace(/^META-INF\/versions\/\d+\/|\.\w+$/g, '').replaceAll('/', '.');
}

/** Such as `com.example`, for each package that has the project's classes, or that Spring is told to scan. */
function packageRootsOf(own: readonly ClassModel[]): Set<string> {
  const roots = new Set<string>();
  for (const { name, annotations } of own) {
    const scanning = annotations.filter(({ type }) => SCANNING_ANNOTATION.test(type));
    const packageName = name.slice(0, Math.max(name.lastIndexOf('.'), 0));
    // A class may sit in a framework's package to patch it, which makes that package no root of the project.
    if (!isFrameworkClass(name)) roots.add(rootOf(packageName));
    else if (scanning.length > 0) roots.add(rootOf(packageName, 3));
    for (const list of scanning.flatMap(({ values }) => values))
      for (const scanned of list?.split(/[,;\s]+/) ?? [])
        if (scanned !== '' && !isFrameworkClass(scanned)) roots.add(rootOf(scanned.replace(/\.?\*.*/, '')));
  }
  return roots;
}

function isBelow(roots: ReadonlySet<string>, name: string): boolean {
  return [1, 2, 3].some((depth) => roots.has(rootOf(name, depth)));
}

function rootOf(name: string, depth = 2): string {
  return name.split('.', depth).join('.');
}
