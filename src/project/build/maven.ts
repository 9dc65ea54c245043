import { join, resolve } from 'node:path';
import { type Build, type Dependency, MAX_ANCESTORS, RESOURCE_FOLDER, SOURCE_FOLDERS } from './build.js';
import { type Pom, type PomElement, readPom } from './pom.js';

const MAX_MODULES = 2000;
/** Properties that each name the next one twice double at every step. */
const EXPANSION = { rounds: 10, length: 10_000 };

const pomIn = (folder: string): Pom | undefined => readPom(join(folder, 'pom.xml'));
const pomAt = (path: string): Pom | undefined => (path.endsWith('.xml') ? readPom(path) : pomIn(path));

/** The folder of each module of the builds above `start`, by its artifact id. */
function modulesAround(start: string): Map<string, string> {
  const folders = new Set(
    Array.from({ length: MAX_ANCESTORS + 1 }, (_, up) => resolve(start, '../'.repeat(up))),
  );
  const modules = new Map<string, string>();
  for (const folder of folders) {
    const project = pomAt(folder)?.project;
    if (project === undefined || folders.size > MAX_MODULES) continue;
    const name = project.textAt('artifactId') ?? '';
    if (!modules.has(name)) modules.set(name, folder);
    for (const { text } of [
      ...project.all('modules/module'),
      ...project.all('profiles/profile/modules/module'),
    ])
      folders.add(resolve(folder, text));
  }
  return modules;
}

/** A pom, and then those of its parents that are on disk. */
function lineOf(pom: Pom, findModule: (name: string) => string | undefined): Pom[] {
  const line = [pom];
  for (const { folder, project } of line) {
    const name = project.textAt('parent/artifactId');
    if (name === undefined || isSprings(project.textAt('parent/groupId'))) break;
    const near = pomAt(resolve(folder, project.textAt('parent/relativePath') || '..'));
    const parentFolder = near?.project.textAt('artifactId') === name ? undefined : findModule(name);
    const parent = parentFolder === undefined ? near : pomIn(parentFolder);
    if (parent?.project.textAt('artifactId') === name && line.length <= MAX_ANCESTORS) line.push(parent);
  }
  return line;
}

const isSprings = (group: string | undefined): boolean =>
  /^(org\.springframework\.(boot|cloud)|io\.spring\.platform)$/.test(group ?? '');

/** The project, after its profiles that are active by default. */
function activeParts({ project }: Pom): PomElement[] {
  const profiles = project.all('profiles/profile');
  return [
    ...profiles.filter((profile) => profile.textAt('activation/activeByDefault') === 'true').toReversed(),
    project,
  ];
}

function expanded(text: string, properties: ReadonlyMap<string, string>): string {
  let result = text;
  for (let round = 0; round < EXPANSION.rounds && result.length < EXPANSION.length; round++)
    result = result.replaceAll(/\$\{([^${}]+)\}/g, (token, name: string) => {
      const value = properties.get(name);
      return value !== undefined && value.length < EXPANSION.length ? value : token;
    });
  return result;
}

function propertiesOf(line: readonly Pom[]): Map<string, string> {
  const { project } = line[0]!;
  const properties = new Map([
    ['basedir', '.'],
    ['project.basedir', '.'],
  ]);
  for (const part of line.flatMap(activeParts).toReversed())
    for (const { name, text } of part.all('properties/*')) properties.set(name, text);
  const own = {
    groupId: project.textAt('groupId') ?? project.textAt('parent/groupId'),
    artifactId: project.textAt('artifactId'),
    version: project.textAt('version') ?? project.textAt('parent/version'),
    name: project.textAt('name') ?? project.textAt('artifactId'),
    description: project.textAt('description'),
    'build.finalName': project.textAt('build/finalName'),
    ...Object.fromEntries(project.all('parent/*').map(({ name, text }) => [`parent.${name}`, text])),
  };
  for (const [name, value] of Object.entries(own))
    for (const prefix of ['project.', 'pom.', ''])
      if (value !== undefined && !properties.has(prefix + name)) properties.set(prefix + name, value);
  return properties;
}

