import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { ageOf } from '../../common/age.js';
import { SavedCopy } from '../../common/saved-copy.js';
import { maskEmbeddedSecrets } from '../../common/secrets.js';
import { inSlices } from '../../common/slices.js';
import type { InstanceFacts, ListedStatus, RegistryClient } from '../provider.js';
import { type Instance, type ServiceRegistry, registryOf } from '../registry.js';
import { SelfPreservation, type Fetched } from '../self-preservation.js';
import { EurekaServers } from './eureka-servers.js';
import { type InstanceDocument, instanceDocument } from './instance-document.js';
import { InstanceStatus } from './instance-status.js';
import { Registration } from './registration.js';
import { readRegistryDocument, registryJson } from './registry-document.js';
import { RegistryWatcher } from './registry-watcher.js';
import type { EurekaRegistrySettings, EurekaSettings } from './settings.js';

const subjectOf = ({ serverGroups }: EurekaSettings): string =>
  serverGroups.flat().map(maskEmbeddedSecrets).toSorted().join(',');

/** The gateway's dealings with Eureka. A refresh restarts only the part whose settings changed. */
export class EurekaClient implements RegistryClient<EurekaRegistrySettings> {
  /** Resolves when the latest registration has been tried once. */
  registrationTried = Promise.resolve();
  #registry = registryOf([]);
  #instances: readonly Instance[] = [];
  #watching: { settings: EurekaSettings; watcher: RegistryWatcher } | undefined;
  #registered:
    { settings: EurekaSettings; instance: InstanceDocument; registration: Registration } | undefined;
  #selfPreservation = new SelfPreservation();
  #copy: SavedCopy | undefined;
  #saving = Promise.resolve();
  #fetchedAt: number | undefined;
  #stopped = false;
  /** Resolves when no registration is being replaced by another. */
  #replacing = Promise.resolve();
  readonly #status = new InstanceStatus();
  readonly #onChange: () => void;
  readonly #log: Logger;

  constructor(onChange: () => void, log: Logger) {
    this.#onChange = onChange;
    this.#log = log;
  }

  get registry(): ServiceRegistry {
    return this.#registry;
  }

  get instances(): readonly Instance[] {
    return this.#instances;
  }

  get lastFetch(): RegistryClient['lastFetch'] {
    return this.#watching && { fault: this.#watching.watcher.fault, ageSeconds: ageOf(this.#fetchedAt) };
  }

  keepCopyIn(directory: string): void {
    this.#copy = new SavedCopy(join(directory, 'registry.json'), this.#log);
  }

  async watch(all: EurekaRegistrySettings | undefined): Promise<void> {
    const settings = all?.client;
    if (this.#stopped || isDeepStrictEqual(settings, this.#watching?.settings)) return;
    const isFirst = this.#watching === undefined;
    this.#watching?.watcher.stop();
    this.#watching = undefined;
    if (!settings?.fetchRegistry) {
      this.#selfPreservation = new SelfPreservation();
      if (!isFirst) this.#use([], true);
      return;
    }
    const watcher = new RegistryWatcher(settings, (fetched) => this.#accept(fetched, settings), this.#log);
    this.#watching = { settings, watcher };
    const copy = isFirst
      ? await this.#copy?.read(subjectOf(settings), (content) =>
          readRegistryDocument(content).entries.map(({ instance }) => instance),
        )
      : undefined;
    this.#use(copy?.value ?? this.#instances, settings.onlyUp);
    await watcher.start();
    if (copy !== undefined && watcher.fault !== undefined)
      this.#log.warn(
        `Starting on the registry saved at ${copy.savedAt}, with ${copy.value.length} instances`,
      );
  }

  async register(
    all: EurekaRegistrySettings | undefined,
    facts: InstanceFacts,
    health: () => 'UP' | 'DOWN',
  ): Promise<void> {
    const settings = all?.client;
    const instance = all?.instance && instanceDocument(all.instance, facts);
    this.#status.health = settings?.followsHealth ? health : undefined;
    if (isDeepStrictEqual([settings, instance], [this.#registered?.settings, this.#registered?.instance]))
      return this.reportHealth();
    await (this.#replacing = this.#replaceRegistration(settings, instance));
  }

  reportHealth(): void {
    if (this.#status.health && !this.#stopped) void this.#registered?.registration.reportHealth();
  }

  async listedStatus(): Promise<ListedStatus | undefined> {
    await this.#replacing;
    return this.#registered?.registration.listedStatus();
  }

  async setStatus(override: string | undefined): Promise<boolean> {
    await this.#replacing;
    if (this.#registered === undefined || this.#stopped) return false;
    await this.#registered.registration.setOverride(override);
    return true;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#watching?.watcher.stop();
    const { registration, settings } = this.#registered ?? {};
    await Promise.all([
      settings?.unregisterOnShutdown ? registration?.stop(true) : registration?.stopAsDown(),
      this.#saving,
    ]);
  }

  async #replaceRegistration(
    settings: EurekaSettings | undefined,
    instance: InstanceDocument | undefined,
  ): Promise<void> {
    const previous = this.#registered;
    this.#registered = undefined;
    // Under the same id the new registration replaces the old, and callers never see a gap.
    await previous?.registration.stop(
      previous.instance.app !== instance?.app || previous.instance.instanceId !== instance.instanceId,
    );
    if (this.#stopped || settings === undefined || instance === undefined) return;
    const registration = new Registration(new EurekaServers(settings), instance, this.#status, this.#log);
    this.#registered = { settings, instance, registration };
    this.registrationTried = registration.start();
  }

  #accept(fetched: Fetched, settings: EurekaSettings): void {
    this.#fetchedAt = Date.now();
    const held = this.#selfPreservation.holding;
    const instances = this.#selfPreservation.review(
      this.#instances,
      fetched,
      settings.limits.graceMs,
      ({ app }) => app === this.#registered?.instance.app.toLowerCase(),
    );
    if (this.#selfPreservation.holding > held)
      this.#log.warn(
        `Eureka has lost ${this.#selfPreservation.holding} instances at once; ` +
          `they are kept for ${settings.limits.graceMs} ms (vinz.registry.grace-period)`,
      );
    if (
      instances.length === this.#instances.length &&
      instances.every((instance, index) => instance === this.#instances[index])
    )
      return;
    const copy = this.#copy;
    if (copy !== undefined)
      this.#saving = this.#saving.then(async () =>
        copy.write(subjectOf(settings), await inSlices(registryJson(instances))),
      );
    this.#use(instances, settings.onlyUp);
  }

  #use(instances: readonly Instance[], onlyUp: boolean): void {
    this.#instances = instances;
    this.#registry = registryOf(instances, onlyUp);
    this.#onChange();
  }
}
