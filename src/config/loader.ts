import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { stringifyJson } from '../common/json.js';
import { SavedCopy } from '../common/saved-copy.js';
import { maskEmbeddedSecrets } from '../common/secrets.js';
import { cacheSettings } from '../server/settings.js';
import { ConfigServerError, fetchRemoteDocument, sourcesOf } from './config-server/client.js';
import { type RemotePlan, planRemote } from './config-server/plan.js';
import { withRemoteSources } from './config-server/precedence.js';
import { withDecryptedValues } from './decryption.js';
import type { Environment } from './environment.js';
import { parseHttpUrl } from './formats.js';
import { type ConfigInputs, type LocalConfig, readLocalConfig } from './local-config.js';
import type { RandomValues } from './placeholders.js';
import { FileCache } from './sources/file-cache.js';

/** Finds the addresses of a Config Server by its name in the registry that `bootstrap` points to. */
type ConfigServerLocator = (bootstrap: Environment, serviceId: string, signal: AbortSignal) => Promise<URL[]>;

export interface LoadedConfig {
  readonly environment: Environment;
  /** The Config Server whose keys are in it. */
  readonly remote?: {
    readonly serviceId: string | undefined;
    readonly addresses: readonly URL[];
    readonly empty: boolean;
    readonly sourceNames: readonly string[];
  };
  /** Set while a required Config Server has not answered: without its guards, no route may serve. */
  readonly closedBecause?: string;
  /** Set while the remote keys are those of the saved copy. */
  readonly staleBecause?: string;
  /** Saves the remote keys as the last good ones. It is called once they are in service. */
  readonly save?: () => Promise<void>;
}

const subjectOf = ({ name, profiles, labels }: RemotePlan): string => [name, profiles.join(','), labels.join(',')].join('/');
const listedAddresses = ({ uris }: RemotePlan): URL[] =>
  (uris?.length ? uris : ['http://localhost:8888']).flatMap((uri) => parseHttpUrl(uri) ?? []);

function combined({ environment }: LocalConfig, plan: RemotePlan, addresses: readonly URL[], document: unknown): LoadedConfig {
  const sources = sourcesOf(document);
  return {
    environment: withDecryptedValues(withRemoteSources(environment, sources, plan.importedBy)),
    remote: {
      serviceId: plan.discover ? plan.serviceId : undefined,
      addresses,
      empty: sources.every(({ size }) => size === 0),
      sourceNames: sources.map(({ name }) => maskEmbeddedSecrets(name)),
    },
  };
}

/** Puts local and remote configuration together, at start-up and for each refresh. */
export class ConfigLoader {
  /** Known after `loadFirst`. */
  cacheDirectory: string | undefined;
  readonly #inputs: ConfigInputs;
  readonly #locate: ConfigServerLocator;
  readonly #log: Logger;
  readonly #signal: AbortSignal;
  readonly #randoms: RandomValues = new Map();
  readonly #files = new FileCache();
  #copy: SavedCopy | undefined;

  constructor(inputs: ConfigInputs, locate: ConfigServerLocator, log: Logger, signal: AbortSignal) {
    this.#inputs = inputs;
    this.#locate = locate;
    this.#log = log;
    this.#signal = signal;
  }

  async loadFirst(): Promise<LoadedConfig> {
    const local = readLocalConfig(this.#inputs, this.#randoms, this.#files);
    const { environment } = local;
    const { directory } = cacheSettings.bind(environment);
    this.cacheDirectory = directory ? resolve(this.#inputs.directory, directory) : undefined;
    this.#copy = this.cacheDirectory ? new SavedCopy(resolve(this.cacheDirectory, 'config.json'), this.#log) : undefined;
    const plan = planRemote(local);
    if (plan === undefined) return { environment };
    const copy = await this.#copy?.read(subjectOf(plan), (document) => ({
      document,
      empty: sourcesOf(document).every(({ size }) => size === 0),
    }));
    try {
      const loaded = await this.#fetchWithRetries(local, plan);
      return this.#unlessEmptied(loaded, plan, copy?.value.empty === false);
    } catch (error) {
      if (!(error instanceof ConfigServerError) || this.#signal.aborted) throw error;
      if (copy !== undefined) {
        this.#log.warn(`Starting on the configuration saved at ${copy.savedAt}, and trying on: ${error.message}`);
        return { ...combined(local, plan, listedAddresses(plan), copy.value.document), staleBecause: error.message };
      }
      if (plan.failFast) throw error;
      if (plan.required) return { environment, closedBecause: error.message };
      this.#log.warn(`Starting on local configuration alone: ${error.message}`);
      return { environment };
    }
  }

