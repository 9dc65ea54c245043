import type { JavaClass } from './java/java-class.js';

/** The files of a folder or of an archive. A name has forward slashes, and none at its start. */
export interface FileTree {
  /** What goes before a name in a message, such as `app.jar!/BOOT-INF/classes/`. */
  readonly shown: string;
  /** Each file whose name starts with `prefix`. */
  names(prefix?: string): string[];
  has(name: string): boolean;
  /** Undefined if there is no such file. It throws an OperatorError if the file is damaged or too large. */
  read(name: string, maxBytes?: number): Buffer | undefined;
}

export interface Library {
  /** Its artifact id, such as `spring-security-web`. */
  readonly name: string;
  /** Undefined if a build file names it, and it is no module of the same build. */
  readonly code?: FileTree;
}

export interface Unseen {
  readonly name: string;
  /** Whether it is the team's own, or its name suggests a guard. */
  readonly mayGuard: boolean;
}

/** A team's Spring Boot application: a jar or war, an unpacked one, or a Maven or Gradle module. */
export interface Project {
  readonly path: string;
  /** Its name in messages. */
  readonly shown: string;
  /** A module's code is Java and Kotlin source. Any other project's is class files. */
  readonly isModule: boolean;
  /** The folders of its own code, such as `BOOT-INF/classes` or `src/main/java`. */
  readonly code: readonly FileTree[];
  /** Where `classpath:` looks, strongest first. */
  readonly classpath: readonly FileTree[];
  /** The pages of a war, or of a module's `src/main/webapp`. */
  readonly webRoot: FileTree | undefined;
  readonly libraries: readonly Library[];
  /** false if it may run with further libraries, which cannot be seen from here. */
  readonly knowsAllLibraries: boolean;
  /** What it may also run with, and of which only the name is known. */
  readonly unseen: readonly Unseen[];
  /** Such as `2.3.12.RELEASE`. */
  readonly bootVersion: string | undefined;
}

/** A project, with those of its classes that bear on requests. */
export interface ScannedProject extends Project {
  readonly classes: readonly JavaClass[];
}
