import { readFile } from 'node:fs/promises';
import type { Jiti, JitiOptions } from 'jiti';
import { FilterError } from '../api/filter.js';
import { OperatorError, messageOf } from '../common/errors.js';
import { isObject } from '../common/json.js';
import { withinTime } from '../common/time-limit.js';
import type { SourceFile } from './source-file.js';

export const CODE_FILE = /\.[cm]?[jt]s$/;

/** Only a top-level await can take this long. */
const LOAD_WITHIN_MS = 30_000;

export const JITI_OPTIONS = {
  fsCache: false,
  moduleCache: false,
  interopDefault: true,
  // A file needs no node_modules of its own to import from Vinz, and gets this very copy's classes.
  virtualModules: { 'vinz-gateway': { FilterError } },
} satisfies JitiOptions;

export type CreateJiti = (path: string, options: JitiOptions) => Jiti;

export interface LoadedModule {
  /** The default export. */
  readonly exported: unknown;
  /** What was run, if the loader records that. */
  readonly source?: SourceFile;
}

/** Runs a TypeScript or JavaScript file afresh. `name` stands for it in messages. */
export interface ModuleLoader {
  load(path: string, name: string): Promise<LoadedModule>;
}

/** The line in a stack trace or a syntax error at which the file is named. */
function lineIn(error: unknown, path: string): string {
  const text = error instanceof Error ? `${error.message}\n${error.stack}` : '';
  const at = text.indexOf(`${path}:`);
  return at === -1 ? '' : (/^:\d+/.exec(text.slice(at + path.length))?.[0] ?? '');
}

/** The default export of the file that `evaluate` runs, or an error that names the file and line. */
export async function defaultExportOf(
  path: string,
  name: string,
  evaluate: (createJiti: CreateJiti) => unknown,
): Promise<unknown> {
  // jiti holds a whole compiler, so a gateway without such files never loads it.
  const { createJiti } = await import('jiti');
  try {
    const loading = evaluate(createJiti);
    const exported = await withinTime(
      loading,
      LOAD_WITHIN_MS,
      () => new Error(`did not finish loading within ${LOAD_WITHIN_MS} ms`),
    );
    return isObject(exported) && Object.hasOwn(exported, '__esModule')
      ? Object.getOwnPropertyDescriptor(exported, 'default')?.value
      : exported;
  } catch (error) {
    throw new OperatorError(`${name}${lineIn(error, path)}: ${messageOf(error).split('\n')[0]!.trim()}`);
  }
}

/** For a gateway without workers, which has no use for a record of what was run. */
export const diskLoader: ModuleLoader = {
  async load(path, name) {
    const evaluate = async (createJiti: CreateJiti): Promise<unknown> =>
      createJiti(path, JITI_OPTIONS).evalModule(await readFile(path, 'utf8'), {
        filename: path,
        async: true,
        forceTranspile: true,
      });
    return { exported: await defaultExportOf(path, name, evaluate) };
  },
};
