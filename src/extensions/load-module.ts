import { readFile } from 'node:fs/promises';
import { FilterError } from '../api/filter.js';
import { OperatorError, messageOf } from '../common/errors.js';
import { isObject } from '../common/json.js';
import { withinTime } from '../common/time-limit.js';

export const CODE_FILE = /\.[cm]?[jt]s$/;

/** Only a top-level await can take this long. */
const LOAD_WITHIN_MS = 30_000;

/** The line in a stack trace or a syntax error at which the file is named. */
function lineIn(error: unknown, path: string): string {
  const text = error instanceof Error ? `${error.message}\n${error.stack}` : '';
  const at = text.indexOf(`${path}:`);
  return at === -1 ? '' : (/^:\d+/.exec(text.slice(at + path.length))?.[0] ?? '');
}

/** Runs a TypeScript or JavaScript file afresh, and gives its default export. `source` names it in messages. */
export async function loadDefaultExport(path: string, source: string): Promise<unknown> {
  // jiti holds a whole compiler, so a gateway without such files never loads it.
  const { createJiti } = await import('jiti');
  // A file needs no node_modules of its own to import from Vinz, and gets this very copy's classes.
  const jiti = createJiti(path, {
    fsCache: false,
    moduleCache: false,
    interopDefault: true,
    virtualModules: { 'vinz-gateway': { FilterError } },
  });
  try {
    const loading = jiti.evalModule(await readFile(path, 'utf8'), { filename: path, async: true, forceTranspile: true });
    const exported = await withinTime(loading, LOAD_WITHIN_MS, () => new Error(`did not finish loading within ${LOAD_WITHIN_MS} ms`));
    return isObject(exported) && Object.hasOwn(exported, '__esModule')
      ? Object.getOwnPropertyDescriptor(exported, 'default')?.value
      : exported;
  } catch (error) {
    throw new OperatorError(`${source}${lineIn(error, path)}: ${messageOf(error).split('\n')[0]!.trim()}`);
  }
}
