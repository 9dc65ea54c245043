import type { BalancingRequest } from '../api/extensions.js';
import type { Server } from './server.js';
import type { ServiceSettings } from './settings/catalog.js';

/** The built-in rules see more of an instance than users' do. `servers` is never empty. */
export interface Rule {
  choose(servers: readonly Server[], request: BalancingRequest): Server | undefined;
}

/** Ribbon's threshold: calls in flight for each instance, from which a zone counts as loaded. */
const LOADED_ZONE = 0.2;
const SLOW_START_LEAST_SHARE = 0.1;

const randomIndex = (length: number): number => Math.floor(Math.random() * length);

function roundRobin(): Rule {
  // Retries take turns of their own, or each would push the next call back onto the instance that failed.
  let firstAttempts = 0;
  let retries = 0;
  return { choose: (servers, { isRetry }) => servers[(isRetry ? retries++ : firstAttempts++) % servers.length] };
}

function availabilityFiltering({ ribbon: { activeLimit } }: ServiceSettings): Rule {
  const turns = roundRobin();
  if (activeLimit === undefined) return turns;
  return {
    choose(servers, request) {
      const below = servers.filter(({ active }) => active < activeLimit);
      return turns.choose(below.length > 0 ? below : servers, request);
    },
  };
}

function withoutBusiestZone(servers: readonly Server[]): readonly Server[] {
  const zones = [...new Set(servers.map(({ zone }) => zone))].map((zone) => {
    const members = servers.filter((server) => server.zone === zone);
    return { zone, load: members.reduce((sum, { active }) => sum + active, 0) / members.length };
  });
  const top = Math.max(...zones.map(({ load }) => load));
  const busiest = zones.filter(({ load }) => load === top);
  const { zone } = busiest[randomIndex(busiest.length)]!;
  return top < LOADED_ZONE ? servers : servers.filter((server) => server.zone !== zone);
}

function zoneAvoidance(settings: ServiceSettings): Rule {
  const within = availabilityFiltering(settings);
  return {
    choose: (servers, request) =>
      within.choose(servers.some(({ zone }) => zone !== servers[0]!.zone) ? withoutBusiestZone(servers) : servers, request),
  };
}

/** An instance's weight is the sum of all mean latencies less its own. */
function weightedResponseTime({ ribbon: { weightIntervalMs } }: ServiceSettings): Rule {
  const turns = roundRobin();
  const means = new WeakMap<Server, number>();
  let weighedAt = performance.now();
  return {
    choose(servers, request) {
      if (performance.now() - weighedAt >= weightIntervalMs) {
        weighedAt = performance.now();
        for (const server of servers) if (server.replies > 0) means.set(server, server.totalLatencyMs / server.replies);
      }
      if (servers.length === 1 || !servers.every((server) => means.has(server))) return turns.choose(servers, request);
      const sum = servers.reduce((total, server) => total + means.get(server)!, 0);
      let point = Math.random() * sum * (servers.length - 1);
      return servers.find((server) => (point -= sum - means.get(server)!) < 0) ?? servers.at(-1);
    },
  };
}

/** Of two instances drawn at random, the one with the lower latency × calls in flight. Drawing keeps all gateways from rushing to the same one. */
function twoRandomChoices({ own: { slowStartMs } }: ServiceSettings): Rule {
  return {
    choose(servers) {
      if (servers.length === 1) return servers[0];
      const now = performance.now();
      const first = randomIndex(servers.length);
      const [a, b] = [servers[first]!, servers[(first + 1 + randomIndex(servers.length - 1)) % servers.length]!];
      const cost = (server: Server): number => (server.recentLatencyMs(now) + 1) * (server.active + 1);
      const share = ({ addedAt }: Server): number => Math.min(Math.max((now - addedAt) / slowStartMs || 0, SLOW_START_LEAST_SHARE), 1);
      const [better, other] = cost(a) <= cost(b) ? [a, b] : [b, a];
      return Math.random() * share(other) < share(better) ? better : other;
    },
  };
}

export const DEFAULT_RULE = 'ZoneAvoidanceRule';

/** By class name. None needs to skip failing instances: those are left out before a rule is asked. */
export const RULES: ReadonlyMap<string, (settings: ServiceSettings) => Rule> = new Map([
  ['RoundRobinRule', roundRobin],
  // Ribbon's waits for a live instance. Here one that is set aside is called rather than waited for.
  ['RetryRule', roundRobin],
  ['RandomRule', (): Rule => ({ choose: (servers) => servers[randomIndex(servers.length)] })],
  [
    'BestAvailableRule',
    (): Rule => ({ choose: (servers) => servers.reduce((best, server) => (server.active < best.active ? server : best)) }),
  ],
  ['AvailabilityFilteringRule', availabilityFiltering],
  [DEFAULT_RULE, zoneAvoidance],
  ['WeightedResponseTimeRule', weightedResponseTime],
  ['ResponseTimeWeightedRule', weightedResponseTime],
  ['TwoRandomChoicesRule', twoRandomChoices],
]);
