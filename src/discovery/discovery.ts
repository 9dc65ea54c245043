import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { EurekaSettings } from '../config/settings/eureka.js';
import { EurekaServers } from './eureka-servers.js';
import type { InstanceDocument } from './instance-document.js';
import { Registration } from './registration.js';
import { RegistryWatcher } from './registry-watcher.js';
import { type Instance, type ServiceRegistry, registryOf } from './registry.js';

/** The gateway's dealings with Eureka. A refresh restarts only the part whose settings changed. */
export class Discovery {
  /** Resolves when the latest registration has been tried once. */
  registrationTried = Promise.resolve();
  #registry = registryOf([]);
  #instances: readonly Instance[] = [];
  #watching: { settings: EurekaSettings; watcher: RegistryWatcher } | undefined;
  #registered: { settings: EurekaSettings; instance: InstanceDocument; registration: Registration } | undefined;
  #stopped = false;
  readonly #onChange: () => void;
  readonly #log: Logger;

  constructor(onChange: () => void, log: Logger) {
    this.#onChange = onChange;
    this.#log = log;
  }

  /** The last known state. */
  get registry(): ServiceRegistry {
    return this.#registry;
  }

  /** Undefined when the registry is not being fetched. */
  get health(): { fault: string | undefined } | undefined {
    return this.#watching && { fault: this.#watching.watcher.fault };
  }

  /** Resolves when a fetch with these settings has been tried. */
  async watch(settings: EurekaSettings | undefined): Promise<void> {
    if (this.#stopped || isDeepStrictEqual(settings, this.#watching?.settings)) return;
    this.#watching?.watcher.stop();
    this.#watching = undefined;
    if (!settings?.fetchRegistry) this.#instances = [];
    this.#registry = registryOf(this.#instances, settings?.onlyUp);
    if (!settings?.fetchRegistry) return;
    const watcher = new RegistryWatcher(settings, (instances) => this.#accept(instances, settings), this.#log);
    this.#watching = { settings, watcher };
    await watcher.start();
  }

  /** Does not wait for Eureka to take the new registration. */
  async register(settings: EurekaSettings | undefined, instance: InstanceDocument | undefined): Promise<void> {
    const previous = this.#registered;
    if (isDeepStrictEqual([settings, instance], [previous?.settings, previous?.instance])) return;
    this.#registered = undefined;
    // Under the same id the new registration replaces the old, and callers never see a gap.
    await previous?.registration.stop(previous.instance.app !== instance?.app || previous.instance.instanceId !== instance.instanceId);
    if (this.#stopped || settings === undefined || instance === undefined) return;
    const registration = new Registration(new EurekaServers(settings), instance, this.#log);
    this.#registered = { settings, instance, registration };
    this.registrationTried = registration.start();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#watching?.watcher.stop();
    await this.#registered?.registration.stop(this.#registered.settings.unregisterOnShutdown);
  }

  #accept(instances: readonly Instance[], settings: EurekaSettings): void {
    if (isDeepStrictEqual(instances, this.#instances)) return;
    this.#instances = instances;
    this.#registry = registryOf(instances, settings.onlyUp);
    this.#onChange();
  }
}
