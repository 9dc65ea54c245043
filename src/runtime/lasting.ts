import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { BearerTokens } from '../features/authentication/bearer-tokens.js';
import type { BearerSettings } from '../features/authentication/settings.js';
import { RequestMeters } from '../features/metrics/request-meters.js';
import { type Counters, MemoryCounters } from '../features/rate-limits/counters.js';
import type { RedisCounters } from '../features/rate-limits/redis-counters.js';
import { AdmissionQueue } from '../features/shedding/admission-queue.js';
import type { Tracing } from '../features/tracing/tracing.js';
import type { Settings } from './settings.js';

/** What the filters of policies keep from one snapshot to the next. It opens nothing until `follow`. */
export class Lasting {
  readonly meters = new RequestMeters();
  readonly admissions = new AdmissionQueue();
  readonly mirrored = { active: 0 };
  redis: RedisCounters | undefined;
  tracing: Tracing | undefined;
  readonly #local: Counters;
  readonly #log: Logger;
  #tokens: BearerTokens | undefined;

  /** `local` counts for this gateway alone. */
  constructor(log: Logger, local: Counters = new MemoryCounters()) {
    this.#log = log;
    this.#local = local;
  }

  get counters(): Counters {
    return this.redis ?? this.#local;
  }

  tokensFor(settings: BearerSettings): BearerTokens {
    if (!isDeepStrictEqual(settings, this.#tokens?.settings)) this.#tokens = new BearerTokens(settings);
    return this.#tokens!;
  }

  /** Loads and connects what the settings in service need, and lets go of what they no longer do. */
  async follow({ security, rateLimits, monitoring }: Settings): Promise<void> {
    if (security?.bearer) await this.tokensFor(security.bearer).prepare();
    if (!isDeepStrictEqual(rateLimits?.redis, this.redis?.server)) {
      const next =
        rateLimits?.redis &&
        new (await import('../features/rate-limits/redis-counters.js')).RedisCounters(rateLimits.redis, this.#local, this.#log);
      await next?.connect();
      this.redis?.close();
      this.redis = next;
    }
    if (!isDeepStrictEqual(monitoring.tracing, this.tracing?.settings)) {
      const next = monitoring.tracing && new (await import('../features/tracing/tracing.js')).Tracing(monitoring.tracing, this.#log);
      void this.tracing?.close();
      this.tracing = next;
    }
  }

  async close(): Promise<void> {
    this.redis?.close();
    await this.tracing?.close();
  }
}
