import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { OperatorError, codeOf, messageOf } from '../../common/errors.js';
import { printable } from '../../common/printable.js';
import type { Environment } from '../../config/environment.js';
import { describeFinding } from '../../config/finding.js';
import { PROJECT_FILE, projectSettings } from '../../config/project-keys.js';
import { isPlainName } from '../../project/limits.js';
import type { Project } from '../../project/project.js';
import type { Account } from '../../runtime/porting/accounts.js';
import { toPortEntry } from '../../runtime/porting/parts.js';
import type { Inspection } from '../inspection.js';
import { checklist } from './checklist.js';
import { factoryFile, filterFile, filterFileName } from './filter-file.js';
import { type Files, resourcesOf } from './resources.js';

const TSCONFIG = {
  compilerOptions: { strict: true, module: 'preserve', target: 'es2023', types: ['node'], noEmit: true },
  include: ['filters', 'vinz.extensions.ts'],
};

/** What the gateway would otherwise learn from the project itself. */
function projectFile(environment: Environment, project: Project, accounts: readonly Account[]): string {
  const keys = environment.sources.find(({ name }) => name === project.shown)?.properties() ?? [];
  const list = (key: string, items: readonly string[]): string[] =>
    items.length === 0 ? [`${key}: []`] : [`${key}:`, ...items.map((item) => `  - ${JSON.stringify(item)}`)];
  return [
    "# What the jar's libraries and classes decided. Every other source of keys ranks above this file.",
    ...Array.from(keys, ({ key, value }) => `${key}: ${value}`),
    '',
    '# The gateway does not start until each of these has a filter of its name, or is listed below.',
    ...list(
      'vinz.to-port',
      accounts.filter(({ part }) => part.mayGuard).map(({ part }) => toPortEntry(part)),
    ),
    '',
    '# Those whose work is done another way, or is not needed.',
    ...list('vinz.ported', projectSettings.bind(environment).ported),
    '',
  ].join('\n');
}

/** No two have one name, even where a file system ignores case. */
function filterFilesOf(accounts: readonly Account[]): Map<Account, string> {
  const taken = new Set<string>();
  const files = new Map<Account, string>();
  for (const account of accounts.filter(
    ({ part, by }) => (part.filter ?? part.factory) && by === undefined,
  )) {
    let file = filterFileName(account);
    while (taken.has(file.toLowerCase())) file = file.replace(/\.ts$/, '-2.ts');
    taken.add(file.toLowerCase());
    files.set(account, file);
  }
  return files;
}

/** Whether a file is there, or anything but a folder stands on the way to it. A link could lead anywhere. */
function isTaken(folder: string, name: string): boolean {
  const steps = name.split('/');
  for (let count = 1; count <= steps.length; count++) {
    const stats = lstatSync(join(folder, ...steps.slice(0, count)), { throwIfNoEntry: false });
    if (stats === undefined) return false;
    if (!stats.isDirectory()) break;
  }
  return true;
}

function writeAll(folder: string, files: Files): void {
  for (const name of files.keys()) {
    if (!isPlainName(name)) throw new OperatorError(`${printable(name)} would lie outside ${folder}`);
    if (isTaken(folder, name))
      throw new OperatorError(
        `${printable(join(folder, name))} exists already, so nothing was written; name a new folder`,
      );
  }
  for (const [name, read] of files) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), read(), { flag: 'wx' });
  }
}

export interface Migration {
  readonly fileCount: number;
  readonly filterFiles: readonly string[];
  /** How many parts of the Java stop the start. */
  readonly openCount: number;
}

/** Writes a folder that runs without the inspected project. It overwrites nothing. */
export function migrate(inspection: Inspection, folder: string): Migration {
  const { configuration, findings, limits } = inspection;
  if (configuration === undefined) throw new OperatorError(findings.map(describeFinding).join('\n'));
  const { environment } = configuration;
  const { project } = environment;
  if (project === undefined)
    throw new OperatorError('give a jar, a war or a module, as in: vinz migrate app.jar gateway');
  // A filter that lies beside the jar is not in the new folder.
  const accounts = inspection.accounts!.map((account) =>
    account.by === 'a filter' ? { ...account, by: undefined } : account,
  );
  const filterFiles = filterFilesOf(accounts);
  const { files: resources, leftOut } = resourcesOf(environment, project);
  const asksForWrittenFile = (text: string): boolean =>
    [...filterFiles.values()].some((file) => text.includes(`Write ${file}`));
  const others = findings.filter(({ isOfJava, text }) => !isOfJava && !asksForWrittenFile(text));
  const remaining = { project: project.shown, accounts, filterFiles, findings: others, leftOut, limits };

  // What stops the start comes first, so that a folder which is left half written does not serve unguarded.
  const files: Files = new Map([[PROJECT_FILE, () => projectFile(environment, project, accounts)]]);
  for (const [account, file] of filterFiles)
    files.set(file, () => (account.part.factory ? factoryFile(account.part) : filterFile(account)));
  files.set('CHECKLIST.md', () => checklist(remaining));
  files.set('tsconfig.json', () => `${JSON.stringify(TSCONFIG, undefined, 2)}\n`);
  for (const [name, read] of resources) files.set(name, read);
  try {
    writeAll(folder, files);
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    throw new OperatorError(`${folder} could not be written whole: ${printable(messageOf(error))}`);
  }
  return {
    fileCount: files.size,
    filterFiles: [...filterFiles.values()],
    openCount: accounts.filter(({ part, by }) => part.mayGuard && by === undefined).length,
  };
}
