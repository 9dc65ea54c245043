import type { Upstream } from '../../clients/upstream.js';
import { Failure } from '../../common/failure.js';
import { memoized } from '../../common/memo.js';
import type { Exchange } from '../../filters/exchange.js';
import type { EngineFilter } from '../../filters/filter.js';
import { clientOf } from '../../filters/route/proxy.js';
import type { Route } from '../../routing/route.js';
import { callerNumber, pinnedAmong, scrambled } from '../affinity/feature.js';
import { type CanaryPolicy, canaryOf } from './settings.js';

/** Its multiples spread evenly between 0 and 1, so that even a few calls split as the weights say. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

const turnsOf = memoized((_owner: Route | CanaryPolicy) => ({ point: Math.random() }));

const upstreamsOf = (exchange: Exchange): readonly Upstream[] => clientOf(exchange)!.upstreams;

/** The group that a caller asks for, or its fallback. Undefined leaves it to the weights. */
function askedGroup(exchange: Exchange, { metadata, header, fallback }: CanaryPolicy): string | undefined {
  const asked = header === '' ? undefined : exchange.header(header.toLowerCase());
  if (!asked || upstreamsOf(exchange).some((upstream) => upstream.metadata.get(metadata) === asked))
    return asked || undefined;
  if (fallback === 'none')
    throw new Failure(
      'no-instance',
      `No instance of ${exchange.serviceId} is in the group that was asked for`,
    );
  return fallback || undefined;
}

/** The groups that have a share, less those with no instance to call. */
function sharesOf(exchange: Exchange, { metadata, weights, usual }: CanaryPolicy): [string, number][] {
  const now = performance.now();
  const all = [...weights].filter(([, weight]) => weight > 0);
  if (weights.size === 0 && usual) all.push([usual, 1]);
  const having = (test: (upstream: Upstream) => boolean): [string, number][] =>
    all.filter(([group]) =>
      upstreamsOf(exchange).some((upstream) => upstream.metadata.get(metadata) === group && test(upstream)),
    );
  const available = having((upstream) => upstream.isAvailable(now));
  return available.length > 0 ? available : having(() => true);
}

/** Under affinity a caller keeps its group too. */
function weightedGroup(exchange: Exchange, canary: CanaryPolicy): string | undefined {
  const shares = sharesOf(exchange, canary);
  const pinned = pinnedAmong(exchange, upstreamsOf(exchange))?.metadata.get(canary.metadata);
  if (shares.some(([group]) => group === pinned)) return pinned;
  const caller = callerNumber(exchange);
  const turns = turnsOf(exchange.route ?? canary);
  turns.point = (turns.point + GOLDEN_RATIO) % 1;
  const point = caller === undefined ? turns.point : scrambled(caller) / 2 ** 32;
  let rest = point * shares.reduce((sum, [, weight]) => sum + weight, 0);
  for (const [group, weight] of shares) {
    rest -= weight;
    if (rest < 0) return group;
  }
  return shares.at(-1)?.[0];
}

/** Confines a call, with its retries, to one group of a service's instances. */
export const canaryFilter: EngineFilter = {
  name: 'CanaryFilter',
  type: 'route',
  order: 3,
  shouldFilter: ({ policy, serviceId }) => canaryOf(policy) !== undefined && serviceId !== undefined,
  run(exchange) {
    const canary = canaryOf(exchange.policy)!;
    const group = askedGroup(exchange, canary) ?? weightedGroup(exchange, canary);
    // With no group to go to, all instances serve, but for those whose share is 0.
    const admits = ({ metadata }: Upstream): boolean =>
      group === undefined
        ? canary.weights.get(metadata.get(canary.metadata) ?? '') !== 0
        : metadata.get(canary.metadata) === group;
    exchange.steering = { ...exchange.steering, admits };
  },
  explain({ policy }) {
    const { metadata, weights, usual, header } = canaryOf(policy)!;
    const shares =
      Array.from(weights, ([group, weight]) => `${group} (${weight})`).join(', ') || (usual ?? 'any');
    return (
      `Chooses instances by their ${metadata}: ` +
      `${shares}${header && `, or the one that ${header} asks for`}`
    );
  },
};
