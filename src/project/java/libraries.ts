// Chooses the libraries whose classes are read like the project's own.
import type { FileTree, Project } from '../project.js';
import { isCode } from './code-reader.js';
import { isFrameworkClass, isFrameworkLibrary } from './frameworks.js';
import type { ClassModel } from './model.js';

/** How many classes are read, in all, of the libraries that nothing seems to lead to. */
const SPARE_CLASSES = 1500;
const ENTRY_POINTS =
  /^META-INF\/(spring\.factories|spring\/.*\.imports|web-fragment\.xml|services\/.*ServletContainerInitializer)$/;
const SCANNING_ANNOTATION = /\.(SpringBootApplication|(Servlet)?ComponentScans?)$/;

export interface Code {
  readonly tree: FileTree;
  readonly names: readonly string[];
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
    if (project.isModule || classes.some((name) => roots.some((root) => name.startsWith(root))))
      reached.push(code);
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

/** Such as `com.example.`, for each package that has the project's classes, or that Spring is told to scan. */
function packageRootsOf(own: readonly ClassModel[]): string[] {
  const roots = new Set<string>();
  for (const { name, annotations } of own) {
    const scanning = annotations.filter(({ type }) => SCANNING_ANNOTATION.test(type));
    const packageName = name.slice(0, Math.max(name.lastIndexOf('.'), 0));
    // A class may sit in a framework's package to patch it, which makes that package no root of the project.
    if (!isFrameworkClass(name)) roots.add(rootOf(packageName));
    else if (scanning.length > 0) roots.add(`${packageName.split('.').slice(0, 3).join('.')}.`);
    for (const list of scanning.flatMap(({ values }) => values))
      for (const scanned of list?.split(/[,;\s]+/) ?? [])
        if (scanned !== '' && !isFrameworkClass(scanned)) roots.add(rootOf(scanned.replace(/\.?\*.*/, '')));
  }
  return [...roots];
}

function rootOf(packageName: string): string {
  return `${packageName.split('.').slice(0, 2).join('.')}.`;
}
