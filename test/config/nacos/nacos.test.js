import { expect } from 'chai';
import { parseAddress } from '../../../dist/config/nacos/connection.js';
import { inspect } from '../../../dist/inspect/inspection.js';
import { folderWith, properties } from '../../support/files.js';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';
import { startNacos } from '../../support/nacos.js';
import { bootJar } from '../../support/projects.js';
import { eventually, rejectionOf, sleep } from '../../support/wait.js';

const own = (keys) =>
  Object.fromEntries(Object.entries(keys).map(([key, value]) => [`spring.cloud.nacos.config.${key}`, value]));

const keysFor = (nacos, keys) => ({
  'spring.application.name': 'gw',
  'vinz.nacos.poll-interval': '50ms',
  ...own({ 'server-addr': nacos.address, ...keys }),
});

/** What the gateway would read, with Nacos asked. */
async function read(files, args = []) {
  const path = folderWith(files);
  const { configuration, findings: found } = await inspect({
    path,
    args: [...args, '--eureka.client.enabled=false', '--spring.cloud.nacos.discovery.enabled=false'],
    env: {},
    remote: true,
  });
  const environment = configuration?.environment;
  return {
    /** Each value of `k`, strongest first. */
    ranks: environment?.sources.flatMap(
      (source) => environment.withSources([source]).find('k')?.[0].value ?? [],
    ),
    said: found.map(({ level, text }) => `${level}: ${text}`).join('\n'),
  };
}

