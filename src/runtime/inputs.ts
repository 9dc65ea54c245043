import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { OperatorError } from '../common/errors.js';
import { isFolder } from '../config/config-files.js';
import type { ConfigInputs } from '../config/local-config.js';
import { projectKindOf } from '../project/kind.js';
import type { ScannedProject } from '../project/project.js';

async function scanProject(path: string): Promise<ScannedProject> {
  const { openProject } = await import('../project/open.js');
  const { javaClassesOf } = await import('../project/java/scan.js');
  const project = await openProject(path);
  return { ...project, classes: javaClassesOf(project) };
}

/**
 * What a gateway reads when it is given `path`: a jar or war, an unpacked one, a module, a folder or one
 * file. As under `java -jar`, the files outside a jar are those of the working folder.
 */
export async function inputsAt(
  path: string,
  { args, env }: Pick<ConfigInputs, 'args' | 'env'>,
): Promise<ConfigInputs> {
  if (!existsSync(path)) throw new OperatorError(`${path} does not exist`);
  const kind = projectKindOf(path);
  if (kind !== undefined)
    return {
      directory: resolve(kind === 'module' ? path : '.'),
      args,
      env,
      project: await scanProject(path),
    };
  if (isFolder(path)) return { directory: resolve(path), args, env };
  return {
    directory: dirname(resolve(path)),
    args: [...args, `--spring.config.location=./${basename(path)}`],
    env,
  };
}
