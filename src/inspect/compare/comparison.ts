import { OperatorError } from '../../common/errors.js';
import type { Inspection } from '../inspection.js';
import { ask } from './asking.js';
import type { Both } from './difference.js';
import { type ClientOptions, GatewayClient, UnreachableError } from './gateway-client.js';
import { KnownRoutes } from './known-routes.js';
import { Masker } from './masking.js';
import { addressRemover } from './own-addresses.js';
import { type PlanOptions, counted, plan } from './plan.js';
import type { Skipped } from './request-file.js';
import type { Request } from './request.js';
import { type Group, Tally } from './tally.js';

export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly different: number;
}

export interface ComparisonOptions extends ClientOptions, PlanOptions {
  readonly urls: Both<URL>;
  /** The configuration, if there is one. */
  readonly inspection?: Inspection;
  /** The names of headers and JSON fields that may differ. */
  readonly ignored: readonly string[];
  /** How many requests are compared at once. */
  readonly concurrency: number;
  readonly onProgress?: (progress: Progress) => void;
}

/** It holds no secret. */
export interface Comparison extends Both<string> {
  readonly ok: boolean;
  /** Why the comparison ended early, if it did. */
  readonly error?: string;
  readonly differences: readonly Group[];
  readonly deliberate: readonly Group[];
  readonly counts: Tally['counts'];
  readonly skipped?: Skipped;
  readonly notes: readonly string[];
}

function notesOn({ unanswered, partial, unserved }: Tally['counts']): string[] {
  const notes: [number, string][] = [
    [unanswered, 'got no answer from either gateway, and could not be compared (--timeout).'],
    [partial, 'had a body that was endless, broken off or over --max-body. Only its start was compared.'],
    [unserved, 'got 404 or a 5xx from both gateways, which shows little of the services behind them.'],
  ];
  return notes.filter(([count]) => count > 0).map(([count, note]) => `${counted(count, 'request')} ${note}`);
}

/** Works through the requests in order, a few at once, until a gateway cannot be reached. It gives that error. */
async function forEachRequest(
  requests: readonly Request[],
  concurrency: number,
  work: (request: Request) => Promise<void>,
): Promise<UnreachableError | undefined> {
  let next = 0;
  let stop: UnreachableError | undefined;
  const workOn = async (): Promise<void> => {
    try {
      while (next < requests.length) await work(requests[next++]!);
    } catch (error) {
      next = requests.length;
      if (!(error instanceof UnreachableError)) throw error;
      stop ??= error;
    }
  };
  await Promise.all(Array.from({ length: concurrency }, workOn));
  return stop;
}

/** Sends the same requests to two gateways, and finds where the replies differ. */
export async function compareGateways(options: ComparisonOptions): Promise<Comparison> {
  const { urls, inspection, concurrency, onProgress } = options;
  const gateways = {
    old: new GatewayClient('old', urls.old, options),
    new: new GatewayClient('new', urls.new, options),
  };
  const routes = new KnownRoutes(inspection, gateways.old);
  const { requests, skipped, notes } = await plan(gateways, routes, options);

  const masker = new Masker(
    [gateways.old, gateways.new],
    requests.flatMap(({ secrets = [] }) => secrets),
  );
  const tally = new Tally(gateways, masker);
  const { counts } = tally;
  const withoutAddresses = addressRemover([urls.old, urls.new]);
  const ignored = new Set(options.ignored.map((name) => name.toLowerCase()));
  const stop = await forEachRequest(requests, concurrency, async (request) => {
    const place = routes.placeOf(request);
    const { route } = place;
    const outcome = await ask(request, {
      gateways,
      withoutAddresses,
      ignored,
      place,
      isProven: (difference) => tally.isProven(route, difference),
    });
    tally.add(request, route, outcome);
    const done = counts.compared + counts.unanswered;
    onProgress?.({ done, total: requests.length, different: counts.different });
  });
  if (counts.compared === 0)
    throw stop ?? new OperatorError('nothing was compared: neither gateway answered any request (--timeout)');

  const { groups } = tally;
  const isOneGateway = gateways.old.address === gateways.new.address;
  return {
    ok: counts.different === 0 && stop === undefined,
    error: stop?.message,
    old: gateways.old.address,
    new: gateways.new.address,
    differences: groups.filter(({ name }) => name === undefined),
    deliberate: groups.filter(({ name }) => name !== undefined),
    counts,
    skipped,
    notes: [
      ...(isOneGateway ? ['The two URLs are the same, so a gateway was compared with itself.'] : []),
      ...notes.map((note) => masker.text(note)),
      ...notesOn(counts),
    ],
  };
}
