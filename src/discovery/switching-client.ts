import type { Logger } from 'pino';
import type {
  InstanceFacts,
  ListedStatus,
  RegistryClient,
  RegistryProvider,
  RegistrySettings,
} from './provider.js';
import type { Instance, ServiceRegistry } from './registry.js';

/** Deals with whichever registry the settings are for. A refresh may move the gateway to another. */
export class SwitchingClient implements RegistryClient {
  readonly #clients: ReadonlyMap<string, RegistryClient>;
  readonly #onChange: () => void;
  #watched: RegistryClient;
  #registered: RegistryClient;

  constructor(providers: readonly RegistryProvider[], onChange: () => void, log: Logger) {
    this.#clients = new Map(
      providers.map((provider) => [provider.name, provider.createClient(onChange, log)]),
    );
    this.#onChange = onChange;
    this.#watched = this.#registered = this.#clients.get(providers[0]!.name)!;
  }

  get registry(): ServiceRegistry {
    return this.#watched.registry;
  }

  get instances(): readonly Instance[] {
    return this.#watched.instances;
  }

  get lastFetch(): RegistryClient['lastFetch'] {
    return this.#watched.lastFetch;
  }

  keepCopyIn(directory: string): void {
    for (const client of this.#clients.values()) client.keepCopyIn(directory);
  }

  /** The old registry's instances serve until the new one has been asked. */
  async watch(settings: RegistrySettings | undefined): Promise<void> {
    const previous = this.#watched;
    const next = settings ? this.#clients.get(settings.name)! : previous;
    await next.watch(settings);
    if (next === previous) return;
    this.#watched = next;
    this.#onChange();
    await previous.watch(undefined);
  }

  async register(
    settings: RegistrySettings | undefined,
    facts: InstanceFacts,
    health: () => 'UP' | 'DOWN',
  ): Promise<void> {
    const previous = this.#registered;
    if (settings) this.#registered = this.#clients.get(settings.name)!;
    await this.#registered.register(settings, facts, health);
    if (previous !== this.#registered) await previous.register(undefined, facts, health);
  }

  reportHealth(): void {
    this.#registered.reportHealth();
  }

  listedStatus(): Promise<ListedStatus | undefined> {
    return this.#registered.listedStatus();
  }

  setStatus(override: string | undefined): Promise<boolean> {
    return this.#registered.setStatus(override);
  }

  async stop(): Promise<void> {
    await Promise.all(Array.from(this.#clients.values(), (client) => client.stop()));
  }
}
