import { inspect } from '../inspect/inspection.js';
import { type Report, reportOf } from '../inspect/report.js';
import { splitArguments } from './arguments.js';
import { findingLines, print, section, table } from './print.js';

export interface CheckOptions {
  readonly json?: boolean;
  readonly remote?: boolean;
}

const limit = (value: number | null, unit = ''): string => (value === null ? 'none' : `${value}${unit}`);
const yesOrNo = (value: boolean): string => (value ? 'yes' : 'no');

/** A route's predicates and filters stand below its row. */
function routeLines({ routes }: Report): string[] {
  if (routes.length === 0) return [];
  const needsZuulColumns = routes.some(
    ({ stripPrefix, retryable, droppedHeaders }) => stripPrefix || retryable || droppedHeaders.length > 0,
  );
  const rows = routes.map((route) => [
    route.path,
    route.location,
    route.id,
    yesOrNo(route.stripPrefix),
    yesOrNo(route.retryable),
    route.droppedHeaders.join(', ') || 'none',
  ]);
  const titles = ['Path', 'Goes to', 'Id', 'Strips', 'Retryable', 'Drops headers'];
  const [head, ...aligned] = table(
    [titles, ...rows].map((row) => (needsZuulColumns ? row : row.slice(0, 3))),
  );
  return [
    head!,
    ...routes.flatMap(({ predicates = [], filters = [] }, index) => [
      aligned[index]!,
      ...predicates.map((text) => `      if   ${text}`),
      ...filters.map((text) => `      then ${text}`),
    ]),
  ];
}

function clientLines({ clients }: Report): string[] {
  const hasReplyLimit = clients.some(({ replyTimeoutMs }) => replyTimeoutMs !== undefined);
  const rows = clients.map(({ name, kind, retries, ...client }) => [
    kind === 'default' ? '(any other service)' : kind === 'url' ? `${name} (url route)` : name,
    ...[client.connectTimeoutMs, client.readTimeoutMs, client.commandTimeoutMs].map((ms) => limit(ms, ' ms')),
    ...(hasReplyLimit ? [limit(client.replyTimeoutMs ?? null, ' ms')] : []),
    retries
      ? [
          `${retries.sameServer} same`,
          `${retries.nextServer} next`,
          retries.methods === 'all' ? 'all methods' : 'GET',
          ...retries.statuses,
        ].join(', ')
      : 'failover only',
    limit(client.maxConcurrentCalls),
    limit(client.maxConnectionsPerInstance),
  ]);
  return rows.length === 0
    ? []
    : table([
        [
          'Client',
          'Connect',
          'Read',
          'Whole call',
          ...(hasReplyLimit ? ['Reply'] : []),
          'Retries',
          'Calls at once',
          'Connection cap',
        ],
        ...rows,
      ]);
}

function javaLines({ java }: Report): string[] {
  const rows = java.map(({ name, kind, accountedBy, replacement }) => [
    name.slice(name.lastIndexOf('.') + 1),
    kind,
    accountedBy ?? 'nothing',
    replacement,
  ]);
  return rows.length === 0
    ? []
    : table([['Name', 'Kind', 'Accounted for by', 'What takes its place'], ...rows]);
}

function lines(report: Report): string[] {
  const count = (level: string): string => {
    const { length } = report.findings.filter((finding) => finding.level === level);
    return `${length} ${level}${length === 1 ? '' : 's'}`;
  };
  return [
    ...(report.files.length > 0
      ? [`Read ${report.files.join(', ')}, with the profiles: ${report.profiles.join(', ') || 'default'}`, '']
      : []),
    ...section('Routes, of which the first that matches wins', routeLines(report)),
    ...section('Timeouts, retries and limits', clientLines(report)),
    ...section('What its Java does', javaLines(report)),
    ...section(
      'Features',
      report.features.map((each) => `  ${each}`),
    ),
    ...(report.guards === null ? [] : [report.guards, '']),
    ...section('Findings', findingLines(report.findings)),
    ...section(
      'Not checked',
      report.limits.map((each) => `  ${each}`),
    ),
    ['error', 'warning', 'note'].map(count).join(', '),
  ];
}

export async function check(all: readonly string[], { json, remote = false }: CheckOptions): Promise<void> {
  const { words, args } = splitArguments(all, 1);
  const report = reportOf(await inspect({ path: words[0] ?? '.', args, env: process.env, remote }));
  print(json, report, () => lines(report));
  if (!report.ok) process.exitCode = 1;
}
