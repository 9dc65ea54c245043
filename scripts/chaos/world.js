// A real Eureka, a real Config Server, three instances, and the gateways in front of them.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'chai';
import { buildJar, startRealConfigServer, startRealEureka } from '../../test/real/servers.js';
import { VINZ, run } from '../../test/support/command.js';
import { folderWith, properties, writeFiles } from '../../test/support/files.js';
import { freePort, send } from '../../test/support/http.js';
import { eventually } from '../../test/support/wait.js';

const zuul = () => ['java', '-XX:TieredStopAtLevel=1', '-jar', buildJar('zuul')];

export const GATEWAYS = [
  { name: 'Vinz', command: () => VINZ },
  { name: 'Zuul', command: zuul },
  {
    name: 'Zuul, retries on',
    command: zuul,
    keys: { 'zuul.retryable': true, 'ribbon.MaxAutoRetriesNextServer': 2 },
  },
];

export class World {
  instances = [];
  gateways = [];
  #allInstances = [];
  #repository = folderWith();

  async start(gateways) {
    this.#git('init', '-b', 'main');
    this.commit(0);
    this.eureka = await startRealEureka();
    await this.startConfigServer();
    for (let index = 0; index < 3; index++) await this.startInstance(index, await freePort());
    for (const gateway of gateways) this.gateways.push(await this.#startGateway(gateway));
    return this;
  }

  async startInstance(index, port = this.instances[index].port) {
    const instance = {
      ...run([process.execPath, join(import.meta.dirname, 'instance.js'), String(port), this.eureka.url]),
      port,
    };
    this.instances[index] = instance;
    this.#allInstances.push(instance);
    await instance.printed(/Ready/, 60_000);
  }

  async startEureka() {
    this.eureka = await startRealEureka(this.eureka.port);
  }

  async startConfigServer() {
    this.configServer = await startRealConfigServer(
      this.#repository,
      { 'eureka.client.enabled': false },
      this.configServer?.port,
    );
  }

  commit(version) {
    writeFiles(this.#repository, {
      'edge.properties': properties({
        'zuul.routes.svc': '/s/**',
        'zuul.routes.other': `/other-${version}/**`,
      }),
    });
    this.#git('add', '.');
    this.#git('commit', '-m', `Version ${version}`);
  }

  async registeredInstances() {
    return (
      (await send(this.eureka.port, '/eureka/apps/SVC', { headers: { accept: 'application/json' } })).json
        ?.application?.instance.length ?? 0
    );
  }

  /** How many of a gateway's POSTs reached the service more than once. */
  duplicates(gatewayIndex) {
    const ids = this.#allInstances.flatMap(
      ({ output }) => output.stdout.match(new RegExp(`^POST ${gatewayIndex}-\\d+$`, 'gm')) ?? [],
    );
    return { delivered: ids.length, twice: ids.length - new Set(ids).size };
  }

  #git(...args) {
    execFileSync(
      'git',
      ['-c', 'user.name=test', '-c', 'user.email=test@example.test', '-c', 'commit.gpgsign=false', ...args],
      {
        cwd: this.#repository,
      },
    );
  }

  /** The registry is fetched every two seconds, so that an outage of it is felt within a scenario. */
  async #startGateway({ name, command, keys }) {
    const port = await freePort();
    const bootstrap = {
      'spring.application.name': 'edge',
      'spring.cloud.config.uri': `http://127.0.0.1:${this.configServer.port}`,
      'eureka.client.serviceUrl.defaultZone': this.eureka.url,
      'eureka.client.registry-fetch-interval-seconds': 2,
      'eureka.client.register-with-eureka': false,
      'management.endpoints.web.exposure.include': 'refresh',
      'server.port': port,
      'server.address': '127.0.0.1',
      ...keys,
    };
    run([...command(), '--logging.level.root=ERROR'], {
      cwd: folderWith({ 'bootstrap.properties': properties(bootstrap) }),
    });
    await eventually(async () => expect((await send(port, '/s/x')).status).to.equal(200), 180_000);
    return { name, port };
  }
}
