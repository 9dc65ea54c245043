import { expect } from 'chai';
import { readLocalConfig } from '../../../dist/config/local-config.js';
import { planRemote } from '../../../dist/config/config-server/plan.js';
import { folderWith } from '../../support/files.js';
import { startGateway } from '../../support/gateway.js';
import { freePort, send, startHoldingOrigin, startOrigin, underLoad } from '../../support/http.js';
import { startConfigServer, startEureka } from '../../support/spring.js';
import { eventually, rejectionOf } from '../../support/wait.js';

const winner = async ({ call }, key) => (await call(`/actuator/env/${key}`)).json.property.value;
const basic = (credentials) => `Basic ${btoa(credentials)}`;

describe('Config Server client', () => {
  it('asks only when a bootstrap file, a key or the import is present', () => {
    const plan = (files) => planRemote(readLocalConfig({ directory: folderWith(files), args: [], env: {} }));
    expect(plan({ 'application.yml': 'a: 1' })).to.equal(undefined);
    expect(plan({ 'bootstrap.yml': 'spring.cloud.config.enabled: false' })).to.equal(undefined);
    expect(plan({ 'bootstrap.yml': '' })).to.include({ required: false, name: 'application' });
    expect(plan({ 'application.yml': 'spring.cloud.config.label: main' })).to.include({ required: false });
    expect(plan({ 'application.yml': 'spring.cloud.config.uri: http://h' })).to.include({ required: true });
    expect(plan({ 'application.yml': 'spring.config.import: "configserver:"' })).to.include({
      required: true,
    });
    expect(plan({ 'application.yml': 'spring.config.import: "optional:configserver:http://h"' })).to.include({
      required: false,
    });
  });

  it('sends the name, profiles, label, credentials and headers', async () => {
    const server = await startConfigServer();
    const bootstrap = {
      uri: `http://other:x@${server.address}/base/`,
      label: 'a/b',
      username: 'me',
      password: 'p:w',
      token: 't',
      'headers.X-Team': 'blue',
    };
    const files = { 'bootstrap.yml': JSON.stringify({ 'spring.cloud.config': bootstrap }) };
    await startGateway({ 'spring.application.name': 'my edge', 'spring.profiles.active': 'a,b' }, { files });
    expect(server.seen[0].url).to.equal('/base/my%20edge/a,b/a(_)b');
    expect(server.seen[0].headers).to.include({
      authorization: basic('me:p:w'),
      'x-config-token': 't',
      'x-team': 'blue',
    });
  });

  it('tries the next address when one is unreachable, and the next label on a 404', async () => {
    const server = await startOrigin(({ url }, response) =>
      response
        .writeHead(url.endsWith('/new') ? 404 : 200)
        .end('{"propertySources":[{"name":"r","source":{"k":1}}]}'),
    );
    const gateway = await startGateway({
      'spring.cloud.config.uri': `http://127.0.0.1:${await freePort()}, http://u:p%40@${server.address}`,
      'spring.cloud.config.label': 'new,old',
    });
    expect(await winner(gateway, 'k')).to.equal('1');
    expect(server.seen.map(({ url, headers }) => [url, headers.authorization])).to.deep.equal(
      ['new', 'old'].map((label) => [`/application/default/${label}`, basic('u:p@')]),
    );
  });

  for (const [keys, expected] of [
    [{}, ['remote', 'remote']],
    [{ 'spring.cloud.config.overrideSystemProperties': false }, ['argument', 'remote']],
    [{ 'spring.cloud.config.override-none': true }, ['argument', 'file']],
    [
      { 'spring.cloud.config.override-none': true, 'spring.cloud.config.allow-override': false },
      ['remote', 'remote'],
    ],
  ]) {
    it(`ranks remote values by ${JSON.stringify(keys)}`, async () => {
      const server = await startConfigServer({ a: 'remote', b: 'remote', ...keys });
      const gateway = await startGateway(
        { ...server.keys, b: 'file', 'spring.cloud.config.override-none': true },
        { args: ['--a=argument'] },
      );
      expect([await winner(gateway, 'a'), await winner(gateway, 'b')]).to.deep.equal(expected);
    });
  }

  it('ranks imported values above the importing file and below arguments', async () => {
    const server = await startConfigServer({ a: 'remote', b: 'remote' });
    const gateway = await startGateway(
      {
        'spring.config.import': `configserver:http://127.0.0.1:${await freePort()},${server.url}`,
        b: 'file',
      },
      { args: ['--a=argument'] },
    );
    expect([await winner(gateway, 'a'), await winner(gateway, 'b')]).to.deep.equal(['argument', 'remote']);
  });

  it('finds the server through Eureka, with the path and credentials of its metadata, and gives it no route', async () => {
    const [eureka, server] = [await startEureka(), await startConfigServer({ k: 'remote' })];
    await eureka.add('settings', server, {
      vipAddress: 'configserver',
      metadata: { configPath: '/config', user: 'u', password: 'p@%' },
    });
    const gateway = await startGateway({ ...eureka.keys, 'spring.cloud.config.discovery.enabled': true });
    expect([server.seen[0].url, server.seen[0].headers.authorization]).to.deep.equal([
      '/config/edge/default',
      basic('u:p@%'),
    ]);
    expect(await gateway.routes()).to.deep.equal({});
    eureka.stop();
    server.source = { k: 'later' };
    expect((await gateway.refresh()).json).to.deep.equal(['k']);
  });

  it('gives no route to a registered server that it calls by address', async () => {
    const [eureka, server] = [await startEureka(), await startConfigServer()];
    await eureka.add('settings', server, { hostName: 'localhost' });
    await eureka.add('orders', await startOrigin());
    expect(await (await startGateway({ ...eureka.keys, ...server.keys })).routes()).to.deep.equal({
      '/orders/**': 'orders',
    });
  });

  describe('with fail-fast', () => {
    it('stops after its attempts', async () => {
      const server = Object.assign(await startConfigServer(), { status: 500 });
      const error = await rejectionOf(
        startGateway({
          'spring.config.import': `configserver:${server.url}?fail-fast=true&max-attempts=3&initial-interval=1`,
        }),
      );
      expect(error.message).to.match(/answered 500 .*fail-fast/);
      expect(server.seen).to.have.length(3);
    });

    it('starts once an attempt succeeds', async () => {
      const server = await startOrigin((_request, response) =>
        response.end(server.seen.length < 3 ? '<html>' : '{"propertySources":[]}'),
      );
      const gateway = await startGateway({
        'spring.cloud.config.uri': server.url,
        'spring.cloud.config.failFast': true,
        'spring.cloud.config.retry.initialInterval': 1,
      });
      expect((await gateway.call('/actuator/health')).status).to.equal(200);
    });
  });

  describe('that is down at start-up', () => {
    it('keeps routes closed and the gateway unregistered until it answers', async () => {
      const [origin, eureka, port] = [await startOrigin(), await startEureka(), await freePort()];
      await eureka.add('secret', origin);
      const gateway = await startGateway({
        ...eureka.keys,
        'spring.cloud.config.uri': `http://me:hunter2@127.0.0.1:${port}`,
        'zuul.routes.local.url': origin.url,
      });
      for (const path of ['/local/x', '/zuul/local/x', '/secret/x', '/remote/x', '/actuator/health'])
        expect((await gateway.call(path)).status, path).to.equal(503);
      expect((await gateway.refresh()).status).to.equal(503);
      expect([origin.seen, await eureka.instances('EDGE')]).to.deep.equal([[], []]);

      await startConfigServer({ 'zuul.ignored-services': 'secret' }, port);
      await eventually(async () => expect((await gateway.call('/local/x')).status).to.equal(200));
      expect((await gateway.call('/secret/x')).status).to.equal(404);
      await eventually(async () => expect(await eureka.instances('EDGE')).to.have.length(1));
      expect(gateway.log()).to.include('ECONNREFUSED').and.not.include('hunter2');
    });

    it('moves to the port that the late answer names', async () => {
      const port = await freePort();
      const server = Object.assign(await startConfigServer({ 'server.port': port }), { status: 503 });
      await startGateway(server.keys);
      server.status = 200;
      await eventually(async () =>
        expect((await send(port, '/actuator/health')).json).to.deep.equal({ status: 'UP' }),
      );
    });

    it('serves and refreshes local files if it is optional', async () => {
      const origin = await startOrigin();
      const keys = {
        'spring.cloud.config.uri': `http://127.0.0.1:${await freePort()}`,
        'vinz.config.optional': true,
        'zuul.routes.a.url': origin.url,
      };
      const gateway = await startGateway(keys);
      expect((await gateway.call('/a/x')).status).to.equal(200);
      expect((await gateway.reconfigure({ ...keys, k: 1 })).json).to.deep.equal(['k']);
    });
  });
});

