import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { Extensions } from '../api/extensions.js';
import { ConnectionPool } from '../transport/connection-pool.js';
import type { Reply } from '../transport/reply.js';
import { Balancer, createRule } from './balancing.js';
import { Breaker } from './breaker.js';
import type { CallTarget } from './call.js';
import type { Permits } from './circuit.js';
import { CommandStats } from './command-stats.js';
import { RetryBudget } from './retry-budget.js';
import type { ListedInstance } from './instance-list.js';
import { Upstream } from './upstream.js';
import type { ClientSettings } from './settings/catalog.js';

interface ClientSpec {
  readonly name: string;
  readonly settings: ClientSettings;
  readonly instances: readonly ListedInstance[];
  /** A url route's own path, to put before the request's. */
  readonly basePath: string;
  /** Empty for a url route. */
  readonly extensions: Extensions;
  /** Set if it shares its concurrency limit with other services. */
  readonly sharedPermits?: Permits;
}

/**
 * Failover hides a dead instance from callers, so the log must not. Made out here, it keeps no earlier client
 * alive.
 */
function reporter(
  name: string,
  log: Logger,
): (upstream: Upstream, ejectedBecause: string | undefined) => void {
  return ({ url }, ejectedBecause) => {
    if (ejectedBecause === undefined) log.info(`${url} of ${name} answers again`);
    else log.warn(`${url} of ${name} is ejected: ${ejectedBecause}`);
  };
}

/** As in Spring, an instance without a usable weight has 1. */
function weightIn(metadata: ListedInstance['metadata']): number {
  const written = metadata.get('weight') ?? '';
  return /^[1-9]\d{0,8}$/.test(written) ? Number(written) : 1;
}

/**
 * The client of one service or url route. It never changes: its successor takes over each part that still
 * fits.
 */
export class NamedClient implements CallTarget {
  readonly name: string;
  readonly settings: ClientSettings;
  readonly basePath: string;
  readonly upstreams: readonly Upstream[];
  readonly balancer: Balancer;
  readonly budget: RetryBudget;
  readonly customizers: NonNullable<Extensions['requestCustomizers']>;
  readonly breaker: Breaker<Reply>;
  /** Undefined unless its instances are pinged. */
  readonly pingPath: string | undefined;
  /** Shared with its predecessors and successors, and filled at the first call. */
  readonly #stats: { current?: CommandStats };

  constructor(
    { name, settings, instances, basePath, extensions, sharedPermits }: ClientSpec,
    previous: NamedClient | undefined,
    log: Logger,
  ) {
    const fits = (part: 'pool' | 'breaker' | 'service'): boolean =>
      previous !== undefined && isDeepStrictEqual(previous.settings[part], settings[part]);
    const { service } = settings;
    const before = new Map(previous?.upstreams.map((upstream) => [upstream.url, upstream]));
    const known = new Map(fits('pool') ? before : []);
    this.pingPath =
      service?.own.healthPath ?? (service?.ribbon.pingClass?.endsWith('PingUrl') ? '/' : undefined);
    this.upstreams = Object.freeze(
      instances.map(({ url, metadata, zone, srv, tlsName }) => {
        if (known.get(url)?.pool.tlsName !== tlsName) known.delete(url);
        const addedAt = before.get(url)?.addedAt ?? (before.size > 0 ? performance.now() : -Infinity);
        const upstream =
          known.get(url) ??
          new Upstream(new ConnectionPool(url, settings.pool, tlsName), addedAt, reporter(name, log));
        known.set(url, upstream);
        return Object.assign(upstream, {
          metadata,
          zone,
          priority: srv?.priority ?? 0,
          weight: srv?.weight ?? (service?.weighsByMetadata ? weightIn(metadata) : 0),
          alive: upstream.alive || this.pingPath === undefined,
        });
      }),
    );
    this.name = name;
    this.settings = settings;
    this.basePath = basePath;
    this.balancer = new Balancer(
      this.upstreams,
      fits('service') ? previous!.balancer.rule : createRule(name, service, extensions.balancingRules),
      service,
    );
    this.#stats =
      previous !== undefined && previous.settings.breaker.windowMs === settings.breaker.windowMs
        ? previous.#stats
        : {};
    this.budget = previous?.budget ?? new RetryBudget();
    this.customizers = extensions.requestCustomizers ?? [];
    const ownPermits =
      previous?.settings.breaker.maxConcurrent.pool === undefined ? previous?.breaker.permits : undefined;
    // What opened a circuit says nothing of an instance that has come since.
    const staysValid =
      fits('breaker') && !(previous!.breaker.open && instances.some(({ url }) => !before.has(url)));
    this.breaker = staysValid
      ? previous!.breaker
      : new Breaker(name, settings.breaker, sharedPermits ?? ownPermits ?? { active: 0 }, log);
  }

  get stats(): CommandStats {
    return (this.#stats.current ??= new CommandStats(this.settings.breaker.windowMs));
  }

  /** Undefined if it has never been called. */
  get usedStats(): CommandStats | undefined {
    return this.#stats.current;
  }
}
