import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { startGateway } from '../../support/gateway.js';
import { freePort, startOrigin, statusesOf } from '../../support/http.js';
import { eurekaKeys, instanceAt, startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';

const lines = (eureka, pattern) => eureka.calls.map(({ line }) => line).filter((line) => pattern.test(line));
const registered = (eureka) =>
  eventually(async () => (await eureka.instances('EDGE'))[0] ?? expect.fail('not registered'));

describe('Eureka', () => {
  it('registers, renews, registers again after a 404, and deregisters', async () => {
    const eureka = await startEureka();
    const keys = {
      'eureka.instance.instance-id': 'a b/c:1',
      'eureka.instance.hostname': 'edge.test',
      'server.servlet.context-path': '/ctx',
      'eureka.instance.metadata-map.a.b': 'c',
    };
    const { gateway, port } = await startGateway({ ...eureka.keys, ...keys });
    expect(await registered(eureka)).to.deep.include({
      status: 'UP',
      port: { $: port, '@enabled': 'true' },
      healthCheckUrl: `http://edge.test:${port}/ctx/actuator/health`,
      metadata: { 'management.port': String(port), 'a.b': 'c' },
    });
    await eventually(() =>
      expect(lines(eureka, /^PUT/)[0]).to.match(
        /^PUT \/eureka\/apps\/EDGE\/a%20b%2Fc:1\?status=UP&lastDirtyTimestamp=\d{13}$/,
      ),
    );
    eureka.forget();
    await registered(eureka);
    expect(lines(eureka, /^POST/)).to.have.length(2);
    await gateway.stop();
    expect(await eureka.instances('EDGE')).to.deep.equal([]);
  });

  it('starts with the registry down, and catches up without waiting a whole interval', async () => {
    const port = await freePort();
    const slow = {
      'eureka.client.registry-fetch-interval-seconds': 600,
      'eureka.instance.lease-renewal-interval-in-seconds': 600,
    };
    const gateway = await startGateway({
      ...eurekaKeys(`http://me:hunter2@127.0.0.1:${port}/eureka`),
      ...slow,
    });
    expect((await gateway.call('/actuator/health')).status).to.equal(200);
    const eureka = await startEureka(port);
    await eureka.add('orders', await startOrigin());
    await eventually(async () => expect((await gateway.call('/orders/1')).status).to.equal(200));
    await registered(eureka);
    expect(gateway.log()).to.include('ECONNREFUSED').and.not.include('hunter2');
  });

  for (const [fault, answer] of [
    ['fails', (response) => response.writeHead(500).end()],
    ['answers nonsense', (response) => response.end('<html>')],
    ['hangs up', (response) => response.destroy()],
  ]) {
    it(`keeps the last known instances when the registry ${fault}`, async () => {
      const eureka = await startEureka();
      await eureka.add('orders', await startOrigin());
      const gateway = await startGateway(eureka.keys);
      eureka.intercept = (_request, response) => answer(response);
      await eventually(() => expect(gateway.log()).to.include('keeping the last known instances'));
      expect((await gateway.call('/orders/1')).status).to.equal(200);
    });
  }

  it('moves past a dead and a silent server, and stays with the one that works', async () => {
    const [silent, eureka] = [await startOrigin(() => {}), await startEureka()];
    await eureka.add('orders', await startOrigin());
    const gateway = await startGateway({
      ...eureka.keys,
      'eureka.client.availability-zones.us-east-1': 'one,two,defaultZone',
      'eureka.client.service-url.one': `http://127.0.0.1:${await freePort()}/eureka`,
      'eureka.client.service-url.two': silent.url,
      'eureka.client.eureka-server-read-timeout-seconds': 1,
      'eureka.client.register-with-eureka': false,
    });
    expect((await gateway.call('/orders/1')).status).to.equal(200);
    await eventually(() => expect(lines(eureka, /delta/)).not.to.have.length(0));
    expect(silent.seen).to.have.length(1);
  });

  it('follows changes by deltas alone, and keeps the connections of instances that stay', async () => {
    const [eureka, a, b, c] = [
      await startEureka(),
      await startOrigin(),
      await startOrigin(),
      await startOrigin(),
    ];
    for (const origin of [a, b, c]) await eureka.add('orders', origin);
    const gateway = await startGateway(eureka.keys);
    await statusesOf(3, () => gateway.call('/orders/1'));
    const [socket] = a.sockets;
    await eureka.remove('orders', c);
    await eureka.add('orders', b, { status: 'OUT_OF_SERVICE' });
    await eventually(() => expect(b.sockets.size + c.sockets.size).to.equal(0));
    await statusesOf(4, () => gateway.call('/orders/1'));
    expect([a, b, c].map(({ seen }) => seen.length)).to.deep.equal([5, 1, 1]);
    expect([...a.sockets]).to.deep.equal([socket]);
    expect(lines(eureka, /^GET \/eureka\/apps\/$/)).to.have.length(1);
  });

  it('reads gzip, lone objects for lists and strings for numbers, and skips what it cannot call', async () => {
    const origin = await startOrigin();
    const application = [
      { name: 'ORDERS', instance: instanceAt('x, Orders', String(origin.port)) },
      {
        name: 'BROKEN',
        instance: [null, instanceAt('broken', 'none'), instanceAt('broken', 1, { hostName: 'a/b@c' })],
      },
      { name: '*', instance: instanceAt('*', origin.port) },
      7,
    ];
    const eureka = await startOrigin((_request, response) =>
      response
        .writeHead(200, { 'content-encoding': 'gzip' })
        .end(gzipSync(JSON.stringify({ applications: { application } }))),
    );
    const gateway = await startGateway(eurekaKeys(eureka.url));
    expect(
      await Promise.all(
        ['/orders/1', '/broken/1', '/other/1'].map(async (path) => (await gateway.call(path)).status),
      ),
    ).to.deep.equal([200, 503, 404]);
  });

  it('uses listOfServers when the registry has no instance, or is turned off for the client', async () => {
    const [eureka, listed, found] = [await startEureka(), await startOrigin(), await startOrigin()];
    for (const name of ['a', 'b']) await eureka.add(name, found);
    const gateway = await startGateway({
      ...eureka.keys,
      'ribbon.listOfServers': listed.address,
      'zuul.routes.c': '/c/**',
      'b.ribbon.NIWSServerListClassName': 'com.netflix.loadbalancer.ConfigurationBasedServerList',
    });
    for (const name of ['a', 'b', 'c']) await gateway.call(`/${name}/${name}`);
    expect([found, listed].map(({ seen }) => seen.map(({ url }) => url))).to.deep.equal([
      ['/a'],
      ['/b', '/c'],
    ]);
  });

  it('stays registered through a refresh, and moves when the refresh names another registry', async () => {
    const [first, second] = [await startEureka(), await startEureka()];
    await second.add('orders', await startOrigin());
    const id = { 'eureka.instance.instance-id': '${random.value}' };
    const gateway = await startGateway({ ...first.keys, ...id });
    await registered(first);
    await gateway.reconfigure({ ...first.keys, ...id, k: 1 });
    expect(lines(first, /^(POST|DELETE)/)).to.have.length(1);
    await gateway.reconfigure({ ...second.keys, ...id });
    expect((await gateway.call('/orders/1')).status).to.equal(200);
    await registered(second);
  });
});
