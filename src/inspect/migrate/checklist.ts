import { printable } from '../../common/printable.js';
import { type Finding, describeFinding } from '../../config/finding.js';
import { PROJECT_FILE } from '../../config/project-keys.js';
import type { Account } from '../../runtime/porting/accounts.js';

export interface Remaining {
  readonly project: string;
  readonly accounts: readonly Account[];
  /** The file that was written for a part, if one was. */
  readonly filterFiles: ReadonlyMap<Account, string>;
  /** Those that are not about the accounts. */
  readonly findings: readonly Finding[];
  readonly leftOut: readonly string[];
  readonly limits: readonly string[];
}

/** Names and messages come from the project, and must not become markup. */
const plain = (text: string): string => printable(text).replaceAll(/[\\<>[\]`*]/g, '\\$&');

function section(title: string, items: readonly string[]): string[] {
  return items.length === 0 ? [] : [`## ${title}`, '', ...items.map((item) => `- [ ] ${item}`), ''];
}

export function checklist({ project, accounts, filterFiles, findings, leftOut, limits }: Remaining): string {
  function task(account: Account): string {
    const { name, kind, replacement, mayGuard, keyResolvers } = account.part;
    const file = filterFiles.get(account);
    if (file !== undefined) return `Write \`${file}\`, in place of ${plain(name)} (${kind}).`;
    const keys = keyResolvers?.map((bean) => plain(`vinz.key-resolvers.${bean}`));
    if (keys !== undefined) return `Set ${keys.join(' and ')}, in place of ${plain(name)} (${kind}).`;
    const then = mayGuard
      ? ` Then list ${plain(account.shortName)} under \`vinz.ported\` in \`${PROJECT_FILE}\`.`
      : '';
    return `Replace ${plain(name)} (${kind}) with: ${plain(replacement)}.${then}`;
  }
  const open = accounts.filter(({ by }) => by === undefined);
  const ofLevel = (level: Finding['level']): string[] =>
    findings.filter((finding) => finding.level === level).map((finding) => plain(describeFinding(finding)));
  return [
    `# What is left of moving ${plain(project)} to Vinz`,
    '',
    '`docs/migrating.md` explains each step. After a global install, it is in `vinz-gateway` below the folder that `npm root --global` prints.',
    '',
    ...section(
      'The gateway does not start without these',
      open.filter(({ part }) => part.mayGuard).map(task),
    ),
    ...section('Errors', ofLevel('error')),
    ...section('Java that no longer runs', open.filter(({ part }) => !part.mayGuard).map(task)),
    ...section('Warnings', ofLevel('warning')),
    ...section('Files that were not copied, since Vinz would run or read them', leftOut.map(plain)),
    ...section('Not checked', limits.map(plain)),
    ...section('Then', [
      'Run `vinz check` in this folder, with each set of profiles that you deploy.',
      'Start `vinz` here, on another port than the jar. Unless you add `--eureka.client.register-with-eureka=false`, it registers, and gets calls.',
      'Run `vinz compare OLD_URL NEW_URL` here, without credentials, and then with `-H` and `--requests`.',
    ]),
  ].join('\n');
}
