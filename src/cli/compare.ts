import { OperatorError } from '../common/errors.js';
import { printable } from '../common/printable.js';
import { describeFinding } from '../config/finding.js';
import { type Comparison, type Progress, compareGateways } from '../inspect/compare/comparison.js';
import type { Kind } from '../inspect/compare/difference.js';
import { type Flags, optionsOf, refuseMistypedFlags } from '../inspect/compare/options.js';
import { counted } from '../inspect/compare/plan.js';
import type { Group } from '../inspect/compare/tally.js';
import { type Inspection, inspect } from '../inspect/inspection.js';
import { splitArguments } from './arguments.js';
import type { CheckOptions } from './check.js';
import { print, section } from './print.js';

export interface CompareOptions extends CheckOptions, Flags {}

/** In a log, which cannot rewrite a line, progress gets a new one this often. */
const PROGRESS_INTERVAL_MS = 5000;

function groupLines(groups: readonly Group[]): string[] {
  return groups.flatMap((group, index) => [
    ...(group.route === groups[index - 1]?.route ? [] : [`  ${group.route}`]),
    `    ${group.cause}: ${counted(group.count, 'request')}`,
    `      old: ${group.old}`,
    `      new: ${group.new}`,
    `      ${group.curl.old}`,
    `      ${group.curl.new}`,
  ]);
}

/** Shorter, since the same few causes hold for many routes. */
function deliberateLines(groups: readonly Group[]): string[] {
  const titleOf = ({ cause, name }: Group): string => `  ${cause} (${name})`;
  return [...new Set(groups.map(titleOf))].flatMap((title) => [
    title,
    ...groups
      .filter((group) => titleOf(group) === title)
      .map(({ route, count, curl }) => `    ${route}, ${counted(count, 'request')}: ${curl.new}`),
  ]);
}

function lines({ differences, deliberate, notes, counts, error }: Comparison): string[] {
  const ofKinds = (...kinds: Kind[]): Group[] =>
    differences.filter(({ kind }) => kinds.includes(kind)).toSorted((a, b) => a.route.localeCompare(b.route));
  return [
    ...section('Refused by the old gateway, and served by the new one', groupLines(ofKinds('opened'))),
    ...section(
      'Stopped by a guard of the old gateway, and by none of the new one',
      groupLines(ofKinds('unguarded')),
    ),
    ...section('Differences', groupLines(ofKinds('status', 'header', 'body'))),
    ...section('Deliberate differences, which do not fail the comparison', deliberateLines(deliberate)),
    ...section(
      'Notes',
      notes.map((note) => `  ${note}`),
    ),
    `Compared ${counted(counts.compared, 'request')}${error === undefined ? '' : ', and stopped early'}: ` +
      `${counts.same} the same, ${counts.deliberate} with deliberate differences only, ${counts.different} different`,
  ];
}

/** Shows progress on standard error. The function that it gives back is called with nothing at the end. */
function progressLine(): (progress?: Progress) => void {
  const { stderr } = process;
  let shownAt = -Infinity;
  return (progress) => {
    const text =
      progress && `${progress.done} of ${progress.total} requests, ${progress.different} different`;
    if (stderr.isTTY) {
      stderr.write(`\r\x1B[K${text ?? ''}`);
    } else if (text !== undefined && performance.now() - shownAt >= PROGRESS_INTERVAL_MS) {
      shownAt = performance.now();
      stderr.write(`${text}\n`);
    }
  };
}

/** Its findings do not matter here, as long as it has routes. This folder need not hold a configuration. */
async function configurationAt(
  path: string | undefined,
  args: readonly string[],
  remote: boolean,
): Promise<Inspection | undefined> {
  const inspection = await inspect({ path: path ?? '.', args, env: process.env, remote });
  if (inspection.snapshot !== undefined) return inspection;
  const errors = inspection.findings.filter(({ level }) => level === 'error').map(describeFinding);
  const message = `cannot read the configuration: ${errors.join('; ')}`;
  if (path !== undefined || remote) throw new OperatorError(message);
  console.error(`vinz: going on without the routes of this folder; ${printable(message)}`);
  return undefined;
}

export async function compare(all: readonly string[], flags: CompareOptions): Promise<void> {
  refuseMistypedFlags(all);
  const { words, args } = splitArguments(all, 3);
  const options = optionsOf(words, flags);
  const inspection = await configurationAt(words[2], args, flags.remote ?? false);
  const onProgress = progressLine();
  const comparison = await compareGateways({ ...options, inspection, onProgress }).finally(onProgress);
  print(flags.json, comparison, () => lines(comparison));
  if (comparison.error !== undefined) console.error(`vinz: ${printable(comparison.error)}`);
  if (!comparison.ok) process.exitCode = 1;
}