  /** Fails rather than lose what the Config Server gave before. */
  async loadNext(current: LoadedConfig): Promise<LoadedConfig> {
    await this.#files.parseAhead();
    const local = readLocalConfig(this.#inputs, this.#randoms, this.#files);
    const plan = planRemote(local);
    if (plan === undefined) return { environment: local.environment };
    try {
      return this.#unlessEmptied(await this.#fetch(local, plan), plan, current.remote?.empty === false);
    } catch (error) {
      if (!(error instanceof ConfigServerError) || plan.required || current.remote) throw error;
      return { environment: local.environment };
    }
  }

  #unlessEmptied(loaded: LoadedConfig, plan: RemotePlan, hadProperties: boolean): LoadedConfig {
    if (loaded.remote?.empty && hadProperties) throw new ConfigServerError(`the Config Server no longer has any property for ${plan.name}`);
    return loaded;
  }

  async #fetchWithRetries(local: LocalConfig, plan: RemotePlan): Promise<LoadedConfig> {
    for (let attempt = 1, waitMs = plan.initialIntervalMs; ; attempt++, waitMs *= plan.multiplier) {
      try {
        return await this.#fetch(local, plan);
      } catch (error) {
        if (!(error instanceof ConfigServerError) || this.#signal.aborted || !plan.failFast) throw error;
        if (attempt >= plan.maxAttempts)
          throw new ConfigServerError(`${error.message}; spring.cloud.config.fail-fast is set, and attempt ${attempt} was the last`);
        this.#log.warn(`Attempt ${attempt} of ${plan.maxAttempts} failed: ${error.message}`);
        await sleep(Math.min(waitMs, plan.maxIntervalMs), undefined, { signal: this.#signal });
      }
    }
  }

  async #fetch(local: LocalConfig, plan: RemotePlan): Promise<LoadedConfig> {
    if (!plan.discover) return this.#fetchFrom(listedAddresses(plan), local, plan);
    let addresses: URL[];
    try {
      addresses = await this.#locate(local.bootstrap, plan.serviceId, this.#signal);
    } catch (error) {
      if (!(error instanceof ConfigServerError) || plan.failFast || !plan.uris?.length) throw error;
      return this.#fetchInstead(error, local, plan);
    }
    return this.#fetchFrom(addresses, local, plan);
  }

  /** As Spring does, asks `spring.cloud.config.uri` when Eureka leads to no Config Server. */
  async #fetchInstead(notFound: ConfigServerError, local: LocalConfig, plan: RemotePlan): Promise<LoadedConfig> {
    try {
      const loaded = await this.#fetchFrom(listedAddresses(plan), local, { ...plan, discover: false });
      this.#log.warn(`Using spring.cloud.config.uri: ${notFound.message}`);
      // Should it register later, it is still known for the Config Server.
      return { ...loaded, remote: { ...loaded.remote!, serviceId: plan.serviceId } };
    } catch (error) {
      throw error instanceof ConfigServerError ? new ConfigServerError(`${notFound.message}, and ${error.message}`) : error;
    }
  }

  async #fetchFrom(addresses: readonly URL[], local: LocalConfig, plan: RemotePlan): Promise<LoadedConfig> {
    const document = await fetchRemoteDocument(addresses, plan, this.#signal);
    return {
      ...combined(local, plan, addresses, document),
      save: async () => this.#copy?.write(subjectOf(plan), stringifyJson(document)),
    };
  }
}
