import { messageOf } from '../../common/errors.js';
import { SPRING_CLOUD_GATEWAY, ZUUL, hasLibrary } from '../dependencies.js';
import type { FileTree, Project } from '../project.js';
import { ClassIndex } from './class-index.js';
import { CodeReader } from './code-reader.js';
import { REQUEST_TYPES } from './doubts.js';
import { isFrameworkLibrary, isKnownUnrelatedClass } from './frameworks.js';
import { FILTER_FACTORY, GATEWAY_ROUTER, KEY_RESOLVER, ROUTE_FILTER } from './gateway-kinds.js';
import { factoryOf, keyResolversOf } from './gateway-names.js';
import type { JavaClass } from './java-class.js';
import { Judge, isKnownToJudge } from './judge.js';
import { type Kind, doubt } from './kind.js';
import { ROUTER, SERVLET_FILTER, ZUUL_FILTER, firstInTable } from './kinds.js';
import { SECURITY } from './security-kinds.js';
import { librariesToScan, ownCodeIn } from './libraries.js';
import type { ClassModel } from './model.js';
import { resolveSources } from './source/resolve.js';
import { webXmlEntries } from './xml.js';
import { LIBRARY_CONSTANTS, zuulFilterOf } from './zuul-filters.js';

/** Each class of a project, and of its own libraries, that bears on requests. They are sorted by name. */
export function javaClassesOf(project: Project): JavaClass[] {
  const { models, unreadable, scannedLibraries } = readCode(project);
  // A search for a class ends at the first library that has it, so the frameworks go last.
  const libraries = project.libraries
    .toSorted((a, b) => Number(isFrameworkLibrary(a.name)) - Number(isFrameworkLibrary(b.name)))
    .flatMap(({ code }) => code ?? []);
  const index = new ClassIndex(
    models,
    libraries.filter((tree) => !scannedLibraries.includes(tree)),
  );
  const judge = new Judge(models, index, project.classpath);

  const isGateway = hasLibrary(project, SPRING_CLOUD_GATEWAY) ?? !hasLibrary(project, ZUUL);

  const found = [...unreadable];
  for (const model of models) {
    const kinds = (model.isAbstract ? [] : judge.kindsOf(model)).map((kind) =>
      kind === ROUTER && isGateway ? GATEWAY_ROUTER : kind,
    );
    if (kinds.length === 0 || isPartOfFactory(model, kinds, judge)) continue;
    // What accounts for one kind of guard must not account for whatever else its class guards.
    const guards = kinds.filter((kind) => kind.mayGuard);
    const only = guards.length === 1 ? guards[0] : undefined;
    const itself = judge.inherentKindsOf(model).find((kind) => kind === only);
    const factory = itself && factoryOf(model, itself, index);
    const keyResolvers = only === KEY_RESOLVER ? keyResolversOf(model, models, judge) : [];
    found.push({
      ...describe(model.name, model.origin, kinds),
      ...(itself === ZUUL_FILTER && { filter: zuulFilterOf(model, index) }),
      ...(factory && { factory }),
      ...(keyResolvers.length > 0 && { keyResolvers }),
    });
  }
  const declared = [
    ...(project.webRoot ? declaredIn(project.webRoot, 'WEB-INF/web.xml') : []),
    ...scannedLibraries.flatMap((tree) => declaredIn(tree, 'META-INF/web-fragment.xml')),
  ];
  return oneForEachName([...found, ...declared]);
}

/** Whether it is a route's filter inside the factory that makes it. */
function isPartOfFactory({ name }: ClassModel, kinds: readonly Kind[], judge: Judge): boolean {
  return (
    kinds.every((kind) => kind === ROUTE_FILTER) &&
    [...name.matchAll(/\$/g)].some(({ index }) => judge.isListedAs(name.slice(0, index), FILTER_FACTORY))
  );
}

function readCode(project: Project): {
  models: ClassModel[];
  unreadable: JavaClass[];
  scannedLibraries: FileTree[];
} {
  const reader = new CodeReader();
  const references = new Set<string>();
  for (const tree of project.code) reader.read(tree, ownCodeIn(tree, project.isModule), references);
  for (const tree of resourcesOf(project))
    reader.read(
      tree,
      tree.names().filter((name) => name.endsWith('.groovy')),
    );
  const libraries = librariesToScan(project, reader.compiled, references);
  for (const { tree, names } of libraries) reader.read(tree, names);
  return {
    models: [...reader.compiled, ...resolveSources(reader.sources, pickKnown)],
    unreadable: reader.unreadable,
    scannedLibraries: libraries.map(({ tree }) => tree),
  };
}

/** The project's own files that are not among its code. Zuul can compile Groovy filters from there. */
function resourcesOf({ isModule, classpath, webRoot, code, libraries }: Project): FileTree[] {
  const taken = new Set([...code, ...libraries.map((library) => library.code)].map((tree) => tree?.shown));
  const trees = [...(isModule ? classpath : []), ...(webRoot ? [webRoot] : [])];
  return trees.filter((tree) => !taken.has(tree.shown));
}

/** The table of kinds has loose patterns, so a class that is known by its exact name goes first. */
function pickKnown(candidates: readonly string[]): string | undefined {
  const isExactlyKnown = (type: string): boolean =>
    isKnownUnrelatedClass(type) ||
    isKnownToJudge(type) ||
    LIBRARY_CONSTANTS.has(type) ||
    REQUEST_TYPES.test(type);
  return candidates.find(isExactlyKnown) ?? firstInTable(candidates);
}

function declaredIn(tree: FileTree, file: string): JavaClass[] {
  const source = tree.shown + file;
  try {
    return webXmlEntries(tree, file).map(({ line, filterClass }) =>
      describe(filterClass || file, { source, line }, [
        filterClass === undefined ? SECURITY : SERVLET_FILTER,
      ]),
    );
  } catch (error) {
    return [describe(file, { source }, [doubt(`unreadable XML (${messageOf(error)})`)])];
  }
}

function describe(name: string, origin: JavaClass['origin'], kinds: readonly Kind[]): JavaClass {
  const guards = kinds.filter((kind) => kind.mayGuard);
  const ordered = [...guards, ...kinds.filter((kind) => !kind.mayGuard)];
  return {
    name,
    origin,
    kind: [...new Set(ordered.map((kind) => kind.name))].join(' and '),
    replacement: [...new Set(ordered.map((kind) => kind.replacement))].join('; '),
    mayGuard: guards.length > 0,
    ...(guards.length > 0 && guards.every((kind) => kind.isFilter) && { filter: { isZuuls: false } }),
    ...(kinds.some((kind) => kind.configuresSecurity) && { configuresSecurity: true }),
  };
}

/** The first of each name stands, unless a later one may guard and it may not. */
function oneForEachName(found: readonly JavaClass[]): JavaClass[] {
  const byName = new Map<string, JavaClass>();
  for (const each of found) {
    const earlier = byName.get(each.name);
    if (!earlier || (each.mayGuard && !earlier.mayGuard)) byName.set(each.name, each);
  }
  return [...byName.values()].toSorted((a, b) => (a.name < b.name ? -1 : 1));
}
