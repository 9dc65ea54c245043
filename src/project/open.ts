import { basename, resolve } from 'node:path';
import { OperatorError, messageOf } from '../common/errors.js';
import { readArchive, readUnpacked } from './archive.js';
import { projectKindOf } from './kind.js';
import type { Project } from './project.js';

/** For a path that `projectKindOf` knows. It runs none of the project's code. */
export async function openProject(path: string): Promise<Project> {
  const shown = path.replace(/(?<=.)[/\\]+$/, '');
  try {
    const kind = projectKindOf(path);
    if (kind === 'module')
      return (await import('./module.js')).readModule(resolve(path), basename(resolve(path)));
    return (kind === 'archive' ? readArchive : readUnpacked)(resolve(path), shown);
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw error;
    throw new OperatorError(`${shown} cannot be read: ${messageOf(error)}`);
  }
}
