import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { ageOf } from '../../common/age.js';
import { SavedCopy } from '../../common/saved-copy.js';
import { gathered, inSlices } from '../../common/slices.js';
import type { InstanceFacts, ListedStatus, RegistryClient } from '../provider.js';
import { type Instance, type ServiceRegistry, registryOf } from '../registry.js';
import { type Fetched, SelfPreservation } from '../self-preservation.js';
import { hostOf, readSavedHosts } from './hosts.js';
import { type OwnInstance, ownInstance } from './own-instance.js';
import { NacosRegistration } from './registration.js';
import type { NacosRegistrySettings, NamingSettings } from './settings.js';
import { NacosWatcher } from './watcher.js';

const subjectOf = ({ connection, namespace, group }: NamingSettings): string =>
  `${namespace}/${group} at ${connection.addresses.toSorted().join(',')}`;

const identityOf = (naming: NamingSettings, { service, ip, port, cluster, ephemeral }: OwnInstance): string =>
  [subjectOf(naming), service, ip, port, cluster, ephemeral].join('\n');

/** The gateway's dealings with Nacos' registry. A refresh restarts only the part whose settings changed. */
export class NacosClient implements RegistryClient<NacosRegistrySettings> {
  #registry = registryOf([]);
  #instances: readonly Instance[] = [];
  #watcher: NacosWatcher | undefined;
  #registration: NacosRegistration | undefined;
  /** Resolves when no registration is being replaced by another. */
  #replacing = Promise.resolve();
  #selfPreservation = new SelfPreservation();
  #copy: SavedCopy | undefined;
  #saving = Promise.resolve();
  #fetchedAt: number | undefined;
  /** The subject of the instances in use. */
  #subject: string | undefined;
  #shutdownWaitMs = 0;
  #stopped = false;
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
    return this.#watcher && { fault: this.#watcher.fault, ageSeconds: ageOf(this.#fetchedAt) };
  }

  keepCopyIn(directory: string): void {
    this.#copy = new SavedCopy(join(directory, 'nacos-registry.json'), this.#log);
  }

  async watch(settings: NacosRegistrySettings | undefined): Promise<void> {
    const naming = settings?.naming;
    if (this.#stopped || isDeepStrictEqual(naming, this.#watcher?.settings)) return;
    const isFirst = this.#watcher === undefined;
    this.#watcher?.stop();
    this.#watcher = undefined;
    if (naming === undefined) return this.#use([]);
    const follower = {
      known: () => this.#instances,
      accept: (fetched: Fetched) => this.#accept(fetched, naming),
    };
    const watcher = (this.#watcher = new NacosWatcher(naming, follower, this.#log));
    const copy = isFirst ? await this.#copy?.read(subjectOf(naming), readSavedHosts) : undefined;
    if (isFirst) {
      this.#selfPreservation = new SelfPreservation();
      this.#subject = copy && subjectOf(naming);
      this.#use(copy?.value ?? []);
    }
    await watcher.start();
    if (copy !== undefined && watcher.fault !== undefined)
      this.#log.warn(
        `Starting on the registry saved at ${copy.savedAt}, with ${copy.value.length} instances`,
      );
  }

  async register(settings: NacosRegistrySettings | undefined, facts: InstanceFacts): Promise<void> {
    const instance = settings?.instance && ownInstance(settings.instance, facts);
    const naming = instance && settings?.naming;
    this.#shutdownWaitMs = settings?.instance?.shutdownWaitMs ?? 0;
    const current = this.#registration;
    if (!this.#stopped && !isDeepStrictEqual([naming, instance], [current?.naming, current?.instance]))
      await (this.#replacing = this.#replaceRegistration(naming, instance));
  }

  /** Nacos takes the heartbeat for health. */
  reportHealth(): void {}

  async listedStatus(): Promise<ListedStatus | undefined> {
    await this.#replacing;
    return this.#registration?.listedStatus();
  }

  async setStatus(override: string | undefined): Promise<boolean> {
    await this.#replacing;
    if (this.#registration === undefined || this.#stopped) return false;
    await this.#registration.setOverride(override);
    return true;
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#replacing;
    await this.#registration?.stop(true);
    // The calls that still come need current instances.
    if (this.#registration !== undefined) await sleep(this.#shutdownWaitMs);
    this.#watcher?.stop();
    await this.#saving;
  }

  async #replaceRegistration(naming?: NamingSettings, instance?: OwnInstance): Promise<void> {
    const previous = this.#registration;
    const next = naming && instance && new NacosRegistration(naming, instance, previous?.override, this.#log);
    // Under the same address the new registration replaces the old, and callers never see a gap.
    await previous?.stop(
      next === undefined ||
        identityOf(previous.naming, previous.instance) !== identityOf(next.naming, next.instance),
    );
    this.#registration = next;
    if (!this.#stopped) next?.start();
  }

  #accept(fetched: Fetched, naming: NamingSettings): void {
    const { graceMs } = naming.limits;
    const subject = subjectOf(naming);
    // Instances of another namespace or group are not lost, and must not be kept.
    const isSameSubject = subject === this.#subject;
    if (!isSameSubject) this.#selfPreservation = new SelfPreservation();
    const known = isSameSubject ? this.#instances : [];
    const held = this.#selfPreservation.holding;
    const instances = this.#selfPreservation.review(
      known,
      fetched,
      graceMs,
      ({ app }) => app === this.#registration?.instance.service,
    );
    this.#subject = subject;
    this.#fetchedAt = Date.now();
    if (this.#selfPreservation.holding > held)
      this.#log.warn(
        `Nacos has lost ${this.#selfPreservation.holding} instances at once; ` +
          `they are kept for ${graceMs} ms (vinz.registry.grace-period)`,
      );
    const isUnchanged =
      instances.length === known.length && instances.every((each, index) => each === known[index]);
    if (isSameSubject && isUnchanged) return;
    this.#save(subject, instances);
    this.#use(instances);
  }

  #save(subject: string, instances: readonly Instance[]): void {
    const copy = this.#copy;
    if (copy === undefined) return;
    this.#saving = this.#saving.then(async () => {
      const hosts = await inSlices(gathered(instances, (instance) => [JSON.stringify(hostOf(instance))]));
      await copy.write(subject, `[${hosts.join(',')}]`);
    });
  }

  #use(instances: readonly Instance[]): void {
    this.#instances = instances;
    this.#registry = registryOf(instances, false);
    this.#onChange();
  }
}