describe('configuration in Nacos', () => {
  it("is read by name in Spring's order, above all local keys", async () => {
    const nacos = await startNacos();
    const where = { namespace: 'dev', group: 'G' };
    for (const id of ['gw', 'gw.yaml', 'gw-a.yaml', 'gw-b.yaml']) nacos.publish(id, `k: ${id}`, where);
    nacos.publish('old.properties', 'k=old', { namespace: 'dev' });
    nacos.publish('one.json', '{\n\t"k": "one"\n}', { namespace: 'dev' });
    nacos.publish('two.yml', 'k: lost\n---\nk: two', { namespace: 'dev', group: 'H' });
    nacos.publish('ext.yml', 'k: 扩展', { namespace: 'dev' });
    const keys = keysFor(nacos, {
      ...where,
      'file-extension': 'yaml',
      'shared-dataids': 'old.properties',
      'shared-configs[1].dataId': 'two.yml',
      'shared-configs[1].group': 'H',
      'shared-configs[0].data-id': 'one.json',
      'extension-configs[0]': 'ext.yml',
      'extension-configs[1]': 'absent.yml',
    });
    const { ranks, said } = await read({ 'bootstrap.properties': properties({ ...keys, k: 'file' }) }, [
      '--spring.profiles.active=a,b',
      '--k=argument',
    ]);
    expect(ranks.join(' ')).to.equal('gw-b.yaml gw-a.yaml gw.yaml gw 扩展 two one old argument file');
    expect(said).to.equal('warning: the namespace dev has no nacos:DEFAULT_GROUP/absent.yml');
  });

  it('ranks an import just above its file, and picks its documents by profile', async () => {
    const on = (profile) => `\n---\nspring.config.activate.on-profile: ${profile}\nk: a-${profile}`;
    const nacos = await startNacos({
      configs: {
        'a.yml': `k: a${on('p')}${on('q')}`,
        'top.yml': 'k: top',
        'p.yml': 'k: p',
        'gw.properties': 'k=no',
      },
    });
    nacos.publish('b', 'k=b', { group: 'G' });
    const imports = 'nacos:top.yml?preference=remote,nacos:a.yml,optional:nacos:none.yml,nacos:b?group=G';
    const files = {
      'application.properties': properties({ ...keysFor(nacos), 'spring.config.import': imports, k: 'file' }),
      'application-p.properties': 'k=profile\nspring.config.import=nacos:p.yml',
    };
    const { ranks, said } = await read(files, ['--spring.profiles.active=p', '--k=argument']);
    expect([ranks.join(' '), said]).to.deep.equal(['argument top p profile b a-p a file', '']);
  });

  it('is asked for when a bootstrap file has only the shared address, and may yield to local keys', async () => {
    const nacos = await startNacos({
      configs: { 'gw.properties': 'k=remote\nspring.cloud.config.override-none=true' },
    });
    const text = `spring.application.name=gw\nspring.cloud.nacos.server-addr=${nacos.address}\nk=file`;
    expect((await read({ 'bootstrap.properties': text })).ranks).to.deep.equal(['file', 'remote']);
    expect((await read({ 'application.properties': text })).ranks).to.deep.equal(['file']);
  });

  for (const api of ['v1', 'v3']) {
    it(`applies a change by itself, and keeps the last good one (${api})`, async () => {
      const route = (id) => `zuul.routes.${id}.url: http://127.0.0.1:1\n`;
      const nacos = await startNacos({ api, password: 'pw', configs: { 'gw.yml': route('a') } });
      const { routes, log } = await startGateway(
        keysFor(nacos, { 'file-extension': 'yml', username: 'nacos', password: 'pw' }),
      );
      expect(await routes()).to.have.keys('/a/**');
      for (const [text, said] of [
        ['a: [', /changed nothing: nacos:DEFAULT_GROUP\/gw.yml:1/],
        [undefined, /no longer has any property for gw/],
      ]) {
        nacos.publish('gw.yml', text);
        await eventually(() => expect(log()).to.match(said));
        expect(await routes()).to.have.keys('/a/**');
      }
      for (const id of ['b', 'c']) {
        nacos.publish('gw.yml', route(id));
        await eventually(async () => expect(await routes()).to.have.keys(`/${id}/**`));
      }
    });
  }

  it('listens in place of polling, and not to a data id without refresh', async () => {
    const nacos = await startNacos({
      configs: { 'gw.properties': 'k=1', 'shared.yml': 'zuul.routes.a: /a/**' },
    });
    const keys = {
      ...keysFor(nacos, { 'shared-configs[0].data-id': 'shared.yml' }),
      'vinz.nacos.poll-interval': '1h',
    };
    const { routes, log } = await startGateway(keys);
    await eventually(() => expect(nacos.count('listener')).to.equal(1));
    nacos.publish('shared.yml', 'zuul.routes.b: /b/**');
    await sleep(100);
    expect(await routes()).to.have.keys('/a/**');
    nacos.publish('gw.properties', 'k=2');
    await eventually(() => expect(log()).to.include('Configuration refreshed'));
  });

  for (const [title, fail, said] of [
    ['fails', () => [500, 'secret'], 'answered 500'],
    ['is not there, though something answers 404', () => [404, 'secret'], 'answered 404'],
    ['is behind a login page', () => [200, '<!DOCTYPE html>secret'], 'not what Nacos would send'],
    ['lacks an import that is not optional', undefined, 'Nacos has no gw.yml in the group DEFAULT_GROUP'],
  ]) {
    it(`opens no route while Nacos ${title}`, async () => {
      const [nacos, origin] = [await startNacos(), await startOrigin()];
      nacos.fail = fail;
      const files = fail ? { 'bootstrap.properties': properties(keysFor(nacos)) } : {};
      const { call, log } = await startGateway(
        {
          ...(fail ? {} : { ...keysFor(nacos), 'spring.config.import': 'nacos:gw.yml' }),
          'zuul.routes.a.url': origin.url,
        },
        { files },
      );
      expect((await call('/a/x')).status).to.equal(503);
      expect(log()).to.include(said).and.not.include('secret');
      nacos.fail = undefined;
      nacos.publish('gw.yml', 'k: 1');
      await eventually(async () => expect((await call('/a/x')).status).to.equal(200));
    });
  }

  it("serves with a warning if only an application's file names Nacos, and waits if an argument does", async () => {
    const [nacos, origin] = [await startNacos(), await startOrigin()];
    nacos.fail = () => [503, ''];
    const keys = { ...keysFor(nacos), 'zuul.routes.a.url': origin.url };
    const { call, log } = await startGateway(keys);
    expect((await call('/a/x')).status).to.equal(200);
    expect(log()).to.match(/"level":40.*Nacos.*answered 503/);
    const args = [`--spring.cloud.nacos.config.server-addr=${nacos.address}`];
    expect((await (await startGateway(keys, { args })).call('/a/x')).status).to.equal(503);
  });

  it('serves without optional imports, takes them up later, and starts from their saved copy', async () => {
    const nacos = await startNacos({ configs: { 'gw.yml': 'zuul.routes.a: /a/**' } });
    nacos.fail = () => [503, ''];
    const keys = {
      ...keysFor(nacos),
      'spring.config.import': 'optional:nacos:gw.yml',
      'vinz.cache-directory': folderWith(),
    };
    const { routes, gateway } = await startGateway(keys);
    expect(await routes()).to.deep.equal({});
    nacos.fail = undefined;
    await eventually(async () => expect(await routes()).to.have.keys('/a/**'));
    await gateway.stop();
    nacos.stop();
    expect(await (await startGateway(keys)).routes()).to.have.keys('/a/**');
  });

  it('refuses what it cannot read, rather than serve without it', async () => {
    const nacos = await startNacos({ configs: { 'a.xml': '<a/>', 'cipher-a.yml': 'abc' } });
    for (const [keys, said] of [
      [{ 'spring.config.import': 'optional:nacos:a.xml' }, 'not xml'],
      [{ 'spring.config.import': 'nacos:cipher-a.yml' }, 'is encrypted'],
      [{ 'spring.config.import': 'optional:nacos:a-@env@.yml' }, 'Maven token'],
      [{ 'spring.config.import': 'nacos:' }, 'must name one data id'],
      [own({ namespace: '${env}' }), 'nothing sets its placeholder'],
      [own({ 'shared-configs[0].group': 'G' }), 'needs a data-id'],
      [own({ 'server-addr': 'a b' }), 'host:port'],
      [{ 'spring.cloud.config.uri': nacos.url }, 'Vinz reads only one'],
    ])
      expect((await rejectionOf(startGateway({ ...keysFor(nacos), ...keys }))).message).to.include(said);
  });

  it('takes an address in each of its forms', () => {
    const forms = ['h', 'h:80', '[::1]', 'h/x', 'https://h', 'u:p@h', 'ftp://h'];
    expect(forms.map((form) => parseAddress(form)?.href)).to.deep.equal([
      'http://h:8848/',
      'http://h/',
      'http://[::1]:8848/',
      'http://h:8848/x',
      'https://h/',
      undefined,
      undefined,
    ]);
  });
});

