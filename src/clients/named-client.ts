import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { BalancingRule, Extensions, ServiceInstance } from '../api/extensions.js';
import type { ClientSettings } from '../config/settings/clients.js';
import { Origin } from '../transport/origin.js';
import type { Reply } from '../transport/reply.js';
import { createRule } from './balancing.js';
import { Breaker } from './breaker.js';
import type { CallTarget } from './call.js';
import { Server } from './server.js';

export interface ClientSpec {
  readonly name: string;
  readonly settings: ClientSettings;
  readonly instances: readonly ServiceInstance[];
  /** A url route's own path, to put before the request's. */
  readonly basePath: string;
  /** Empty for a url route. */
  readonly extensions: Extensions;
}

/** The client of one service or url route. It never changes: its successor takes over each part that still fits. */
export class NamedClient implements CallTarget {
  readonly name: string;
  readonly settings: ClientSettings;
  readonly basePath: string;
  readonly servers: readonly Server[];
  readonly rule: BalancingRule;
  readonly customizers: NonNullable<Extensions['requestCustomizers']>;
  readonly breaker: Breaker<Reply>;

  constructor({ name, settings, instances, basePath, extensions }: ClientSpec, previous: NamedClient | undefined, log: Logger) {
    const fits = (part: 'pool' | 'breaker'): boolean => isDeepStrictEqual(previous?.settings[part], settings[part]);
    const known = new Map(fits('pool') ? previous?.servers.map((server) => [server.url, server]) : []);
    for (const { url, metadata } of instances) {
      if (known.has(url)) known.get(url)!.metadata = metadata;
      else known.set(url, new Server(new Origin(url, settings.pool), metadata));
    }
    const ruleName = settings.ribbon?.ruleName;
    this.name = name;
    this.settings = settings;
    this.basePath = basePath;
    this.servers = Object.freeze(instances.map(({ url }) => known.get(url)!));
    this.rule = previous && previous.settings.ribbon?.ruleName === ruleName ? previous.rule : createRule(name, ruleName, extensions.balancingRules);
    this.customizers = extensions.requestCustomizers ?? [];
    this.breaker = previous && fits('breaker') ? previous.breaker : new Breaker(name, settings.breaker, log);
  }
}
