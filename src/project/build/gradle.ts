// A Gradle build is a program. This reads the usual ways to write one, and names what it cannot read.
import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { FolderTree } from '../folder-tree.js';
import {
  type Build,
  type Dependency,
  MAX_ANCESTORS,
  MAX_BUILD_FILE_BYTES,
  RESOURCE_FOLDER,
  SOURCE_FOLDERS,
} from './build.js';

/** A statement of a `dependencies` block that adds nothing to the running application. */
const NOT_AT_RUN_TIME =
  /^(\w*[tT]est\w*|compileOnly|annotationProcessor|developmentOnly|kapt|classpath|exclude|dependency\w*|entry)\b|[pP]latform\s*\(|\bkotlin\s*\(/;
const ADDS_LIBRARY = /^(implementation|api|compile|runtime|runtimeOnly|provided\w*|add|"\w+")[\s(]/;

function textIn(folder: string, ...names: string[]): string | undefined {
  const tree = new FolderTree(folder, `${folder}/`);
  return names
    .map((name) => tree.read(name, MAX_BUILD_FILE_BYTES)?.toString())
    .find((text) => text !== undefined);
}

function scriptIn(folder: string, name: string): string | undefined {
  const stringOrComment = /("[^"\n]*"|'[^'\n]*')|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;
  return textIn(folder, `${name}.gradle`, `${name}.gradle.kts`)?.replaceAll(stringOrComment, '$1');
}

/** The bodies of the outermost blocks whose head matches, and the script without those blocks. */
function splitBlocks(script: string, head: string): { bodies: string[]; rest: string } {
  const opening = new RegExp(String.raw`\b(?:${head})\s*\{`, 'g');
  const bodies: string[] = [];
  let rest = '';
  let at = 0;
  for (let match; (match = opening.exec(script)); opening.lastIndex = at) {
    rest += script.slice(at, match.index);
    at = opening.lastIndex;
    for (let depth = 1; depth > 0 && at < script.length; at++) {
      if (script[at] === '{') depth++;
      if (script[at] === '}') depth--;
    }
    bodies.push(script.slice(opening.lastIndex, at - 1));
  }
  return { bodies, rest: rest + script.slice(at) };
}

/** The coordinates of each library of a version catalog, by its accessor such as `libs.spring.security`. */
function catalogIn(root: string): Map<string, string> {
  const lines = (textIn(root, 'gradle/libs.versions.toml') ?? '').matchAll(/^([\w.-]+) *=(.*)$/gm);
  return new Map(
    Array.from(lines, ([, alias = '', value = '']) => [`libs.${alias.replaceAll(/[-_]/g, '.')}`, value]),
  );
}

function dependenciesIn(statement: string, root: string): Dependency[] {
  const named = (key: string): string | undefined =>
    new RegExp(`\\b${key} *[:=] *['"]([^'"]+)`).exec(statement)?.[1];
  const [group, name] = [named('group'), named('name')];
  const modules = Array.from(
    statement.matchAll(/\bproject *\([^'"()]*['"]([\w.:-]+)['"]/g),
    ([, path = '']) => {
      const folder = join(root, ...path.split(':'));
      return { group: '', name: basename(folder), folder, isPassedOn: true };
    },
  );
  if (modules.length > 0) return modules;
  if (group && name) return [{ group, name, isPassedOn: true }];
  return Array.from(statement.matchAll(/['"]([\w.-]+):([\w.-]+)[:'"]/g), (match) => ({
    group: match[1]!,
    name: match[2]!,
    isPassedOn: true,
  }));
}

function bootVersionIn(text: string): string | undefined {
  const ways = [
    /org\.springframework\.boot['"]\)? +version +['"](\d[\w.-]*)/,
    /spring-boot-(?:gradle-plugin|dependencies):(\d[\w.-]*)/,
    /spring[._-]?boot[._-]?(?:version)?['"\]]* *= *['"]?(\d[\w.-]*)/i,
  ];
  return ways.map((way) => way.exec(text)?.[1]).find(Boolean);
}

/** Undefined if the folder has no build.gradle or build.gradle.kts. */
export function readGradle(folder: string): Build | undefined {
  const own = scriptIn(folder, 'build');
  if (own === undefined) return undefined;
  const ancestors = Array.from({ length: MAX_ANCESTORS + 1 }, (_, up) => resolve(folder, '../'.repeat(up)));
  const root = ancestors.find((each) => scriptIn(each, 'settings') !== undefined) ?? folder;
  const roots = root === folder ? '' : (scriptIn(root, 'build') ?? '');
  const ownBlock = String.raw`project *\(['"][\w.:-]*:${basename(folder).replaceAll(/\W/g, '.')}['"]\)`;
  const shared = splitBlocks(roots, `subprojects|allprojects|configure *\\([^{\\n]*|${ownBlock}`).bodies;
  const script = splitBlocks([own, ...shared].join('\n'), 'buildscript|dependencyManagement').rest;

  const catalog = catalogIn(root);
  const statements = splitBlocks(script, 'dependencies')
    .bodies.flatMap((body) => body.replaceAll(/([,([])\s+/g, '$1').split(/[\n;{}]/))
    .map((statement) => statement.trim())
    .filter((statement) => !NOT_AT_RUN_TIME.test(statement))
    .map((statement) => statement.replace(/\blibs\.[\w.]+/, (accessor) => catalog.get(accessor) ?? accessor));
  const unread = statements.filter(
    (each) => ADDS_LIBRARY.test(each) && dependenciesIn(each, root).length === 0,
  );
  const hasOtherScripts =
    /\bapply[ (]+from\b/.test(script) ||
    ['buildSrc', 'build-logic'].some((name) => existsSync(join(root, name)));

  const all = [
    own,
    roots,
    ...[folder, root].map((each) => textIn(each, 'gradle.properties', 'gradle/libs.versions.toml')),
  ].join('\n');
  return {
    folder,
    group: /^\s*group *=? *['"]?([\w.-]+)['"]? *$/m.exec(all)?.[1],
    bootVersion: bootVersionIn(all),
    dependencies: statements.flatMap((statement) => dependenciesIn(statement, root)),
    unread: [...unread, ...(hasOtherScripts ? ["the build's other scripts"] : [])],
    sourceFolders: SOURCE_FOLDERS,
    resourceFolders: [RESOURCE_FOLDER],
    tokens: new Map(),
    folderOf: (dependency) =>
      dependency.folder && existsSync(dependency.folder) ? dependency.folder : undefined,
  };
}
