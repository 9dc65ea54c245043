import { chmodSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { folderWith, writeFiles } from '../../support/files.js';
import { startGateway } from '../../support/gateway.js';
import { freePort, startOrigin, underLoad } from '../../support/http.js';
import { eurekaKeys, startConfigServer, startEureka } from '../../support/spring.js';
import { eventually } from '../../support/wait.js';

describe('the saved copy', () => {
  async function runOnce() {
    const [eureka, origin, server] = [
      await startEureka(),
      await startOrigin(),
      await startConfigServer({ 'zuul.routes.svc': '/s/**', 'zuul.ignored-services': '*' }),
    ];
    await eureka.add('svc', origin);
    await eureka.add('configserver', server);
    const cache = join(folderWith(), 'cache');
    const keys = {
      ...eureka.keys,
      'spring.cloud.config.discovery.enabled': true,
      'vinz.cache-directory': cache,
    };
    const first = await startGateway(keys);
    server.source = { 'ribbon.ReadTimeout': 'bad' };
    expect((await first.refresh()).status).to.equal(503);
    await first.gateway.stop();
    eureka.stop();
    server.stop();
    return { keys, cache, configPort: server.port };
  }

  it('starts a gateway with both servers down, on the last good state, until they answer', async () => {
    const { keys, cache, configPort } = await runOnce();
    const modes = Object.fromEntries(
      ['.', ...readdirSync(cache)].map((name) => [
        name,
        (statSync(join(cache, name)).mode & 0o777).toString(8),
      ]),
    );
    expect(modes).to.deep.equal({ '.': '700', 'config.json': '600', 'registry.json': '600' });
    const gateway = await startGateway(keys);
    expect([(await gateway.call('/s/x')).status, (await gateway.call('/svc/x')).status]).to.deep.equal([
      200, 404,
    ]);
    expect(gateway.log())
      .to.include('Starting on the configuration saved at')
      .and.include('Starting on the registry saved at');
    await startConfigServer({ 'zuul.routes.svc': '/later/**' }, configPort);
    await eventually(async () => expect((await gateway.call('/later/x')).status).to.equal(200));
  });

  for (const [fault, spoil, more] of [
    ['is damaged', (cache) => writeFiles(cache, { 'config.json': '{"version":1,' })],
    ['another user could have written it', (cache) => chmodSync(join(cache, 'config.json'), 0o666)],
    ['is not for edge/prod/', () => {}, { 'spring.profiles.active': 'prod' }],
  ]) {
    it(`is not used: ${fault}`, async () => {
      const { keys, cache } = await runOnce();
      spoil(cache);
      const gateway = await startGateway({ ...keys, ...more });
      expect((await gateway.call('/s/x')).status).to.equal(503);
      expect(gateway.log()).to.include(fault);
    });
  }

  it('opens whole from format 1', async () => {
    const [origin, dead] = [await startOrigin(), `http://127.0.0.1:${await freePort()}`];
    const saved = (name) => [
      name,
      readFileSync(new URL(`saved-v1/${name}`, import.meta.url), 'utf8')
        .replace('"PORT"', origin.port)
        .replace('EUREKA', dead),
    ];
    const cache = folderWith(Object.fromEntries(['config.json', 'registry.json'].map(saved)));
    for (const name of readdirSync(cache)) chmodSync(join(cache, name), 0o600);
    const requestCustomizers = [
      ({ instance, headers }) => headers.set('X-Version', instance.metadata.get('version')),
    ];
    const gateway = await startGateway(
      { ...eurekaKeys(dead), 'spring.cloud.config.uri': dead, 'vinz.cache-directory': cache },
      { requestCustomizers },
    );
    await gateway.call('/s/x');
    expect(origin.seen[0].headers).to.include({ 'x-version': '2', 'x-forwarded-prefix': '/s' });
  });
});

describe('a registry that has lost its memory', () => {
  it('takes no route away while it fills up again, but does once the grace period is over', async () => {
    const [eureka, origin] = [await startEureka(), await startOrigin()];
    for (const name of ['back', 'gone']) await eureka.add(name, origin);
    const gateway = await startGateway({ ...eureka.keys, 'vinz.registry.grace-period': '3s' });
    eureka.forget();
    const statuses = await underLoad(
      () => gateway.call('/back/x'),
      async () => {
        await eventually(() => expect(gateway.log()).to.include('Eureka has lost 2 instances at once'));
        expect((await gateway.call('/gone/x')).status).to.equal(200);
        await eureka.add('back', origin);
        await eventually(async () => expect((await gateway.call('/gone/x')).status).to.equal(404));
      },
    );
    expect(statuses).to.deep.equal([200]);
  });

  for (const applications of [{}, { application: [{ name: 'SVC', instance: [{}, 7] }] }]) {
    it(`wipes nothing with ${JSON.stringify(applications)}`, async () => {
      const eureka = await startEureka();
      await eureka.add('svc', await startOrigin());
      const gateway = await startGateway(eureka.keys);
      eureka.intercept = (_request, response) => response.end(JSON.stringify({ applications }));
      await eventually(() => expect(gateway.log()).to.include('Eureka has lost'));
      expect((await gateway.call('/svc/x')).status).to.equal(200);
    });
  }

  it('is not suspected when the last instance deregisters in good order', async () => {
    const [eureka, origin] = [await startEureka(), await startOrigin()];
    await eureka.add('svc', origin);
    const gateway = await startGateway(eureka.keys);
    await eureka.remove('svc', origin);
    await eventually(async () => expect((await gateway.call('/svc/x')).status).to.equal(404));
  });
});
