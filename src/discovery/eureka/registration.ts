import { createRequire } from 'node:module';
import { devNull } from 'node:os';
import type { Logger } from 'pino';
import { OperatorError, messageOf } from '../../common/errors.js';
import { isObject, parseJson, scalarText } from '../../common/json.js';
import { Repeater } from '../../common/repeater.js';
import { withinTime } from '../../common/time-limit.js';
import type { ListedStatus } from '../provider.js';
import type * as Package from './eureka-js-client.cjs';
import type { EurekaRequest, EurekaServers } from './eureka-servers.js';
import type { InstanceDocument } from './instance-document.js';
import type { InstanceStatus } from './instance-status.js';

/** Shutdown does not wait longer than this for a registry that hangs. */
const DEREGISTER_WITHIN_MS = 5000;
/** For a call from the actuator, with its wait for a heartbeat that is under way. */
const STATUS_WITHIN_MS = 30_000;

const silent = (): void => {};

function listedIn(reply: Buffer): ListedStatus | undefined {
  const json = parseJson(String(reply));
  const instance = isObject(json) ? json['instance'] : undefined;
  if (!isObject(instance)) return undefined;
  return {
    status: scalarText(instance['status']) ?? 'UNKNOWN',
    overriddenStatus: scalarText(instance['overriddenStatus'] ?? instance['overriddenstatus']),
  };
}

/**
 * Keeps one instance registered. eureka-js-client runs the lease; the transport and the schedule are ours.
 */
export class Registration {
  readonly #client: Package.Eureka;
  readonly #servers: EurekaServers;
  readonly #instance: InstanceDocument;
  readonly #status: InstanceStatus;
  readonly #repeater: Repeater;
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  #registered = false;
  /** The status, apart from any override, in the last document that Eureka took. */
  #registeredStatus: string | undefined;
  /** Heartbeats and changes of status take turns. */
  #turn: Promise<unknown> = Promise.resolve();
  #dirtyAt = 0;
  #fault: string | undefined;

