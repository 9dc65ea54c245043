// Asks both gateways for one request, as often as it takes to tell a difference from what varies anyway.
import { setTimeout as sleep } from 'node:timers/promises';
import { contentDifferences } from './contents.js';
import { type Deliberate, deliberateOf } from './deliberate.js';
import type { Both, Difference } from './difference.js';
import type { GatewayClient } from './gateway-client.js';
import { withoutGenerated } from './generated.js';
import type { Place } from './known-routes.js';
import type { Reply } from './reply.js';
import { type Request, SAFE_METHODS } from './request.js';
import { statusDifference } from './statuses.js';
import { differInNumbersOnly } from './variation.js';

export interface Found extends Difference {
  readonly deliberate: Deliberate | undefined;
}

export interface Outcome {
  readonly replies: Both<readonly Reply[]>;
  readonly differences: readonly Found[];
}

interface Asking {
  readonly gateways: Both<GatewayClient>;
  readonly withoutAddresses: (text: string) => string;
  /** The lower-case names of headers and JSON fields that may differ. */
  readonly ignored: ReadonlySet<string>;
  readonly place: Place;
  /** Whether other requests have shown a difference often enough to need no more proof. */
  readonly isProven: (difference: Difference) => boolean;
}

/** Two and three instances that take turns all show equally often in this many asks. */
const USUAL_ASKS = 6;
/** Instances that are chosen at random take longer to show. */
const MAX_ASKS = 12;
/** In this time, a clock that counts seconds is sure to move. */
const CLOCK_TICK_MS = 1100;

function differencesOf(request: Request, replies: Both<readonly Reply[]>, asking: Asking): Found[] {
  const { withoutAddresses, ignored, place } = asking;
  // Nothing can be learnt about a request that is sent once, so times and ids are known by their form.
  const normalize = SAFE_METHODS.includes(request.method)
    ? withoutAddresses
    : (text: string): string => withoutGenerated(withoutAddresses(text));
  const inContents = [...new Set(replies.old.map(({ status }) => status))].flatMap((status) => {
    const withStatus = (all: readonly Reply[]): Reply[] => all.filter((reply) => reply.status === status);
    const alike = { old: withStatus(replies.old), new: withStatus(replies.new) };
    return status === 0 || alike.new.length === 0 ? [] : contentDifferences(request.method, alike, normalize);
  });
  return [statusDifference(replies, withoutAddresses) ?? [], inContents]
    .flat()
    .filter(({ field }) => !field.some((name) => ignored.has(name.toLowerCase())))
    .map((difference) => ({ ...difference, deliberate: deliberateOf(difference, request, place) }));
}

function mayBeClock({ kind, values, isDoubt }: Difference): boolean {
  const isInContent = kind === 'header' || kind === 'body';
  return isInContent && !isDoubt && differInNumbersOnly(values.old ?? '', values.new ?? '');
}

/**
 * The order is old, new, new, old. So the old gateway's answers enclose the new one's in time, and a clock
 * that moves between them is seen to vary. And both are asked equally often, so that they use up a rate limit
 * alike.
 */
export async function ask(request: Request, asking: Asking): Promise<Outcome> {
  const replies: Both<Reply[]> = { old: [], new: [] };
  const askBoth = async (...order: (keyof Both<unknown>)[]): Promise<Found[]> => {
    for (const side of order) replies[side].push(await asking.gateways[side].send(request));
    return differencesOf(request, replies, asking);
  };
  const unexplained = (all: readonly Found[]): Found[] => all.filter(({ deliberate }) => !deliberate);

  let differences = await askBoth('old', 'new');
  const firstAnswered = performance.now();
  if (!SAFE_METHODS.includes(request.method) || unexplained(differences).length === 0)
    return { replies, differences };

  differences = await askBoth('new', 'old');
  const isSlow = [...replies.old, ...replies.new].some(({ ending }) => ending === 'late');
  const maxAsks = isSlow ? 0 : MAX_ASKS;
  while (replies.old.length < maxAsks) {
    const open = unexplained(differences).filter((each) => each.isDoubt || !asking.isProven(each));
    const mayBeChance = open.some(({ varies, isDoubt }) => varies && !isDoubt);
    if (open.length === 0 || (replies.old.length >= USUAL_ASKS && !mayBeChance)) break;
    if (open.some(mayBeClock)) await sleep(Math.max(0, firstAnswered + CLOCK_TICK_MS - performance.now()));
    differences = await askBoth('old', 'new', 'new', 'old');
  }
  return { replies, differences: differences.filter(({ isDoubt }) => !isDoubt) };
}
