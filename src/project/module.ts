// A Maven or Gradle module, read from its source.
import { existsSync } from 'node:fs';
import { basename, relative, resolve, sep } from 'node:path';
import { type Build, type Dependency, RESOURCE_FOLDER, SOURCE_FOLDERS } from './build/build.js';
import { readGradle } from './build/gradle.js';
import { readMaven } from './build/maven.js';
import { ResourceTree } from './build/resources.js';
import { FolderTree } from './folder-tree.js';
import type { FileTree, Library, Project, Unseen } from './project.js';

/** The groups of public libraries that bring no guard, and no Spring Security, under another name. */
const KNOWN_GROUPS = `
  org.springframework org.springdoc org.apache org.projectlombok org.webjars org.jetbrains org.slf4j org.jolokia
  org.glassfish org.postgresql org.hibernate org.aspectj org.mapstruct org.codehaus org.bouncycastle org.yaml
  org.json org.keycloak org.pac4j org.mybatis org.thymeleaf org.redisson com.netflix com.fasterxml com.google
  com.alibaba com.squareup com.sun com.h2database com.mysql com.auth0 com.nimbusds com.zaxxer com.marcosbarbero
  com.didispace com.spring4all com.ctrip com.github.ulisesbocchio com.github.ben-manes com.github.xiaoymin
  io.micrometer io.springfox io.swagger io.zipkin io.jsonwebtoken io.projectreactor io.netty io.prometheus
  io.fabric8 io.opentelemetry io.github.openfeign io.github.resilience4j de.codecentric ch.qos net.logstash
  cn.hutool redis.clients javax jakarta mysql junit joda-time commons-io commons-codec commons-lang`
  .trim()
  .split(/\s+/);
const SUGGESTS_GUARD = /starter|auth|secur|sso|login|filter|guard|gateway|zuul/i;

const isKnown = ({ group }: Dependency): boolean =>
  KNOWN_GROUPS.some((known) => `${group}.`.startsWith(`${known}.`));
const organisationOf = (group = ''): string => /^[^.]*(\.github)?(\.[^.]*)?/.exec(group)![0];

function readBuild(folder: string): Build | undefined {
  return readMaven(folder) ?? readGradle(folder);
}

/** For a module that its root's script configures. */
function plainBuild(folder: string, from: Build): Build {
  return {
    ...from,
    folder,
    dependencies: [],
    sourceFolders: SOURCE_FOLDERS,
    resourceFolders: [RESOURCE_FOLDER],
  };
}

/** The module's build, then those of the modules that it depends on, and all other dependencies. */
function gather(main: Build): { builds: Build[]; others: Dependency[] } {
  const builds = [main];
  const others: Dependency[] = [];
  for (const build of builds) {
    for (const dependency of build.dependencies.filter(({ isPassedOn }) => isPassedOn || build === main)) {
      const folder =
        isKnown(dependency) && dependency.group !== main.group ? undefined : build.folderOf(dependency);
      if (folder === undefined) others.push(dependency);
      else if (!builds.some((each) => each.folder === folder))
        builds.push(readBuild(folder) ?? plainBuild(folder, build));
    }
  }
  return { builds, others };
}

function unseenOf(builds: readonly Build[], others: readonly Dependency[]): Unseen[] {
  const own = builds[0]!.group;
  const libraries = others
    .filter((dependency) => !isKnown(dependency) || dependency.group === own)
    .map(({ group, name, folder }) => ({
      name,
      mayGuard:
        folder !== undefined || organisationOf(group) === organisationOf(own) || SUGGESTS_GUARD.test(name),
    }));
  const all = [
    ...libraries,
    ...builds.flatMap(({ unread }) => unread.map((name) => ({ name, mayGuard: false }))),
  ];
  return [...new Map(all.map((unseen) => [unseen.name, unseen])).values()];
}

export function readModule(path: string, shown: string): Project {
  const main = readBuild(path)!;
  const { builds, others } = gather(main);
  const shownAs = (folder: string): string => `${relative(path, folder).replaceAll(sep, '/')}/`;
  const existing = (build: Build, folders: readonly string[]): string[] =>
    [...new Set(folders.map((folder) => resolve(build.folder, folder)))].filter((folder) =>
      existsSync(folder),
    );
  const codeOf = (build: Build): FileTree[] =>
    existing(build, build.sourceFolders).map((folder) => new FolderTree(folder, shownAs(folder)));
  const modules = builds.slice(1).flatMap((build): Library[] => {
    const name = basename(build.folder);
    return codeOf(build).map((code) => ({ name, code }));
  });
  const unseen = unseenOf(builds, others);
  const [webRoot] = existing(main, ['src/main/webapp']);
  return {
    path,
    shown,
    isModule: true,
    code: codeOf(main),
    classpath: builds.flatMap((build) =>
      existing(build, build.resourceFolders).map(
        (folder) => new ResourceTree(folder, shownAs(folder), build.tokens),
      ),
    ),
    webRoot: webRoot === undefined ? undefined : new FolderTree(webRoot, shownAs(webRoot)),
    libraries: [...modules, ...[...new Set(others.map(({ name }) => name))].map((name) => ({ name }))],
    knowsAllLibraries: unseen.length === 0 && others.length > 0,
    unseen,
    bootVersion: main.bootVersion,
  };
}
