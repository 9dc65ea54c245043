import { resolve } from 'node:path';
import { stringifyJson } from '../common/json.js';
import { SavedCopy } from '../common/saved-copy.js';
import type { Environment } from './environment.js';
import { withIdleGuardsMarked } from './idle-guards.js';
import { type ConfigInputs, type LocalConfig, readLocalConfig } from './local-config.js';
import type { RandomValues } from './placeholders.js';
import { type ChosenSource, chooseSource } from './remote-choice.js';
import {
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
  /** The name of the remote source, if it asks for one. */
  readonly sourceName?: string;
  /** Undefined if it has no remote keys. */
  readonly remote?: RemoteOrigin;
  /** Whether there is neither a file nor a remote source to read. */
  readonly isEmpty?: boolean;
  /** Saves the remote keys as the last good ones. It is called once they are in service. */
  readonly save?: () => Promise<void>;
  /** Set if the source's changes apply by themselves. It resolves once a refresh is due, or `signal` aborts. */
  readonly nextChange?: (signal: AbortSignal) => Promise<void>;
}

function changesOf({ client }: ChosenSource, document?: unknown): LoadedConfig['nextChange'] {
  return client.nextChange?.bind(client, document);
}

/** `chosen` is the remote source whose keys are left out, if there is one. */
export function loadedFromLocal(
  { environment, files }: LocalConfig,
  chosen: ChosenSource | undefined,
): LoadedConfig {
  return {
    environment: withIdleGuardsMarked(environment, []),
    state: 'current',
    isEmpty: files.length === 0 && chosen === undefined,
    sourceName: chosen?.source.name,
    nextChange: chosen && changesOf(chosen),
  };
}

/** Puts local and remote configuration together, at start-up and for each refresh. */
export class ConfigLoader {
  /** Known after `loadFirst`. */
  cacheDirectory: string | undefined;
  readonly #inputs: ConfigInputs;
  readonly #sources: readonly RemoteSource[];
  readonly #context: RemoteContext;
  readonly #randoms: RandomValues = new Map();
  readonly #files = new FileCache();
  #copy: SavedCopy | undefined;

  constructor(inputs: ConfigInputs, sources: readonly RemoteSource[], context: RemoteContext) {
    this.#inputs = inputs;
    this.#sources = sources;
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
    const chosen = chooseSource(this.#sources, local, this.#context);
    if (chosen === undefined) return loadedFromLocal(local, undefined);
    const { source, client } = chosen;

    const copy = await this.#copy?.read(client.subject, (document) => ({
      document,
      empty: client.isEmpty(document),
    }));
    try {
      return this.#accept(await client.fetchFirst(), chosen, copy?.value.empty === false);
    } catch (error) {
      if (!(error instanceof RemoteSourceError) || signal.aborted) throw error;
      if (copy !== undefined) {
        log.warn(`Starting on the configuration saved at ${copy.savedAt}, and trying on: ${error.message}`);
        const saved = client.fromCopy(copy.value.document);
        return {
          environment: withIdleGuardsMarked(saved.environment, saved.remote.sourceNames),
          sourceName: source.name,
          remote: saved.remote,
          state: 'saved-copy',
          fault: error.message,
        };
      }
      if (client.withoutAnswer === 'stops') throw error;
      if (client.withoutAnswer === 'waits')
        return { ...loadedFromLocal(local, chosen), state: 'missing', fault: error.message };
      log.warn(`Starting on local configuration alone: ${error.message}`);
      return loadedFromLocal(local, chosen);
    }
  }

  /** Gives a current configuration, or fails rather than lose what the remote source gave before. */
  async loadNext(before: LoadedConfig): Promise<LoadedConfig> {
    await this.#files.parseAhead();
    const local = readLocalConfig(this.#inputs, this.#randoms, this.#files);
    const chosen = chooseSource(this.#sources, local, this.#context);
    try {
      if (chosen !== undefined)
        return this.#accept(await chosen.client.fetch(), chosen, before.remote?.empty === false);
    } catch (error) {
      if (!(error instanceof RemoteSourceError) || chosen?.client.required || before.remote) throw error;
    }
    return loadedFromLocal(local, chosen);
  }

  #accept(
    { environment, remote, document }: RemoteConfig,
    chosen: ChosenSource,
    hadKeys: boolean,
  ): LoadedConfig {
    const { source, client } = chosen;
    if (remote.empty && hadKeys)
      throw new RemoteSourceError(`the ${source.name} no longer has any property for ${client.application}`);
    return {
      environment: withIdleGuardsMarked(environment, remote.sourceNames),
      sourceName: source.name,
      remote,
      state: 'current',
      nextChange: changesOf(chosen, document),
      save: async () => this.#copy?.write(client.subject, stringifyJson(document)),
    };
  }
}
