import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../common/errors.js';
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import { ConfigError } from '../config-error.js';
import { withDecryptedValues } from '../decryption.js';
import { parseHttpUrl } from '../formats.js';
import type { LocalConfig } from '../local-config.js';
import { withRemoteSources } from '../remote-precedence.js';
import {
  type FoundInstance,
  type RemoteClient,
  type RemoteConfig,
  type RemoteContext,
  RemoteSourceError,
} from '../remote-source.js';
import type { RemotePlan } from './plan.js';
import { fetchRemoteDocument, sourcesOf } from './requests.js';

const listedAddresses = ({ uris }: RemotePlan): URL[] =>
  (uris?.length ? uris : ['http://localhost:8888']).flatMap((uri) => parseHttpUrl(uri) ?? []);

function addressOf({ origin, metadata }: FoundInstance): URL {
  const url = new URL(origin);
  url.pathname = metadata.get('configPath') ?? '/';
  if (metadata.has('password')) {
    url.username = encodeURIComponent(metadata.get('user') ?? 'user');
    url.password = encodeURIComponent(metadata.get('password')!);
  }
  return url;
}

/** Finds the Config Server and asks it, as Spring's client does. */
export class ConfigServerClient implements RemoteClient {
  readonly application: string;
  readonly subject: string;
  readonly withoutAnswer: RemoteClient['withoutAnswer'];
  readonly required: boolean;
  readonly #local: LocalConfig;
  readonly #plan: RemotePlan;
  readonly #context: RemoteContext;

  constructor(local: LocalConfig, plan: RemotePlan, context: RemoteContext) {
    this.application = plan.name;
    this.subject = [plan.name, plan.profiles.join(','), plan.labels.join(',')].join('/');
    this.withoutAnswer = plan.failFast ? 'stops' : plan.required ? 'waits' : 'serves';
    this.required = plan.required;
    this.#local = local;
    this.#plan = plan;
    this.#context = context;
  }

  async fetchFirst(): Promise<RemoteConfig> {
    const { failFast, maxAttempts, initialIntervalMs, maxIntervalMs, multiplier } = this.#plan;
    const { signal, log } = this.#context;
    for (let attempt = 1, waitMs = initialIntervalMs; ; attempt++, waitMs *= multiplier) {
      try {
        return await this.fetch();
      } catch (error) {
        if (!(error instanceof RemoteSourceError) || signal.aborted || !failFast) throw error;
        if (attempt >= maxAttempts)
          throw new RemoteSourceError(
            `${error.message}; spring.cloud.config.fail-fast is set, and attempt ${attempt} was the last`,
          );
        log.warn(`Attempt ${attempt} of ${maxAttempts} failed: ${error.message}`);
        await sleep(Math.min(waitMs, maxIntervalMs), undefined, { signal });
      }
    }
  }

  async fetch(): Promise<RemoteConfig> {
    const plan = this.#plan;
    if (!plan.discover) return this.#fetchFrom(listedAddresses(plan), plan);
    let addresses: URL[];
    try {
      addresses = await this.#locate();
    } catch (error) {
      if (!(error instanceof RemoteSourceError) || plan.failFast || !plan.uris?.length) throw error;
      return this.#fetchInstead(error);
    }
    return this.#fetchFrom(addresses, plan);
  }

  isEmpty(document: unknown): boolean {
    return sourcesOf(document).every(({ size }) => size === 0);
  }

  fromCopy(document: unknown): RemoteConfig {
    return this.#combine(listedAddresses(this.#plan), document);
  }

  async #locate(): Promise<URL[]> {
    const { lookup, signal } = this.#context;
    const { serviceId } = this.#plan;
    const registry = lookup.registryName(this.#local.bootstrap);
    const found = await lookup.find(this.#local.bootstrap, serviceId, signal).catch((error: unknown) => {
      if (error instanceof ConfigError) throw error;
      throw new RemoteSourceError(`cannot ask ${registry} for the Config Server: ${messageOf(error)}`);
    });
    if (found === undefined)
      throw new RemoteSourceError(
        `spring.cloud.config.discovery.enabled needs ${registry}, which is turned off`,
      );
    if (found.length === 0)
      throw new RemoteSourceError(
        `${registry} lists no instance of ${serviceId} (spring.cloud.config.discovery.service-id)`,
      );
    return found.map(addressOf);
  }

  /** As Spring does, asks `spring.cloud.config.uri` when the registry leads to no Config Server. */
  async #fetchInstead(notFound: RemoteSourceError): Promise<RemoteConfig> {
    try {
      const fetched = await this.#fetchFrom(listedAddresses(this.#plan), { ...this.#plan, discover: false });
      this.#context.log.warn(`Using spring.cloud.config.uri: ${notFound.message}`);
      return fetched;
    } catch (error) {
      throw error instanceof RemoteSourceError
        ? new RemoteSourceError(`${notFound.message}, and ${error.message}`)
        : error;
    }
  }

  async #fetchFrom(addresses: readonly URL[], plan: RemotePlan): Promise<RemoteConfig> {
    return this.#combine(addresses, await fetchRemoteDocument(addresses, plan, this.#context.signal));
  }

  #combine(addresses: readonly URL[], document: unknown): RemoteConfig {
    const { discover, serviceId, importedBy } = this.#plan;
    const sources = sourcesOf(document);
    return {
      document,
      environment: withDecryptedValues(withRemoteSources(this.#local.environment, sources, importedBy)),
      remote: {
        serviceId: discover ? serviceId : undefined,
        addresses,
        empty: sources.every(({ size }) => size === 0),
        sourceNames: sources.map(({ name }) => maskEmbeddedSecrets(name)),
      },
    };
  }
}
