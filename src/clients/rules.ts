import type { BalancingRequest } from '../api/extensions.js';
import type { Upstream } from './upstream.js';
import type { ServiceSettings } from './settings/catalog.js';

/** The built-in rules see more of an instance than users' do. `servers` is never empty. */
export interface Rule {
  choose(upstreams: readonly Upstream[], request: BalancingRequest): Upstream | undefined;
}

/** Ribbon's threshold: calls in flight for each instance, from which a zone counts as loaded. */
const LOADED_ZONE = 0.2;
const SLOW_START_LEAST_SHARE = 0.1;

const randomIndex = (length: number): number => Math.floor(Math.random() * length);

function roundRobin(): Rule {
  // Retries take turns of their own, or each would push the next call back onto the instance that failed.
  let firstAttempts = 0;
  let retries = 0;
  return {
    choose: (upstreams, { isRetry }) => upstreams[(isRetry ? retries++ : firstAttempts++) % upstreams.length],
  };
}

function availabilityFiltering({ ribbon: { activeLimit } }: ServiceSettings): Rule {
  const turns = roundRobin();
  if (activeLimit === undefined) return turns;
  return {
    choose(upstreams, request) {
      const below = upstreams.filter(({ active }) => active < activeLimit);
      return turns.choose(below.length > 0 ? below : upstreams, request);
    },
  };
}

function withoutBusiestZone(upstreams: readonly Upstream[]): readonly Upstream[] {
  const zones = [...new Set(upstreams.map(({ zone }) => zone))].map((zone) => {
    const members = upstreams.filter((upstream) => upstream.zone === zone);
    return { zone, load: members.reduce((sum, { active }) => sum + active, 0) / members.length };
  });
  const top = Math.max(...zones.map(({ load }) => load));
  const busiest = zones.filter(({ load }) => load === top);
  const { zone } = busiest[randomIndex(busiest.length)]!;
  return top < LOADED_ZONE ? upstreams : upstreams.filter((upstream) => upstream.zone !== zone);
}

function zoneAvoidance(settings: ServiceSettings): Rule {
  const within = availabilityFiltering(settings);
  return {
    choose: (upstreams, request) =>
      within.choose(
        upstreams.some(({ zone }) => zone !== upstreams[0]!.zone) ? withoutBusiestZone(upstreams) : upstreams,
        request,
      ),
  };
}

/** An instance's weight is the sum of all mean latencies less its own. */
function weightedResponseTime({ ribbon: { weightIntervalMs } }: ServiceSettings): Rule {
  const turns = roundRobin();
  const means = new WeakMap<Upstream, number>();
  let weighedAt = performance.now();
  return {
    choose(upstreams, request) {
      if (performance.now() - weighedAt >= weightIntervalMs) {
        weighedAt = performance.now();
        for (const upstream of upstreams)
          if (upstream.replies > 0) means.set(upstream, upstream.totalLatencyMs / upstream.replies);
      }
      if (upstreams.length === 1 || !upstreams.every((upstream) => means.has(upstream)))
        return turns.choose(upstreams, request);
      const sum = upstreams.reduce((total, upstream) => total + means.get(upstream)!, 0);
      let point = Math.random() * sum * (upstreams.length - 1);
      for (const upstream of upstreams) {
        point -= sum - means.get(upstream)!;
        if (point < 0) return upstream;
      }
      return upstreams.at(-1);
    },
  };
}

/**
 * Of two instances drawn at random, the one with the lower latency × calls in flight. Drawing keeps all
 * gateways from rushing to the same one.
 */
function twoRandomChoices({ own: { slowStartMs } }: ServiceSettings): Rule {
  return {
    choose(upstreams) {
      if (upstreams.length === 1) return upstreams[0];
      const now = performance.now();
      const first = randomIndex(upstreams.length);
      const [a, b] = [
        upstreams[first]!,
        upstreams[(first + 1 + randomIndex(upstreams.length - 1)) % upstreams.length]!,
      ];
      const cost = (upstream: Upstream): number =>
        (upstream.recentLatencyMs(now) + 1) * (upstream.active + 1);
      const share = ({ addedAt }: Upstream): number =>
        Math.min(Math.max((now - addedAt) / slowStartMs || 0, SLOW_START_LEAST_SHARE), 1);
      const [better, other] = cost(a) <= cost(b) ? [a, b] : [b, a];
      return Math.random() * share(other) < share(better) ? better : other;
    },
  };
}

function nacosWeightOf({ metadata }: Upstream): number {
  const weight = Number(metadata.get('nacos.weight'));
  return weight > 0 && weight < Infinity ? weight : 1;
}

/** At random by weight, within the gateway's own cluster while that has an instance. */
function nacosWeights({ registry }: ServiceSettings): Rule {
  return {
    choose(upstreams) {
      const near = upstreams.filter(({ metadata }) => metadata.get('nacos.cluster') === registry?.cluster);
      const candidates = near.length > 0 ? near : upstreams;
      let point = Math.random() * candidates.reduce((sum, upstream) => sum + nacosWeightOf(upstream), 0);
      for (const upstream of candidates) {
        point -= nacosWeightOf(upstream);
        if (point < 0) return upstream;
      }
      return candidates.at(-1);
    },
  };
}

/** Draws by the instances' weights, and leaves the choice to `among` while they are all the same. */
export function byWeight(among: Rule): Rule {
  return {
    choose(upstreams, request) {
      if (upstreams.every(({ weight }) => weight === upstreams[0]!.weight))
        return among.choose(upstreams, request);
      let point = randomIndex(upstreams.reduce((sum, { weight }) => sum + weight, 0));
      return upstreams.find(({ weight }) => (point -= weight) < 0);
    },
  };
}

export const DEFAULT_RULE = 'ZoneAvoidanceRule';

/** By class name. None needs to skip failing instances: those are left out before a rule is asked. */
export const RULES: ReadonlyMap<string, (settings: ServiceSettings) => Rule> = new Map([
  ['RoundRobinRule', roundRobin],
  // Ribbon's waits for a live instance. Here one that is ejected is called rather than waited for.
  ['RetryRule', roundRobin],
  ['RandomRule', (): Rule => ({ choose: (upstreams) => upstreams[randomIndex(upstreams.length)] })],
  [
    'BestAvailableRule',
    (): Rule => ({
      choose: (upstreams) =>
        upstreams.reduce((best, upstream) => (upstream.active < best.active ? upstream : best)),
    }),
  ],
  ['AvailabilityFilteringRule', availabilityFiltering],
  [DEFAULT_RULE, zoneAvoidance],
  ['WeightedResponseTimeRule', weightedResponseTime],
  ['ResponseTimeWeightedRule', weightedResponseTime],
  ['TwoRandomChoicesRule', twoRandomChoices],
  ['NacosRule', nacosWeights],
]);