describe('vinz check, on the keys of Nacos', () => {
  const found = async (keys) =>
    (await findings(properties({ 'spring.application.name': 'gw', ...keys }))).join('\n');

  it('is quiet about those that it obeys, and those of a part that is off', async () => {
    expect(
      await found({
        'spring.cloud.nacos.server-addr': 'h',
        'spring.cloud.nacos.discovery.metadata.a': 'b',
        'spring.cloud.nacos.discovery.access-key': '',
        'spring.cloud.config.override-none': true,
        ...own({
          password: 'p',
          'extension-configs[0].data-id': 'a.yml',
          'ext-config[0].refresh': true,
          'ext-config[0].data-id': 'b.yml',
        }),
      }),
    ).to.equal('');
    expect(await found(own({ enabled: false, endpoint: 'h', timeout: 'soon' }))).to.equal('');
  });

  it('names those that it does not', async () => {
    expect(await found(own({ endpoint: 'h' }))).to.match(/^error .*address server/);
    expect(await found(own({ 'secret-key': 'k' }))).to.match(/^error .*Alibaba Cloud/);
    expect(await found(own({ 'file-extention': 'yml' }))).to.include('did you mean');
    expect(await found({ 'spring.cloud.nacos.namespace': 'dev' })).to.include(
      'applies only to nacos: imports',
    );
    expect(
      await found({ 'spring.config.import': 'nacos:a', ...own({ 'shared-configs[0].data-id': 'b' }) }),
    ).to.include('without a bootstrap file');
  });

  const [NACOS, CONFIG, EUREKA] = ['nacos-discovery', 'nacos-config']
    .map((name) => `spring-cloud-starter-alibaba-${name}`)
    .concat('eureka-client');
  for (const [libraries, keys, asked, finding] of [
    [[NACOS, CONFIG], {}, ['Nacos server', 'from Nacos'], /^$/],
    [[NACOS], { 'eureka.client.region': 'a' }, ['from Nacos'], /has no Eureka client, so/],
    [
      [NACOS],
      { 'eureka.client.region': 'a', 'spring.cloud.nacos.discovery.enabled': false },
      ['from Eureka'],
      /but Vinz obeys/,
    ],
    [[NACOS, EUREKA], {}, ['from Eureka'], /^error .*one registry at a time/],
    [[EUREKA], { 'spring.cloud.nacos.discovery.group': 'a' }, ['from Eureka'], /has no Nacos client, so/],
    [[CONFIG], { 'spring.cloud.nacos.server-addr': 'h' }, ['Nacos server'], /^$/],
    [
      [NACOS],
      { 'spring.cloud.nacos.server-addr': 'h', 'spring.config.import': 'nacos:a' },
      ['Nacos server', 'from Nacos'],
      /^$/,
    ],
    [[CONFIG], { 'spring.config.import': 'configserver:' }, null, /^error .*Vinz reads only one/],
  ]) {
    it(`follows a jar with ${libraries.join(' and ')}, and ${JSON.stringify(keys)}`, async () => {
      const jar = bootJar(
        { 'application.properties': properties({ 'spring.application.name': 'gw', ...keys }) },
        Object.fromEntries(libraries.map((name) => [`${name}-1.0`, {}])),
      );
      // The files of the working folder count too.
      const before = process.cwd();
      process.chdir(folderWith({ 'app.jar': jar }));
      const inspection = inspect({ path: 'app.jar', args: [], env: {}, remote: false });
      const { limits, findings: all } = await inspection.finally(() => process.chdir(before));
      expect(limits.join().match(/Nacos server|Config Server|from \w+/g)).to.deep.equal(asked);
      expect(all.map(({ level, text }) => `${level} ${text}`).join('\n')).to.match(finding);
    });
  }
});