describe('refresh', () => {
  for (const [fault, change, message] of [
    ['the server fails', { status: 500 }, /answered 500/],
    ['the remote sources are gone', { source: undefined }, /no longer has any property/],
    [
      'a remote value does not fit',
      { source: { 'ribbon.ReadTimeout': { value: 'long', origin: 'remote.yml - 7:3' } } },
      /configserver:remote.yml:7: ribbon.ReadTimeout: must be/,
    ],
    [
      'a pattern does not compile',
      { source: { 'zuul.routes.b': '/{id:(}' } },
      /zuul.routes.b: \( is not a Java regular expression/,
    ],
  ]) {
    it(`changes nothing and says why when ${fault}`, async () => {
      const server = await startConfigServer({ 'zuul.routes.a.url': (await startOrigin()).url });
      const gateway = await startGateway({ ...server.keys, 'vinz.config.optional': true });
      Object.assign(server, change);
      const { status, json } = await gateway.refresh();
      expect(status).to.equal(503);
      expect(json.message).to.match(message);
      expect((await gateway.call('/a/x')).status).to.equal(200);
    });
  }

  it('happens by itself with a poll interval', async () => {
    const server = await startConfigServer({ 'zuul.routes.a': '/a/**' });
    const gateway = await startGateway({ ...server.keys, 'vinz.config.poll-interval': '50ms' });
    server.source = { 'zuul.routes.b': '/b/**' };
    await eventually(async () => expect(await gateway.routes()).to.deep.equal({ '/b/**': 'b' }));
  });

  it('applies a new order of the same keys, and lets calls in flight finish', async () => {
    const [wide, narrow] = [
      await startHoldingOrigin(),
      await startOrigin((_request, response) => response.end('narrow')),
    ];
    const routes = [
      { 'zuul.routes.wide': `/admin/**=${wide.url}` },
      { 'zuul.routes.narrow': `/admin/pages/**=${narrow.url}` },
    ];
    const gateway = await startGateway({ ...routes[0], ...routes[1] });
    const inFlight = gateway.call('/admin/pages/1');
    await eventually(() => expect(wide.held).to.have.length(1));
    await gateway.reconfigure({ ...routes[1], ...routes[0] });
    expect((await gateway.call('/admin/pages/1')).text).to.equal('narrow');
    await gateway.reconfigure({});
    wide.release();
    expect((await inFlight).text).to.equal('ok');
    await eventually(() => expect(wide.sockets.size + narrow.sockets.size).to.equal(0));
  });

  it('drops no call, even when it replaces pools and breakers', async () => {
    const keys = { 'zuul.routes.s': '/s/**', 'ribbon.listOfServers': (await startOrigin()).address };
    const gateway = await startGateway(keys);
    const statuses = await underLoad(
      () => gateway.call('/s/x', { method: 'POST', body: 'b' }),
      async () => {
        for (let n = 0; n < 30; n++)
          expect(
            (
              await gateway.reconfigure({
                ...keys,
                'ribbon.ConnectTimeout': 2000 + n,
                'zuul.semaphore.max-semaphores': 50 + n,
              })
            ).status,
          ).to.equal(200);
      },
    );
    expect(statuses).to.deep.equal([200]);
  });

  it('keeps the actuator on its private port, and asks for a restart', async () => {
    const hidden = await startGateway({ 'management.server.port': 0 });
    await hidden.reconfigure({});
    expect((await hidden.call('/actuator/env')).status).to.equal(404);
    expect(hidden.log()).to.include('takes effect at the next start');
  });
});