/** Spring Cloud's release trains up to Edgware ran on Boot 1. */
function bootVersionOf(line: readonly Pom[], expand: (text: string) => string): string | undefined {
  const named = line.flatMap(({ project }) =>
    ['parent', 'dependencyManagement/dependencies/dependency'].flatMap((path) => project.all(path)),
  );
  const versionOf = (artifact: RegExp): string =>
    expand(named.find((each) => artifact.test(each.textAt('artifactId') ?? ''))?.textAt('version') ?? '');
  const boot = versionOf(/^spring-boot-(starter-parent|dependencies|parent)$/);
  if (/^\d/.test(boot)) return boot;
  return /^(Angel|Brixton|Camden|Dalston|Edgware)/.test(
    versionOf(/^spring-cloud-(starter-parent|dependencies)$/),
  )
    ? '1'
    : undefined;
}

/** Those of every profile count, since it is not known which ones the jar was built with. */
function dependenciesOf(line: readonly Pom[], expand: (text: string) => string): Dependency[] {
  return line
    .flatMap(({ project }) => [project, ...project.all('profiles/profile')])
    .flatMap((part) => part.all('dependencies/dependency'))
    .filter((each) => each.textAt('scope') !== 'test')
    .map((each) => ({
      group: expand(each.textAt('groupId') ?? ''),
      name: expand(each.textAt('artifactId') ?? ''),
      isPassedOn: each.textAt('optional') !== 'true' && each.textAt('scope') !== 'provided',
    }));
}

/** Undefined if the folder has no pom.xml. */
export function readMaven(folder: string): Build | undefined {
  const pom = pomIn(folder);
  if (pom === undefined) return undefined;
  let modules: Map<string, string> | undefined;
  function findModule(name: string): string | undefined {
    const beside = resolve(folder, '..', name);
    const listed = (modules ??= modulesAround(folder)).get(name);
    return listed ?? (pomIn(beside)?.project.textAt('artifactId') === name ? beside : undefined);
  }
  const line = lineOf(pom, findModule);
  const properties = propertiesOf(line);
  const expand = (text: string): string => expanded(text, properties);
  const inherited = (path: string): PomElement[] =>
    line
      .map((each) => activeParts(each).flatMap((part) => part.all(path)))
      .find(({ length }) => length > 0) ?? [];

  const [outerParent] = line.at(-1)!.project.all('parent');
  const hasSpringsParent = isSprings(outerParent?.textAt('groupId'));
  const resources = inherited('build/resources/resource').filter((each) => !each.textAt('targetPath'));
  // Boot's parent leaves ${…} to Spring.
  const fillsPlaceholders =
    !hasSpringsParent && resources.some((each) => each.textAt('filtering') === 'true');
  const tokens = new Map<string, string>();
  for (const [name, value] of properties) {
    tokens.set(`@${name}@`, expand(value));
    if (fillsPlaceholders) tokens.set(`\${${name}}`, expand(value));
  }
  const resourceFolders = resources.map((each) => expand(each.textAt('directory') ?? RESOURCE_FOLDER));
  return {
    folder,
    group: expand('${project.groupId}'),
    bootVersion: bootVersionOf(line, expand),
    dependencies: dependenciesOf(line, expand),
    unread: outerParent && !hasSpringsParent ? [`the parent ${outerParent.textAt('artifactId')}`] : [],
    sourceFolders: [...SOURCE_FOLDERS, ...inherited('build/sourceDirectory').map(({ text }) => expand(text))],
    resourceFolders: resourceFolders.length > 0 ? resourceFolders : [RESOURCE_FOLDER],
    tokens,
    folderOf: ({ name }) => findModule(name),
  };
}
