import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import type { RequestListener } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { OperatorError } from '../common/errors.js';
import { Gateway } from '../runtime/gateway.js';
import { Listener } from '../server/listener.js';
import { configServer } from './config-server.js';
import { registryServer } from './registry-server.js';
import { Member, clientService, providerService } from './services.js';

const LOOPBACK = '127.0.0.1';
const GATEWAY_PORT = 6060;

/** The real gateway with all that it needs around it, in one process. The parts talk over HTTP alone. */
export class Demo {
  readonly urls = new Map<string, string>();
  readonly servedFile: string;
  readonly adminToken = randomBytes(16).toString('hex');
  readonly #folder: string;
  readonly #freePorts: boolean;
  readonly #log: Logger;
  readonly #stops: (() => Promise<void>)[] = [];

  constructor(folder: string, freePorts: boolean, log: Logger) {
    this.servedFile = join(folder, 'zuul-config.properties');
    this.#folder = folder;
    this.#freePorts = freePorts;
    this.#log = log;
  }

  async start(): Promise<void> {
    try {
      if (!existsSync(this.servedFile)) throw new OperatorError(`${this.servedFile} does not exist`);
      await this.#startAll();
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    for (let stop; (stop = this.#stops.pop());) await stop();
  }

  async #startAll(): Promise<void> {
    const eurekaUrl = `http://${LOOPBACK}:${await this.#listen('registry', 10_000, registryServer())}/eureka`;
    const enrol = async (
      name: string,
      label: string,
      port: number,
      app: (member: Member) => RequestListener,
    ): Promise<Member> => {
      const member = new Member(eurekaUrl, LOOPBACK, this.#log.child({}, { level: 'warn' }));
      const actual = await this.#listen(label, port, app(member));
      this.#stops.push(() => member.discovery.stop());
      await member.register(name, actual);
      return member;
    };
    await enrol('config-server', 'config-server', 7070, () => configServer(this.#folder, this.#log));
    await enrol('user-service-provider', 'user-service-provider', 9090, providerService);
    await enrol('user-service-provider', 'user-service-provider (2)', 9091, providerService);
    await (await enrol('user-service-client', 'user-service-client', 8080, clientService)).watch();
    await this.#startGateway(eurekaUrl);
  }

  async #startGateway(eurekaUrl: string): Promise<void> {
    // Tried here first, for a message that names the demo's flag.
    await (await this.#open('the gateway', GATEWAY_PORT, () => {})).close(0);
    const scratch = await mkdtemp(join(tmpdir(), 'vinz-demo-'));
    this.#stops.push(() => rm(scratch, { recursive: true, force: true }));
    const args = [
      `--vinz.admin.token=${this.adminToken}`,
      `--vinz.sqlite.file=${join(scratch, 'routes.db')}`,
      `--server.address=${LOOPBACK}`,
      `--eureka.instance.hostname=${LOOPBACK}`,
      `--eureka.client.serviceUrl.defaultZone=${eurekaUrl}`,
    ];
    // The user's environment stays out: it may point at real servers.
    const gateway = new Gateway(
      { directory: this.#folder, args: this.#freePorts ? [...args, '--server.port=0'] : args, env: {} },
      this.#log,
    );
    this.#stops.push(() => gateway.stop());
    await gateway.start();
    this.urls.set('gateway', `http://localhost:${gateway.port}`);
  }

  async #listen(label: string, port: number, app: RequestListener): Promise<number> {
    const listener = await this.#open(label, port, app);
    this.#stops.push(() => listener.close(0));
    this.urls.set(label, `http://localhost:${listener.port}`);
    return listener.port;
  }

  #open(label: string, port: number, app: RequestListener): Promise<Listener> {
    const remedy =
      `the demo needs it for ${label}. ` +
      'Free it, or run "vinz demo --free-ports" ("npm start -- --free-ports" in a checkout)';
    return Listener.open({ port: this.#freePorts ? 0 : port, address: LOOPBACK }, { handle: app }, remedy);
  }
}
