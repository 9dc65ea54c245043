import type { Logger } from 'pino';
import type { Snapshot } from '../../filters/snapshot.js';
import type { LoginFlow } from './flow.js';
import type { NodeLedger } from './ledger.js';
import type { RedisLedger } from './redis-ledger.js';
import type { LoginSettings } from './settings.js';

/** Loads openid-client, and Redis's driver, once a configuration that needs them is in service. */
export class LoginLoader {
  readonly settings: LoginSettings;
  readonly #ledger: NodeLedger;
  readonly #log: Logger;
  #flow: Promise<LoginFlow> | undefined;
  #snapshot: Snapshot | undefined;
  #redis: RedisLedger | undefined;
  #isClosed = false;

  constructor(settings: LoginSettings, ledger: NodeLedger, log: Logger) {
    this.settings = settings;
    this.#ledger = ledger;
    this.#log = log;
  }

  get redisFault(): string | undefined {
    return this.#redis?.fault;
  }

  /** The snapshot leads to a provider that is a service in the registry. */
  flowFor(snapshot: Snapshot): Promise<LoginFlow> {
    this.#snapshot = snapshot;
    return (this.#flow ??= this.#load());
  }

  close(): void {
    this.#isClosed = true;
    this.#redis?.close();
  }

  async #load(): Promise<LoginFlow> {
    const { settings } = this;
    const [loaded, identity] = await Promise.all([import('./flow.js'), this.#ledger.identity()]);
    if (settings.redis !== undefined) {
      const driver = await import('./redis-ledger.js');
      if (!this.#isClosed) this.#redis = new driver.RedisLedger(settings.redis, this.#ledger, this.#log);
      await this.#redis?.connect();
    }
    return new loaded.LoginFlow(settings, this.#redis ?? this.#ledger, identity, () => this.#snapshot!);
  }
}
