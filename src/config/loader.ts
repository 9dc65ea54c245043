import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { withDecryptedValues } from './decryption.js';
import type { Environment } from './environment.js';
import { parseHttpUrl } from './formats.js';
import { type ConfigInputs, type LocalConfig, readLocalConfig } from './local-config.js';
import type { RandomValues } from './placeholders.js';
import { ConfigServerError, fetchRemoteSources } from './remote/client.js';
import { type RemotePlan, planRemote } from './remote/plan.js';
import { withRemoteSources } from './remote/precedence.js';

/** Finds the addresses of a Config Server by its name in the registry that `bootstrap` points to. */
export type ConfigServerLocator = (bootstrap: Environment, serviceId: string, signal: AbortSignal) => Promise<URL[]>;

export interface LoadedConfig {
  readonly environment: Environment;
  /** The Config Server that answered. */
  readonly remote?: { readonly serviceId: string | undefined; readonly addresses: readonly URL[]; readonly empty: boolean };
  /** Set while a required Config Server has not answered: without its guards, no route may serve. */
  readonly closedBecause?: string;
}

/** Puts local and remote configuration together, at start-up and for each refresh. */
export class ConfigLoader {
  readonly #inputs: ConfigInputs;
  readonly #locate: ConfigServerLocator;
  readonly #log: Logger;
  readonly #signal: AbortSignal;
  readonly #randoms: RandomValues = new Map();

  constructor(inputs: ConfigInputs, locate: ConfigServerLocator, log: Logger, signal: AbortSignal) {
    this.#inputs = inputs;
    this.#locate = locate;
    this.#log = log;
    this.#signal = signal;
  }

  async loadFirst(): Promise<LoadedConfig> {
    const local = readLocalConfig(this.#inputs, this.#randoms);
    const { environment } = local;
    const plan = planRemote(local);
    if (plan === undefined) return { environment };
    if (plan.failFast) return this.#fetchWithRetries(local, plan);
    try {
      return await this.#fetch(local, plan);
    } catch (error) {
      if (!(error instanceof ConfigServerError) || this.#signal.aborted) throw error;
      if (plan.required) return { environment, closedBecause: error.message };
      this.#log.warn(`Starting on local configuration alone: ${error.message}`);
      return { environment };
    }
  }

  /** Fails rather than lose what the Config Server gave before. */
  async loadNext(current: LoadedConfig): Promise<LoadedConfig> {
    const local = readLocalConfig(this.#inputs, this.#randoms);
    const plan = planRemote(local);
    if (plan === undefined) return { environment: local.environment };
    try {
      const next = await this.#fetch(local, plan);
      if (next.remote?.empty && current.remote?.empty === false) throw new ConfigServerError(`the Config Server no longer has any property for ${plan.name}`);
      return next;
    } catch (error) {
      if (!(error instanceof ConfigServerError) || plan.required || current.remote) throw error;
      return { environment: local.environment };
    }
  }

  async #fetchWithRetries(local: LocalConfig, plan: RemotePlan): Promise<LoadedConfig> {
    for (let attempt = 1, waitMs = plan.initialIntervalMs; ; attempt++, waitMs *= plan.multiplier) {
      try {
        return await this.#fetch(local, plan);
      } catch (error) {
        if (!(error instanceof ConfigServerError) || this.#signal.aborted) throw error;
        if (attempt >= plan.maxAttempts) throw new ConfigServerError(`${error.message}; spring.cloud.config.fail-fast is set, and attempt ${attempt} was the last`);
        this.#log.warn(`Attempt ${attempt} of ${plan.maxAttempts} failed: ${error.message}`);
        await sleep(Math.min(waitMs, plan.maxIntervalMs), undefined, { signal: this.#signal });
      }
    }
  }

  async #fetch({ environment, bootstrap }: LocalConfig, plan: RemotePlan): Promise<LoadedConfig> {
    const uris = plan.uris?.length ? plan.uris : ['http://localhost:8888'];
    const addresses = plan.discover ? await this.#locate(bootstrap, plan.serviceId, this.#signal) : uris.flatMap((uri) => parseHttpUrl(uri) ?? []);
    const sources = await fetchRemoteSources(addresses, plan, this.#signal);
    return {
      environment: withDecryptedValues(withRemoteSources(environment, sources, plan.importedBy)),
      remote: { serviceId: plan.discover ? plan.serviceId : undefined, addresses, empty: sources.every(({ size }) => size === 0) },
    };
  }
}
