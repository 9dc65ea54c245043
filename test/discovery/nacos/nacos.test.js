import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { hostOf, instanceOf, readSavedHosts } from '../../../dist/discovery/nacos/hosts.js';
import { VINZ, portOf, run } from '../../support/command.js';
import { folderWith, properties } from '../../support/files.js';
import { startGateway } from '../../support/gateway.js';
import { freePort, send, startOrigin } from '../../support/http.js';
import { startNacos } from '../../support/nacos.js';
import { tally } from '../../support/traffic.js';
import { eventually } from '../../support/wait.js';

const own = (keys) =>
  Object.fromEntries(
    Object.entries(keys).map(([key, value]) => [`spring.cloud.nacos.discovery.${key}`, value]),
  );

const keysFor = (nacos, keys) => ({
  'spring.application.name': 'Gateway',
  'vinz.nacos.poll-interval': '50ms',
  ...own({ 'server-addr': nacos.address, ip: '127.0.0.1', 'heart-beat-interval': 100, ...keys }),
});

const named = (name) => startOrigin((_request, response) => response.end(name));

/** Waits until the gateway has taken in all that Nacos lists now. */
async function fetchedAgain(nacos) {
  const before = nacos.count('service/list');
  await eventually(() => expect(nacos.count('service/list')).to.be.above(before + 2));
}

