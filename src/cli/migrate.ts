import { join } from 'node:path';
import { OperatorError } from '../common/errors.js';
import { inspect } from '../inspect/inspection.js';
import { migrate as writeFolder } from '../inspect/migrate/migrate.js';
import { splitArguments } from './arguments.js';
import type { CheckOptions } from './check.js';
import { print, section } from './print.js';

export async function migrate(all: readonly string[], { json, remote = false }: CheckOptions): Promise<void> {
  const { words, args } = splitArguments(all, 2);
  const [path, folder] = words;
  if (path === undefined || folder === undefined)
    throw new OperatorError('give a jar or module and a new folder, as in: vinz migrate app.jar gateway');
  const migration = writeFolder(await inspect({ path, args, env: process.env, remote }), folder);
  const { fileCount, filterFiles, openCount } = migration;
  const parts = openCount === 1 ? '1 part of the Java is' : `${openCount} parts of the Java are`;
  print(json, migration, () => [
    `Wrote ${fileCount} files to ${folder}`,
    '',
    ...section(
      'Filters to write',
      filterFiles.map((file) => `  ${join(folder, file)}`),
    ),
    ...(openCount > 0 ? [`The gateway does not start until ${parts} accounted for.`] : []),
    `${join(folder, 'CHECKLIST.md')} lists what is left.`,
  ]);
}
