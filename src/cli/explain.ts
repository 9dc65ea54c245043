import { METHODS } from 'node:http';
import { OperatorError } from '../common/errors.js';
import { describeFinding, stopsGateway } from '../config/finding.js';
import { inspect } from '../inspect/inspection.js';
import { findingRows } from '../inspect/report.js';
import type { Explanation } from '../management/explanation.js';
import { explain as explainRequest } from '../runtime/explanation.js';
import { splitArguments } from './arguments.js';
import type { CheckOptions } from './check.js';
import { findingLines, print, section, table } from './print.js';

export interface ExplainOptions extends CheckOptions {
  readonly header?: readonly string[];
}

function lines({
  outcome,
  why,
  route,
  rules = [],
  policies = [],
  urls = [],
  droppedHeaders = [],
  addedHeaders = {},
  settings = [],
}: Explanation): string[] {
  const indented = (each: readonly string[]): string[] => each.map((line) => `  ${line}`);
  return [
    ...section(
      route
        ? `Route ${route.id}: ${route.path} → ${route.location}`
        : outcome === 'refused'
          ? 'Refused'
          : 'No route',
      indented(why),
    ),
    ...section(
      'Rules tried',
      table(
        rules.map(({ id, rule, matched, result, error }) => [
          id,
          rule,
          error ?? `gives ${result}`,
          matched ? 'matches' : 'no match',
        ]),
      ),
    ),
    ...section('Policies', table(policies.map(({ filter, effect }) => [filter, effect]))),
    ...section(
      outcome === 'forwarded' ? 'Served locally as' : urls.length > 1 ? 'Sent to one of' : 'Sent to',
      indented(urls),
    ),
    ...section('Headers dropped', indented(droppedHeaders)),
    ...section('Headers added', table(Object.entries(addedHeaders))),
    ...section('Settings', table(settings.map(({ key, value, origin }) => [key, value, origin]))),
  ];
}

function flatHeaders(written: readonly string[], port: number): string[] {
  const pairs = written.map((header) => /^([^\s:]+):\s*(.*)$/.exec(header)?.slice(1));
  if (pairs.includes(undefined)) throw new OperatorError('--header must be of the form "Name: value"');
  return [
    ...(written.some((header) => /^host:/i.test(header)) ? [] : ['Host', `localhost:${port}`]),
    ...pairs.flatMap((pair) => pair!),
  ];
}

export async function explain(
  all: readonly string[],
  { json, remote = false, header = [] }: ExplainOptions,
): Promise<void> {
  const { words, args } = splitArguments(all, 3);
  const [method = '', url, path = '.'] = words;
  if (!METHODS.includes(method.toUpperCase()) || url === undefined)
    throw new OperatorError('give a method and a path, as in: vinz explain GET /api/users/1');
  const {
    snapshot,
    configuration,
    findings,
    limits: unseen,
  } = await inspect({ path, args, env: process.env, remote });
  const limits = [...unseen, ...findings.filter(({ startsAnyway }) => startsAnyway).map(describeFinding)];
  const errors = findingRows(findings.filter(stopsGateway));
  const escaped = url.replaceAll(/[^!-~]+/g, encodeURIComponent);
  const explanation =
    snapshot &&
    explainRequest(snapshot, {
      method,
      url: escaped,
      headers: flatHeaders(header, configuration!.settings.server.port),
    });
  print(json, { ...explanation, errors, limits }, () => [
    ...(explanation ? lines(explanation) : []),
    ...section('The gateway would not start', findingLines(errors)),
    ...section(
      'Not checked',
      limits.map((each) => `  ${each}`),
    ),
  ]);
  if (errors.length > 0) process.exitCode = 1;
}
