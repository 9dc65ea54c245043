import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { ClientSettings } from '../config/settings/clients.js';
import { Origin } from '../transport/origin.js';
import type { Reply } from '../transport/reply.js';
import { type BalancingRule, RoundRobinRule } from './balancing.js';
import { Breaker } from './breaker.js';
import type { CallTarget } from './call.js';

export interface ClientSpec {
  readonly name: string;
  readonly settings: ClientSettings;
  readonly originUrls: readonly string[];
  /** A url route's own path, to put before the request's. */
  readonly basePath: string;
}

/** The client of one service or url route. It never changes: its successor takes over each part that still fits. */
export class NamedClient implements CallTarget {
  readonly name: string;
  readonly settings: ClientSettings;
  readonly basePath: string;
  readonly origins: readonly Origin[];
  readonly rule: BalancingRule;
  readonly breaker: Breaker<Reply>;

  constructor({ name, settings, originUrls, basePath }: ClientSpec, previous: NamedClient | undefined, log: Logger) {
    const fits = (part: 'pool' | 'breaker'): boolean => isDeepStrictEqual(previous?.settings[part], settings[part]);
    const known = new Map(fits('pool') ? previous?.origins.map((origin) => [origin.url, origin]) : []);
    for (const url of originUrls) if (!known.has(url)) known.set(url, new Origin(url, settings.pool));
    this.name = name;
    this.settings = settings;
    this.basePath = basePath;
    this.origins = originUrls.map((url) => known.get(url)!);
    this.rule = previous?.rule ?? new RoundRobinRule();
    this.breaker = previous && fits('breaker') ? previous.breaker : new Breaker(name, settings.breaker, log);
  }
}