describe('services in Nacos', () => {
  for (const api of ['v1', 'v3']) {
    it(`are read page by page, from one namespace and group, and keep their case (${api})`, async () => {
      const nacos = await startNacos({ api, pageLimit: 2 });
      const where = { namespace: 'dev', group: 'SHOP' };
      for (const name of ['Orders', 'orders', 'b', 'c', 'd'])
        nacos.add(name, (await named(name)).port, where);
      nacos.add('providers:a.B:1:', 1, where);
      nacos.add('other-group', 1, { ...where, group: 'SHOP2' });
      nacos.add('other-namespace', 1, { group: 'SHOP' });
      const { call, routes } = await startGateway({
        ...keysFor(nacos, where),
        'zuul.routes.loud.serviceId': 'ORDERS',
      });
      await eventually(() => expect(nacos.hostsOf('Gateway', where)).to.have.length(1));
      await fetchedAgain(nacos);
      expect(await routes()).to.have.keys(
        ['loud', 'Orders', 'orders', 'b', 'c', 'd'].map((name) => `/${name}/**`),
      );
      expect([(await call('/Orders/x')).text, (await call('/orders/x')).text]).to.deep.equal([
        'Orders',
        'orders',
      ]);
      expect((await call('/loud/x')).status).to.be.at.least(500);
    });

    it(`list the gateway from its start to its stop, under a login that runs out (${api})`, async () => {
      const nacos = await startNacos({ api, password: 'hunter2 &=' });
      const { gateway, port, call, log } = await startGateway({
        ...keysFor(nacos, { weight: 2.5, 'cluster-name': 'HZ', 'metadata.version': 'v2' }),
        'spring.cloud.nacos.username': 'nacos',
        'spring.cloud.nacos.password': 'hunter2 &=',
      });
      const listed = () => nacos.hostsOf('Gateway')[0];
      await eventually(() =>
        expect(listed()).to.include({ port, weight: 2.5, clusterName: 'HZ', enabled: true }),
      );
      expect(listed().metadata).to.include({ version: 'v2', 'preserved.register.source': 'SPRING_CLOUD' });

      const [token] = nacos.tokens;
      nacos.tokens.clear();
      nacos.services.clear();
      await eventually(() => expect(listed()).to.include({ port }));

      const status = async () => (await call('/actuator/service-registry')).json.status;
      expect(await status()).to.equal('UP');
      await call('/actuator/service-registry?status=DOWN', { method: 'POST' });
      expect([listed().enabled, await status()]).to.deep.equal([false, 'DOWN']);
      nacos.services.clear();
      await eventually(() => expect(listed()).to.include({ enabled: false }));

      await gateway.stop();
      expect(listed()).to.equal(undefined);
      expect(log()).to.not.include('hunter2').and.not.include(token);
    });
  }

  it('take calls only while healthy, enabled and with a weight; the weight counts once a key says so', async () => {
    const nacos = await startNacos({ api: 'v3' });
    const hosts = {
      light: { clusterName: 'HZ' },
      heavy: { clusterName: 'HZ', weight: 9 },
      far: {},
      sick: { healthy: false },
      off: { enabled: false },
      zero: { weight: 0 },
    };
    const ports = {};
    for (const [name, host] of Object.entries(hosts))
      nacos.add('svc', (ports[name] = (await named(name)).port), host);
    const keys = { ...keysFor(nacos, { 'cluster-name': 'HZ' }), 'ribbon.eureka.enabled': false };
    const { port, reconfigure } = await startGateway(keys);
    const spread = (count) => tally(port, count, () => ({ path: '/svc/x' }));
    expect(await spread(30)).to.deep.equal({ light: 10, heavy: 10, far: 10 });

    await reconfigure({ ...keys, 'spring.cloud.loadbalancer.nacos.enabled': true });
    const weighed = await spread(300);
    expect(weighed).to.have.keys('light', 'heavy');
    expect(weighed.heavy).to.be.within(235, 296);
    for (const name of ['light', 'heavy']) nacos.remove('svc', ports[name]);
    await eventually(async () => expect(await spread(5)).to.deep.equal({ far: 5 }));
  });

  it('serve through an outage, a garbled answer and an empty server, and start from the saved copy', async () => {
    const nacos = await startNacos();
    nacos.add('svc', (await named('one')).port);
    const directory = folderWith();
    const addresses = `127.0.0.1:${await freePort()},${nacos.url}/`;
    const keys = {
      ...keysFor(nacos, { 'server-addr': addresses }),
      'vinz.cache-directory': directory,
      'management.endpoint.health.show-details': 'always',
    };
    const { call, gateway } = await startGateway(keys);
    for (const [fail, said] of [
      [() => [503, ''], 'answered 503'],
      [() => [200, '<html>'], 'not what Nacos would send'],
      [() => [404, ''], 'answered 404'],
      [({ url }) => (url.includes('instance/list') ? [500, ''] : undefined), 'answered 500'],
    ]) {
      nacos.fail = fail;
      await eventually(async () => expect((await call('/actuator/health')).text).to.include(said));
      expect((await call('/svc/x')).text).to.equal('one');
    }
    nacos.fail = undefined;
    nacos.services.clear();
    await fetchedAgain(nacos);
    expect((await call('/svc/x')).text).to.equal('one');

    await gateway.stop();
    nacos.stop();
    expect(readFileSync(join(directory, 'nacos-registry.json'), 'utf8')).to.include('svc');
    expect((await (await startGateway(keys)).call('/svc/x')).text).to.equal('one');
    expect(await (await startGateway({ ...keys, ...own({ namespace: 'other' }) })).routes()).to.deep.equal(
      {},
    );
  });

  it('lose their last instance at once when it deregisters, or the namespace changes', async () => {
    const nacos = await startNacos();
    const { port } = await named('one');
    nacos.add('svc', port);
    const { routes, reconfigure } = await startGateway(keysFor(nacos));
    nacos.remove('svc', port);
    await eventually(async () => expect(await routes()).to.deep.equal({}));
    nacos.add('svc', port);
    await eventually(async () => expect(await routes()).to.have.keys('/svc/**'));
    await reconfigure(keysFor(nacos, { namespace: 'other' }));
    expect([await routes(), nacos.hostsOf('Gateway')]).to.deep.equal([{}, []]);
    await eventually(() => expect(nacos.hostsOf('Gateway', { namespace: 'other' })).to.have.length(1));
  });

  it('say which key to check after a refused login, and do not try it at each call', async () => {
    const nacos = await startNacos({ password: 'right' });
    const { log } = await startGateway(
      keysFor(nacos, { username: 'nacos', password: 'hunter2', 'register-enabled': false }),
    );
    await fetchedAgain(nacos);
    expect(log())
      .to.match(/login failed.*spring.cloud.nacos.discovery.username/)
      .and.not.include('hunter2');
    expect(nacos.count('login')).to.equal(1);
  });

  it("take Eureka's place at a refresh, once its key is off", async () => {
    const [nacos, eureka] = [
      await startNacos(),
      await startOrigin((_request, response) => response.writeHead(503).end()),
    ];
    nacos.add('svc', (await named('one')).port);
    const both = {
      ...keysFor(nacos),
      'eureka.client.enabled': true,
      'eureka.client.serviceUrl.defaultZone': eureka.url,
    };
    const { log, reconfigure, call } = await startGateway(both);
    expect(log()).to.include('asks for Nacos, but Vinz has one registry at a time, and uses Eureka');
    expect(nacos.seen).to.deep.equal([]);
    await reconfigure({ ...both, 'eureka.client.enabled': false });
    expect((await call('/svc/x')).text).to.equal('one');
  });

  it('reach every worker, as does a change of configuration', async () => {
    const nacos = await startNacos({ configs: { 'Gateway.properties': 'zuul.prefix=/a' } });
    nacos.add('Svc', (await named('one')).port);
    const keys = {
      ...keysFor(nacos),
      'spring.cloud.nacos.config.server-addr': nacos.address,
      'server.port': 0,
      'server.address': '127.0.0.1',
      'vinz.workers': 2,
    };
    const port = await portOf(run(VINZ, { cwd: folderWith({ 'bootstrap.properties': properties(keys) }) }));
    expect((await send(port, '/a/Svc/x')).text).to.equal('one');
    nacos.add('Svc', (await named('two')).port);
    nacos.publish('Gateway.properties', 'zuul.prefix=/b');
    await eventually(async () =>
      expect(await tally(port, 20, () => ({ path: '/b/Svc/x' }))).to.have.keys('one', 'two'),
    );
  });

  it('are read from any JSON without failing, and come back the same from the saved copy', () => {
    const either = (usual) =>
      fc.oneof({ arbitrary: usual, weight: 4 }, { arbitrary: fc.jsonValue(), weight: 1 });
    const hosts = fc.record({
      ip: either(fc.oneof(fc.ipV4(), fc.ipV6())),
      port: either(fc.integer({ min: 1, max: 70_000 })),
      weight: either(fc.double({ min: 0, max: 100, noNaN: true })),
      healthy: either(fc.boolean()),
      enabled: either(fc.boolean()),
      clusterName: either(fc.string()),
      metadata: either(fc.dictionary(fc.string(), fc.string())),
    });
    fc.assert(
      fc.property(hosts, (host) => {
        const instance = instanceOf('Svc', host);
        fc.pre(instance !== undefined);
        expect(readSavedHosts(JSON.parse(JSON.stringify([hostOf(instance)])))).to.deep.equal([instance]);
      }),
    );
  });
});
