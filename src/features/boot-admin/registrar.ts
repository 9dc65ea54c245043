import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import type { InstanceFacts } from '../../discovery/provider.js';
import type { SharedPart } from '../feature.js';
import { applicationOf } from './application.js';
import { Registration } from './registration.js';
import type { BootAdminSettings } from './settings.js';

/** Makes the registration follow the configuration. No start or refresh waits for an Admin server. */
export class Registrar implements SharedPart<BootAdminSettings> {
  readonly api = {};
  readonly #log: Logger;
  /** Admin tells a restart by this. */
  readonly #startup = new Date().toISOString();
  #settings: BootAdminSettings | undefined;
  #registration: Registration | undefined;
  /** Changes take turns, so that an old registration is removed before the new one is made. */
  #changes = Promise.resolve();

  constructor(log: Logger) {
    this.#log = log;
  }

  async apply(settings: BootAdminSettings | undefined): Promise<void> {
    this.#settings = settings;
  }

  announce(facts: InstanceFacts): void {
    this.#changes = this.#changes.then(() => this.#follow(facts));
  }

  async stop(): Promise<void> {
    this.#settings = undefined;
    await this.#changes;
    await this.#registration?.end(this.#registration.settings.deregisters);
  }

  async #follow(facts: InstanceFacts): Promise<void> {
    const settings = this.#settings;
    const application = settings && applicationOf(settings, facts, this.#startup);
    const old = this.#registration;
    if (isDeepStrictEqual([settings, application], [old?.settings, old?.application])) return;
    this.#registration = undefined;
    const isSameInstance = isDeepStrictEqual(
      [settings?.client.urls, application?.healthUrl],
      [old?.settings.client.urls, old?.application.healthUrl],
    );
    await old?.end(old.settings.deregisters && !isSameInstance);
    if (settings && application) this.#registration = new Registration(settings, application, this.#log);
  }
}
