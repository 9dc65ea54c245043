// Settles which requests a comparison sends.
import { OperatorError } from '../../common/errors.js';
import type { Both } from './difference.js';
import type { GatewayClient } from './gateway-client.js';
import type { KnownRoutes } from './known-routes.js';
import { type Skipped, readRequestFile } from './request-file.js';
import { type Request, SAFE_METHODS } from './request.js';
import { escapePath } from './sample-paths.js';

export interface PlanOptions {
  /** Without one, each route is tried. */
  readonly file: string | undefined;
  readonly methods: readonly string[];
  readonly maxRequests: number;
}

export interface Plan {
  readonly requests: readonly Request[];
  readonly skipped?: Skipped;
  /** What is left out, and why. */
  readonly notes: readonly string[];
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

function notesOn({ unreadable, unreadableAt, duplicates, otherMethods, overLimit }: Skipped): string[] {
  const places = unreadableAt.join(', ') + (unreadable > unreadableAt.length ? ', …' : '');
  const notes: [number, string][] = [
    [unreadable, `${counted(unreadable, 'line')} of the file could not be read: ${places}.`],
    [duplicates, `Left out: ${counted(duplicates, 'duplicate')}.`],
    [otherMethods, `Left out: ${counted(otherMethods, 'request')} whose method --methods does not name.`],
    [overLimit, `Left out: ${counted(overLimit, 'request')} beyond --max-requests.`],
  ];
  return notes.filter(([count]) => count > 0).map(([, note]) => note);
}

/** A log's paths may hold the path of the gateway's URL already, and it must not be sent twice. */
function belowBase(request: Request, { basePath }: GatewayClient): Request {
  const isBelow = basePath !== '' && request.target.startsWith(`${basePath}/`);
  return isBelow ? { ...request, target: request.target.slice(basePath.length) } : request;
}

async function planProbes(
  gateways: Both<GatewayClient>,
  routes: KnownRoutes,
  { methods, maxRequests }: PlanOptions,
): Promise<Plan> {
  if (methods.some((method) => !SAFE_METHODS.includes(method)) && !routes.asksForMethods)
    throw new OperatorError('--methods needs --requests: without a file, routes are tried with GET alone');
  const areListed = [await routes.learnFrom(gateways.old), await routes.learnFrom(gateways.new)];
  const { requests, notes } = routes.probes(methods);
  if (requests.length === 0)
    throw new OperatorError(
      'there is nothing to compare: no route was found in the configuration, and neither gateway lists ' +
        'any. Name the jar or folder after the two URLs, add --remote, or give --requests FILE',
    );
  if (!areListed.includes(true))
    notes.push('Neither gateway lists its routes, so only those of the configuration were tried.');
  if (requests.length > maxRequests)
    notes.push(`Left out: ${counted(requests.length - maxRequests, 'request')} beyond --max-requests.`);
  return { requests: requests.slice(0, maxRequests), notes };
}

/** There is at least one request in a plan: a comparison of nothing must not pass. */
export async function plan(
  gateways: Both<GatewayClient>,
  routes: KnownRoutes,
  options: PlanOptions,
): Promise<Plan> {
  const { file, methods, maxRequests } = options;
  if (file === undefined) return planProbes(gateways, routes, options);
  const contextPath = escapePath(routes.contextPath);
  const { requests, skipped } = await readRequestFile(file, { methods, maxRequests, contextPath });
  const notes = notesOn(skipped);
  if (requests.length === 0)
    throw new OperatorError(
      [`there is nothing to compare: ${file} has no request to send.`, ...notes].join(' '),
    );
  return { requests: requests.map((request) => belowBase(request, gateways.old)), skipped, notes };
}
