import { expect } from 'chai';
import { keepForSuite } from '../support/clean-up.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties, writeFiles } from '../support/files.js';
import { send } from '../support/http.js';
import { eurekaKeys, startConfigServer } from '../support/spring.js';
import { eventually, sleep } from '../support/wait.js';
import { startJar, startRealEureka } from './servers.js';

const PATIENCE_MS = 90_000;
const headers = { accept: 'application/json', 'content-type': 'application/json' };

describe("Spring's tools, with a real Eureka", () => {
  let eureka, stopAll;
  before(async () => {
    eureka = await startRealEureka();
    stopAll = keepForSuite();
  });
  after(() => (stopAll ?? keepForSuite())());

  async function startVinz(name, keys) {
    const application = (more) => ({
      'application.properties': properties({
        ...eurekaKeys(eureka.url),
        'spring.application.name': name,
        'server.port': 0,
        'server.address': '127.0.0.1',
        'eureka.instance.hostname': '127.0.0.1',
        'eureka.instance.instance-id': name,
        'management.endpoints.web.exposure.include': '*',
        ...keys,
        ...more,
      }),
    });
    const cwd = folderWith(application());
    const port = await portOf(run(VINZ, { cwd }), PATIENCE_MS);
    const post = (path) => send(port, `/actuator/${path}`, { method: 'POST', headers });
    const ask = (method, rest = '') =>
      send(eureka.port, `/eureka/apps/${name}/${name}${rest}`, { method, headers });
    const listed = async () => (await ask('GET')).json?.instance;
    return {
      port,
      ask,
      listed,
      set: async (status) => expect((await post(`service-registry?status=${status}`)).status).to.equal(200),
      refresh(more) {
        writeFiles(cwd, application(more));
        return post('refresh');
      },
      /** The status comes, and is still there two heartbeats later. */
      async settlesOn(status) {
        await eventually(async () => expect((await listed())?.status).to.equal(status), 20_000);
        await sleep(2200);
        expect((await listed()).status).to.equal(status);
      },
    };
  }

  it('a deploy script takes a gateway with workers out, and brings it back', async () => {
    const vinz = await startVinz('deployed', { 'vinz.workers': 2 });
    await vinz.set('OUT_OF_SERVICE');
    await vinz.settlesOn('OUT_OF_SERVICE');
    expect((await send(vinz.port, '/actuator/serviceregistry')).json).to.deep.equal({
      status: 'OUT_OF_SERVICE',
      overriddenStatus: 'OUT_OF_SERVICE',
    });
    await vinz.refresh({ 'eureka.instance.metadata-map.release': 'next' });
    await vinz.settlesOn('OUT_OF_SERVICE');
    expect((await vinz.listed()).metadata.release).to.equal('next');
    await vinz.ask('DELETE');
    await vinz.settlesOn('OUT_OF_SERVICE');
    for (const [asked, status] of [
      ['UP', 'UP'],
      ['DOWN', 'DOWN'],
      ['CANCEL_OVERRIDE', 'UP'],
    ]) {
      await vinz.set(asked);
      await vinz.settlesOn(status);
    }
  });

  it('an operator ends the override in Eureka itself', async () => {
    const vinz = await startVinz('freed');
    await vinz.set('OUT_OF_SERVICE');
    await vinz.ask('DELETE', '/status');
    await vinz.settlesOn('UP');
  });

  it('the status follows health', async () => {
    const config = Object.assign(await startConfigServer({ a: 1 }), { status: 500 });
    const vinz = await startVinz('waiting', { ...config.keys, 'eureka.client.healthcheck.enabled': true });
    await vinz.settlesOn('DOWN');
    config.status = 200;
    await vinz.settlesOn('UP');
  });

  it('Spring Boot Admin finds the gateway, shows it UP, and lists its endpoints', async () => {
    await startVinz('watched', {
      'info.team': 'blue',
      'server.servlet.context-path': '/gw',
      'eureka.instance.health-check-url-path': '/actuator/health',
      'eureka.instance.metadata-map.management.context-path': '/gw/actuator',
    });
    const admin = await startJar('boot-admin', {
      'eureka.client.serviceUrl.defaultZone': eureka.url,
      'eureka.client.register-with-eureka': false,
      'eureka.client.registry-fetch-interval-seconds': 1,
      'spring.boot.admin.discovery.services': 'watched',
    });
    const { id } = await eventually(async () => {
      const [instance] = (await send(admin.port, '/instances', { headers })).json;
      expect([instance.registration.name, instance.statusInfo.status, instance.info]).to.deep.equal([
        'WATCHED',
        'UP',
        { team: 'blue' },
      ]);
      expect(instance.endpoints.map((endpoint) => endpoint.id)).to.include.members([
        'health',
        'env',
        'metrics',
        'loggers',
        'routes',
        'refresh',
      ]);
      return instance;
    }, PATIENCE_MS);
    // What Admin's page asks for.
    const accept = 'application/vnd.spring-boot.actuator.v2+json, application/json';
    const through = async (path) =>
      (await send(admin.port, `/instances/${id}/actuator/${path}`, { headers: { accept } })).json;
    expect((await through('env')).propertySources.map(({ name }) => name)).to.include(
      'application.properties',
    );
    expect((await through('loggers')).loggers.ROOT.effectiveLevel).to.equal('INFO');
  });
});

describe('a real Spring Boot Admin, without Eureka', () => {
  it('lists a gateway that registers itself, once for its workers, until it stops', async () => {
    const admin = await startJar('boot-admin', { 'eureka.client.enabled': false });
    const keys = {
      'spring.application.name': 'edge',
      'server.port': 0,
      'server.address': '127.0.0.1',
      'server.servlet.context-path': '/gw',
      'eureka.client.enabled': false,
      'vinz.workers': 2,
      'management.endpoints.web.exposure.include': '*',
      'spring.security.user.password': 'pw',
      'spring.boot.admin.client.url': `http://127.0.0.1:${admin.port}`,
      'spring.boot.admin.client.auto-deregistration': true,
      'spring.boot.admin.client.instance.metadata.user.name': 'user',
      'spring.boot.admin.client.instance.metadata.user.password': 'pw',
    };
    const gateway = run(VINZ, { cwd: folderWith({ 'application.properties': properties(keys) }) });
    const port = await portOf(gateway, PATIENCE_MS);
    const instances = async () => (await send(admin.port, '/instances', { headers })).json;
    await eventually(async () => {
      const [{ registration, statusInfo, endpoints }, ...others] = await instances();
      expect(registration).to.include({
        name: 'edge',
        managementUrl: `http://127.0.0.1:${port}/gw/actuator`,
      });
      expect([statusInfo.status, others]).to.deep.equal(['UP', []]);
      expect(endpoints.map(({ id }) => id)).to.include.members(['env', 'routes']);
    }, PATIENCE_MS);
    gateway.child.kill('SIGTERM');
    await gateway.exited;
    expect(await instances()).to.deep.equal([]);
  });
});
