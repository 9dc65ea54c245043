import { devNull } from 'node:os';
import type { Logger } from 'pino';
import { messageOf } from '../common/errors.js';
import { Repeater } from '../common/repeater.js';
import { Eureka, type Reply } from './eureka-js-client.cjs';
import type { EurekaRequest, EurekaServers } from './eureka-servers.js';
import type { InstanceDocument } from './instance-document.js';

/** Shutdown does not wait longer than this for a registry that hangs. */
const DEREGISTER_WITHIN_MS = 5000;

const silent = (): void => {};

/** Keeps one instance registered. eureka-js-client runs the lease; the transport and the schedule are ours. */
export class Registration {
  readonly #client: Eureka;
  readonly #servers: EurekaServers;
  readonly #instance: InstanceDocument;
  readonly #repeater: Repeater;
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  #registered = false;
  #dirtyAt = 0;
  #fault: string | undefined;

  constructor(servers: EurekaServers, instance: InstanceDocument, log: Logger) {
    this.#servers = servers;
    this.#instance = instance;
    this.#log = log;
    // `cwd` keeps the client from reading a stray eureka-client.yml.
    this.#client = new Eureka({ cwd: devNull, instance, logger: { debug: silent, info: silent, warn: silent, error: silent } });
    this.#client.eurekaRequest = ({ method, body }, reply) => void this.#send(this.#requestFor(method, body?.instance), reply);
    this.#client.on('registered', () => {
      this.#registered = true;
      log.info(`Registered with Eureka as ${instance.app}/${instance.instanceId}`);
    });
    this.#repeater = new Repeater(instance.leaseInfo.renewalIntervalInSecs * 1000, () => this.#keepLease());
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

  async #keepLease(): Promise<boolean> {
    const fault = await new Promise<string | undefined>((resolve) => {
      this.#client.once('settled', resolve);
      if (this.#registered) this.#client.renew();
      else this.#client.register(silent);
    });
    if (fault !== undefined && fault !== this.#fault && !this.#stopping.signal.aborted)
      this.#log.warn(`Cannot register or renew with Eureka; will keep trying: ${fault}`);
    this.#fault = fault;
    return fault === undefined;
  }

  /** The client neither escapes the id nor sends the timestamp by which Eureka's peers settle conflicts, and it forces UP. */
  #requestFor(method: 'POST' | 'PUT' | 'DELETE', body: object | undefined): EurekaRequest {
    const { app, instanceId, status } = this.#instance;
    const application = `apps/${encodeURIComponent(app)}`;
    const path = `${application}/${encodeURIComponent(instanceId).replaceAll('%3A', ':')}`;
    const { signal } = this.#stopping;
    if (method === 'DELETE') return { method, path, alsoAccept: [404], signal: AbortSignal.timeout(DEREGISTER_WITHIN_MS) };
    if (method === 'PUT')
      return { method, path: `${path}?status=${status}&lastDirtyTimestamp=${this.#dirtyAt}`, alsoAccept: [404], signal };
    this.#dirtyAt = Date.now();
    const stamp = String(this.#dirtyAt);
    return {
      method,
      path: application,
      json: { instance: { ...body, status, lastUpdatedTimestamp: stamp, lastDirtyTimestamp: stamp } },
      signal,
    };
  }

  async #send(request: EurekaRequest, reply: Reply): Promise<void> {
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
