// Spring's `classpath:` locations, in a project.
import type { FileTree, Project } from '../project/project.js';
import { posix } from 'node:path';
import type { Origin } from './config-error.js';

export const CLASSPATH = 'classpath:';

/** The name that a `classpath:` location stands for; undefined for any other location. */
export function classpathName(location: string): string | undefined {
  const path = /^(?:optional:)?classpath\*?:(.*)$/s.exec(location)?.[1];
  return path === undefined ? undefined : posix.normalize(`/${path}`).slice(1);
}

/** As in Java, the first folder or library that has a file gives it. */
export function treeHolding(project: Project | undefined, name: string): FileTree | undefined {
  return project?.classpath.find((tree) => tree.has(name));
}

export function isInProject(project: Project | undefined, { source }: Origin): boolean {
  const holds = (tree: FileTree): boolean =>
    source.startsWith(tree.shown) && tree.has(source.slice(tree.shown.length));
  return project?.classpath.some(holds) ?? false;
}
