import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { keepForSuite } from '../support/clean-up.js';
import { ROOT, VINZ, portOf, run } from '../support/command.js';
import { folderWith, writeFiles } from '../support/files.js';
import { freePort, send, underLoad } from '../support/http.js';
import { eventually } from '../support/wait.js';
import { startRealConfigServer, startRealEureka } from './servers.js';

const PATIENCE_MS = 60_000;
const demoFile = (name) => readFileSync(join(ROOT, 'config', name), 'utf8');

describe("the demo's topology on a real Eureka and a real, git-backed Config Server", () => {
  let eureka, repository, gateway, port, providerPorts, stopAll;
  const git = (...args) =>
    execFileSync(
      'git',
      ['-c', 'user.name=test', '-c', 'user.email=test@example.test', '-c', 'commit.gpgsign=false', ...args],
      {
        cwd: repository,
      },
    );
  const commit = (text) => {
    writeFiles(repository, { 'zuul-config.properties': text });
    git('add', '.');
    git('commit', '-m', 'Change routes');
  };
  const ask = (path, method) =>
    send(eureka.port, `/eureka/apps/${path}`, { method, headers: { accept: 'application/json' } });
  const instances = async (app) => (await ask(app)).json?.application?.instance ?? [];
  const users = (prefix) => send(port, `${prefix}/user/find/all`);
  const refresh = () => send(port, '/actuator/refresh', { method: 'POST' });
  const servers = async () => {
    const seen = [];
    for (let n = 0; n < 10; n++)
      seen.push(Number((await users('/user-service')).json.servedBy.split(':')[1]));
    return providerPorts.map((each) => seen.filter((other) => other === each).length);
  };

  before(async () => {
    repository = folderWith();
    git('init', '-b', 'master');
    commit(demoFile('zuul-config.properties'));
    eureka = await startRealEureka();
    await startRealConfigServer(repository, {
      'eureka.instance.hostname': '127.0.0.1',
      'eureka.client.serviceUrl.defaultZone': eureka.url,
    });
    providerPorts = [await freePort(), await freePort()];
    for (const [name, at] of [
      ...providerPorts.map((each) => ['user-service-provider', each]),
      ['user-service-client', 0],
    ]) {
      await run([
        process.execPath,
        join(ROOT, 'dist/demo/standalone.js'),
        name,
        String(at),
        eureka.url,
        '127.0.0.1',
      ]).printed(/Registered with Eureka/, PATIENCE_MS);
    }
    await eventually(async () => expect(await instances('CONFIG-SERVER')).to.have.length(1), PATIENCE_MS);
    const keys = [
      'server.port=0',
      'server.address=127.0.0.1',
      `eureka.client.serviceUrl.defaultZone=${eureka.url}`,
      'eureka.client.registry-fetch-interval-seconds=1',
      'eureka.instance.lease-renewal-interval-in-seconds=1',
    ];
    gateway = run([...VINZ, ...keys.map((key) => `--${key}`)], {
      cwd: folderWith({ 'bootstrap.properties': demoFile('bootstrap.properties') }),
    });
    port = await portOf(gateway, PATIENCE_MS);
    stopAll = keepForSuite();
  });
  after(() => (stopAll ?? keepForSuite())());

  it('shows Vinz as UP, with its lease renewed', () =>
    eventually(async () => {
      const [{ status, port: registered, leaseInfo }] = await instances('ZUUL-PROXY');
      expect([status, registered.$]).to.deep.equal(['UP', port]);
      const all = (await ask('')).json.applications.application.find(({ name }) => name === 'ZUUL-PROXY');
      const { lastRenewalTimestamp } = (await ask(`ZUUL-PROXY/${all.instance[0].instanceId}`)).json.instance
        .leaseInfo;
      expect(lastRenewalTimestamp).to.be.above(leaseInfo.registrationTimestamp + 500);
    }, PATIENCE_MS));

  it('serves the configured and the automatic routes, and none to the Config Server', async () => {
    for (const prefix of ['/user-service', '/user-client', '/user-service-client']) {
      await eventually(async () => expect((await users(prefix)).json.users).to.have.length(3), PATIENCE_MS);
    }
    expect((await send(port, '/config-server/zuul-config/default')).status).to.equal(404);
  });

  it('balances over two instances', async () => expect(await servers()).to.deep.equal([5, 5]));

  it('leaves alone an instance that is set OUT_OF_SERVICE, until it is back', async () => {
    const { instanceId } = (await instances('USER-SERVICE-PROVIDER')).find(
      (instance) => instance.port.$ === providerPorts[0],
    );
    await ask(`USER-SERVICE-PROVIDER/${instanceId}/status?value=OUT_OF_SERVICE`, 'PUT');
    await eventually(async () => expect(await servers()).to.deep.equal([0, 10]), PATIENCE_MS);
    await ask(`USER-SERVICE-PROVIDER/${instanceId}/status?value=UP`, 'DELETE');
    await eventually(async () => expect(await servers()).to.deep.equal([5, 5]), PATIENCE_MS);
  });

  it('follows a commit after a refresh, and drops no call', async () => {
    commit(demoFile('zuul-config.properties').replace('/user-client/**', '/people/**'));
    expect((await users('/people')).status).to.equal(404);
    const statuses = await underLoad(
      () => users('/user-service'),
      async () => expect((await refresh()).json).to.deep.equal(['zuul.routes.user-service-client']),
    );
    expect([statuses, (await users('/people')).status, (await users('/user-client')).status]).to.deep.equal([
      [200],
      200,
      404,
    ]);
  });

  it('names the remote file and line of a bad commit, and keeps serving', async () => {
    commit('# A slip\n\nribbon.ReadTimeout = slow\n');
    expect((await refresh()).json.message).to.match(/zuul-config.properties:3: ribbon.ReadTimeout: must be/);
    expect((await users('/people')).status).to.equal(200);
  });

  it('registers again when Eureka has dropped it', async () => {
    const [{ instanceId }] = await instances('ZUUL-PROXY');
    expect((await ask(`ZUUL-PROXY/${instanceId}`, 'DELETE')).status).to.equal(200);
    await eventually(async () => expect(await instances('ZUUL-PROXY')).to.have.length(1), PATIENCE_MS);
  });

  it('deregisters on SIGTERM', async () => {
    gateway.child.kill('SIGTERM');
    expect((await gateway.exited).code).to.equal(0);
    expect(await instances('ZUUL-PROXY')).to.deep.equal([]);
  });
});
