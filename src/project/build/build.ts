export interface Dependency {
  readonly group: string;
  readonly name: string;
  /** The folder of its source, if the build file names one. */
  readonly folder?: string;
  /** Whether a module that depends on this one gets it too. */
  readonly isPassedOn: boolean;
}

/** What Vinz needs of a module's Maven or Gradle build. No part of the build is run. */
export interface Build {
  readonly folder: string;
  readonly group: string | undefined;
  readonly bootVersion: string | undefined;
  /** Without those for tests. */
  readonly dependencies: readonly Dependency[];
  /** The parts of the build that could add dependencies, and could not be read. */
  readonly unread: readonly string[];
  /** Relative to `folder`. */
  readonly sourceFolders: readonly string[];
  readonly resourceFolders: readonly string[];
  /** What the build puts in place of each token in a resource, such as `@project.version@`. */
  readonly tokens: ReadonlyMap<string, string>;
  /** The folder of the module that gives a dependency, if it is part of the same build. */
  folderOf(dependency: Dependency): string | undefined;
}

export const SOURCE_FOLDERS = ['src/main/java', 'src/main/kotlin', 'src/main/groovy'];
export const RESOURCE_FOLDER = 'src/main/resources';
export const MAX_BUILD_FILE_BYTES = 2 * 1024 * 1024;
/** How far above a module its build's root is looked for. */
export const MAX_ANCESTORS = 6;
