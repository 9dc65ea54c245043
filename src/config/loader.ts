import { resolve } from 'node:path';
import { stringifyJson } from '../common/json.js';
import { SavedCopy } from '../common/saved-copy.js';
import type { Environment } from './environment.js';
import { withIdleGuardsMarked } from './idle-guards.js';
import { type ConfigInputs, type LocalConfig, readLocalConfig } from './local-config.js';
import type { RandomValues } from './placeholders.js';
import {
  type RemoteClient,
  type RemoteConfig,
  type RemoteContext,
  type RemoteOrigin,
  type RemoteSource,
  RemoteSourceError,
} from './remote-source.js';
import { cacheSettings } from './settings.js';
import { FileCache } from './sources/file-cache.js';

export interface LoadedConfig {
  readonly environment: Environment;
  /**
   * Its remote keys are `missing` while a required source has not answered: without its guards, no route may
   * serve.
   */
  readonly state: 'current' | 'saved-copy' | 'missing';
  /** Why it is not current. */
  readonly fault?: string;
  /** Undefined if it has no remote keys. */
  readonly remote?: RemoteOrigin;
  /** Whether there is neither a file nor a remote source to read. */
  readonly isEmpty?: boolean;
  /** Saves the remote keys as the last good ones. It is called once they are in service. */
  readonly save?: () => Promise<void>;
}

export function loadedFromLocal({ environment, files }: LocalConfig, hasRemoteSource: boolean): LoadedConfig {
  return {
    environment: withIdleGuardsMarked(environment, []),
    state: 'current',
    isEmpty: files.length === 0 && !hasRemoteSource,
  };
}

/** Puts local and remote configuration together, at start-up and for each refresh. */
export class ConfigLoader {
  /** Known after `loadFirst`. */
  cacheDirectory: string | undefined;
  readonly #inputs: ConfigInputs;
  readonly #source: RemoteSource;
  readonly #context: RemoteContext;
  readonly #randoms: RandomValues = new Map();
  readonly #files = new FileCache();
  #copy: SavedCopy | undefined;

  constructor(inputs: ConfigInputs, source: RemoteSource, context: RemoteContext) {
    this.#inputs = inputs;
    this.#source = source;
    this.#context = context;
  }

  async loadFirst(): Promise<LoadedConfig> {
    const { log, signal } = this.#context;
    const local = readLocalConfig(this.#inputs, this.#randoms, this.#files);
    const { environment } = local;
    const { directory } = cacheSettings.bind(environment);
    this.cacheDirectory = directory ? resolve(this.#inputs.directory, directory) : undefined;
    this.#copy = this.cacheDirectory
      ? new SavedCopy(resolve(this.cacheDirectory, 'config.json'), log)
      : undefined;
    const client = this.#source.clientFor(local, this.#context);
    if (client === undefined) return loadedFromLocal(local, false);

    const copy = await this.#copy?.read(client.subject, (document) => ({
      document,
      empty: client.isEmpty(document),
    }));
    try {
      return this.#accept(await client.fetchFirst(), client, copy?.value.empty === false);
    } catch (error) {
      if (!(error instanceof RemoteSourceError) || signal.aborted) throw error;
      if (copy !== undefined) {
        log.warn(`Starting on the configuration saved at ${copy.savedAt}, and trying on: ${error.message}`);
        const saved = client.fromCopy(copy.value.document);
        return {
          environment: withIdleGuardsMarked(saved.environment, saved.remote.sourceNames),
          remote: saved.remote,
          state: 'saved-copy',
          fault: error.message,
        };
      }
      if (client.withoutAnswer === 'stops') throw error;
      if (client.withoutAnswer === 'waits')
        return { ...loadedFromLocal(local, true), state: 'missing', fault: error.message };
      log.warn(`Starting on local configuration alone: ${error.message}`);
      return loadedFromLocal(local, true);
    }
  }

  /** Gives a current configuration, or fails rather than lose what the remote source gave before. */
  async loadNext(before: LoadedConfig): Promise<LoadedConfig> {
    await this.#files.parseAhead();
    const local = readLocalConfig(this.#inputs, this.#randoms, this.#files);
    const client = this.#source.clientFor(local, this.#context);
    try {
      if (client !== undefined)
        return this.#accept(await client.fetch(), client, before.remote?.empty === false);
    } catch (error) {
      if (!(error instanceof RemoteSourceError) || client?.required || before.remote) throw error;
    }
    return loadedFromLocal(local, client !== undefined);
  }

  #accept(
    { environment, remote, document }: RemoteConfig,
    client: RemoteClient,
    hadKeys: boolean,
  ): LoadedConfig {
    if (remote.empty && hadKeys)
      throw new RemoteSourceError(
        `the ${this.#source.name} no longer has any property for ${client.application}`,
      );
    return {
      environment: withIdleGuardsMarked(environment, remote.sourceNames),
      remote,
      state: 'current',
      save: async () => this.#copy?.write(client.subject, stringifyJson(document)),
    };
  }
}