  constructor(servers: EurekaServers, instance: InstanceDocument, status: InstanceStatus, log: Logger) {
    this.#status = status;
    this.#servers = servers;
    this.#instance = instance;
    this.#log = log;
    // Loaded here, so that a gateway which does not register starts sooner.
    const { Eureka } = createRequire(import.meta.url)('./eureka-js-client.cjs') as typeof Package;
    // `cwd` keeps the client from reading a stray eureka-client.yml.
    this.#client = new Eureka({
      cwd: devNull,
      instance: { ...instance },
      logger: { debug: silent, info: silent, warn: silent, error: silent },
    });
    this.#client.eurekaRequest = ({ method, body }, reply) =>
      void this.#send(this.#requestFor(method, body?.instance), reply);
    this.#client.on('registered', () => {
      this.#registered = true;
      log.info(
        { status: status.reported(instance.status) },
        `Registered with Eureka as ${instance.app}/${instance.instanceId}`,
      );
    });
    this.#repeater = new Repeater(instance.leaseInfo.renewalIntervalInSecs * 1000, () =>
      this.#inTurn(() => this.#keepLease()),
    );
  }

  /** Resolves when the first registration has been tried. */
  start(): Promise<void> {
    return this.#repeater.runNow();
  }

  async stop(deregister: boolean): Promise<void> {
    this.#repeater.stop();
    this.#stopping.abort();
    if (!deregister) return;
    const error = await new Promise((resolve) => this.#client.deregister(resolve));
    if (!this.#registered) return;
    if (error) this.#log.warn(`Cannot deregister from Eureka: ${messageOf(error)}`);
    else this.#log.info('Deregistered from Eureka');
  }

  /** For a shutdown that leaves the entry in Eureka: callers are to stop using it. */
  async stopAsDown(): Promise<void> {
    await this.stop(false);
    if (!this.#registered) return;
    await this.#servers
      .request(
        {
          ...this.#registerRequest(this.#instance, 'DOWN'),
          signal: AbortSignal.timeout(DEREGISTER_WITHIN_MS),
        },
        silent,
      )
      .catch((error: unknown) =>
        this.#log.warn(`Cannot tell Eureka that the gateway is DOWN: ${messageOf(error)}`),
      );
  }

  /** Tells Eureka of a change in health now, rather than at the next heartbeat. */
  async reportHealth(): Promise<void> {
    await this.#inTurn(async () => this.#isCurrent() || this.#keepLease());
  }

  async listedStatus(): Promise<ListedStatus> {
    return (await this.#forOperator((signal) => this.#fetchListed(signal))) ?? { status: 'UNKNOWN' };
  }

  /** Undefined ends the override. It is remembered only once Eureka has taken it. */
  async setOverride(override: string | undefined): Promise<void> {
    await this.#forOperator((signal) =>
      this.#inTurn(async () => {
        signal.throwIfAborted();
        const value = override ?? this.#status.own(this.#instance.status);
        const path = `${this.#path}/status?value=${value}&lastDirtyTimestamp=${this.#dirtyAt}`;
        const method = override === undefined ? 'DELETE' : 'PUT';
        const answer = await this.#servers.request(
          { method, path, alsoAccept: [404], signal },
          ({ status }) => status,
        );
        const before = this.#status.override;
        this.#status.override = override;
        if (answer !== 404) return;
        // Eureka does not know the instance, so the status goes with a new registration.
        this.#registered = false;
        if (await this.#renewOrRegister()) return;
        this.#status.override = before;
        throw new Error(this.#fault);
      }),
    );
    this.#log.info(
      override === undefined
        ? 'The status in Eureka is no longer overridden'
        : `The status in Eureka is set to ${override}`,
    );
  }

  get #path(): string {
    const { app, instanceId } = this.#instance;
    return `apps/${encodeURIComponent(app)}/${encodeURIComponent(instanceId).replaceAll('%3A', ':')}`;
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const done = this.#turn.then(step);
    this.#turn = done.catch(silent);
    return done;
  }

  /**
   * Runs a call that the actuator asked for, within a time limit, and with an error that its caller may read.
   */
  async #forOperator<T>(call: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const abandoned = new AbortController();
    try {
      return await withinTime(
        call(abandoned.signal),
        STATUS_WITHIN_MS,
        () => new Error(`no answer within ${STATUS_WITHIN_MS} ms`),
      );
    } catch (error) {
      abandoned.abort();
      throw new OperatorError(`Eureka cannot be asked: ${messageOf(error)}`);
    }
  }

  #fetchListed(signal: AbortSignal): Promise<ListedStatus | undefined> {
    return this.#servers.request(
      { method: 'GET', path: this.#path, alsoAccept: [404], signal },
      ({ bytes }) => listedIn(bytes),
    );
  }

  #isCurrent(): boolean {
    return this.#registered && this.#registeredStatus === this.#status.own(this.#instance.status);
  }

  async #keepLease(): Promise<boolean> {
    if (this.#registered && this.#status.override !== undefined) {
      const listed = await this.#fetchListed(this.#stopping.signal).catch(silent);
      if (listed) this.#status.reconcile(listed);
    }
    return this.#renewOrRegister();
  }

  /** A heartbeat cannot change the status; only a registration can. */
  async #renewOrRegister(): Promise<boolean> {
    const ownStatus = this.#status.own(this.#instance.status);
    const fault = await new Promise<string | undefined>((resolve) => {
      this.#client.once('settled', resolve);
      if (this.#isCurrent()) this.#client.renew();
      else this.#client.register(silent);
    });
    if (fault !== undefined && fault !== this.#fault && !this.#stopping.signal.aborted)
      this.#log.warn(`Cannot register or renew with Eureka; will keep trying: ${fault}`);
    if (fault === undefined) this.#registeredStatus = ownStatus;
    this.#fault = fault;
    return fault === undefined;
  }

  /**
   * The client neither escapes the id nor sends the timestamp by which Eureka's peers settle conflicts, and
   * it forces UP.
   */
  #requestFor(method: 'POST' | 'PUT' | 'DELETE', body: object | undefined): EurekaRequest {
    const path = this.#path;
    const status = this.#status.reported(this.#instance.status);
    const { signal } = this.#stopping;
    if (method === 'DELETE')
      return { method, path, alsoAccept: [404], signal: AbortSignal.timeout(DEREGISTER_WITHIN_MS) };
    if (method === 'POST') return { ...this.#registerRequest(body, status), signal };
    return {
      method,
      path: `${path}?status=${status}&lastDirtyTimestamp=${this.#dirtyAt}`,
      alsoAccept: [404],
      signal,
    };
  }

  #registerRequest(document: object | undefined, status: string): Omit<EurekaRequest, 'signal'> {
    this.#dirtyAt = Date.now();
    const stamp = String(this.#dirtyAt);
    const overriddenStatus = this.#status.override ?? 'UNKNOWN';
    return {
      method: 'POST',
      path: `apps/${encodeURIComponent(this.#instance.app)}`,
      json: {
        instance: {
          ...document,
          status,
          overriddenStatus,
          lastUpdatedTimestamp: stamp,
          lastDirtyTimestamp: stamp,
        },
      },
    };
  }

  async #send(request: EurekaRequest, reply: Package.Reply): Promise<void> {
    let statusCode: number;
    try {
      statusCode = await this.#servers.request(request, ({ status }) => status);
    } catch (error) {
      reply(error);
      this.#client.emit('settled', messageOf(error));
      return;
    }
    if (statusCode === 404 && request.method === 'PUT') {
      // The client now registers again, and that request settles this round.
      this.#registered = false;
      reply(null, { statusCode });
    } else {
      // The client takes only these exact statuses for success.
      reply(null, { statusCode: request.method === 'POST' ? 204 : 200 });
      this.#client.emit('settled', undefined);
    }
  }
}
