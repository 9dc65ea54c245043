import type { Logger } from 'pino';
import { Refusal, messageOf } from '../../common/errors.js';
import { Repeater } from '../../common/repeater.js';
import { withinTime } from '../../common/time-limit.js';
import type { ListedStatus } from '../provider.js';
import { InstanceRequests } from './instance-requests.js';
import type { OwnInstance } from './own-instance.js';
import type { NamingSettings } from './settings.js';

/** A registry that hangs must not hold up a shutdown. */
const STOP_LIMIT_MS = 3000;

/** Keeps the gateway registered, whatever fails. Its calls go one at a time, so the last word counts. */
export class NacosRegistration {
  readonly naming: NamingSettings;
  readonly instance: OwnInstance;
  /** A status set through the actuator. Nacos knows only enabled and not. */
  override: string | undefined;
  readonly #requests: InstanceRequests;
  readonly #repeater: Repeater;
  readonly #ending = new AbortController();
  readonly #log: Logger;
  #queue: Promise<unknown> = Promise.resolve();
  #isRegistered = false;
  #stopped = false;
  #fault: string | undefined;

  constructor(naming: NamingSettings, instance: OwnInstance, override: string | undefined, log: Logger) {
    this.naming = naming;
    this.instance = instance;
    this.override = override;
    this.#requests = new InstanceRequests(naming, instance);
    this.#repeater = new Repeater(instance.beatIntervalMs, () => this.#inTurn(() => this.#renew()));
    this.#log = log;
  }

  get #isEnabled(): boolean {
    return this.override === undefined ? this.instance.enabled : this.override === 'UP';
  }

  start(): void {
    void this.#repeater.runNow();
  }

  async listedStatus(): Promise<ListedStatus> {
    const listed = await this.#inTurn(() => this.#requests.listed(this.#ending.signal)).catch(refuse);
    const isUp = listed?.status === 'UP';
    return { status: isUp ? 'UP' : 'DOWN' };
  }

  setOverride(override: string | undefined): Promise<void> {
    return this.#inTurn(async () => {
      const before = this.override;
      this.override = override;
      try {
        if (!this.#stopped) await this.#requests.register(this.#isEnabled, this.#ending.signal);
      } catch (error) {
        // It may have arrived all the same, so the next renewal registers again.
        this.override = before;
        this.#isRegistered = false;
        refuse(error);
      }
    });
  }

  async stop(deregisters: boolean): Promise<void> {
    this.#stopped = true;
    this.#repeater.stop();
    const last = this.#inTurn(async () => {
      if (deregisters) await this.#requests.deregister(this.#ending.signal);
    });
    try {
      await withinTime(last, STOP_LIMIT_MS, () => new Error(`no answer within ${STOP_LIMIT_MS} ms`));
    } catch (error) {
      if (deregisters) this.#log.warn(`Cannot deregister from Nacos: ${messageOf(error)}`);
    }
    this.#ending.abort();
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => {});
    return done;
  }

  async #renew(): Promise<boolean> {
    const { service, ip, port, ephemeral } = this.instance;
    const { signal } = this.#ending;
    if (this.#stopped || (this.#isRegistered && !ephemeral)) return true;
    try {
      // A server that has lost the instance would take a heartbeat for one that is enabled.
      const isKnown = this.#isRegistered && this.#isEnabled && (await this.#requests.beat(signal));
      if (!isKnown) await this.#requests.register(this.#isEnabled, signal);
      if (!this.#isRegistered) this.#log.info(`Registered with Nacos as ${service}, at ${ip}:${port}`);
      this.#fault = undefined;
    } catch (error) {
      if (this.#fault !== messageOf(error) && !this.#stopped)
        this.#log.warn(`Cannot register with Nacos; trying on: ${messageOf(error)}`);
      this.#fault = messageOf(error);
    }
    return (this.#isRegistered = this.#fault === undefined);
  }
}

function refuse(error: unknown): never {
  throw new Refusal(503, messageOf(error));
}
