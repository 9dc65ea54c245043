import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import tls from 'node:tls';
import { expect } from 'chai';
import { TOKEN, adminAt } from '../support/admin.js';
import { certificates } from '../support/certificates.js';
import { keepForSuite } from '../support/clean-up.js';
import { ROOT, portOf, run } from '../support/command.js';
import { folderWith, properties, writeFiles } from '../support/files.js';
import { serviceAt } from '../support/gateway.js';
import { send, startOrigin, underLoad } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually } from '../support/wait.js';
import { installed, packed } from './install.js';
import { startMariaDb, startPostgreSql, startRedis, startZooKeeper } from './store-servers.js';

const MAX_INSTALL_MB = 60;
const ON_LOOPBACK = { 'server.port': 0, 'server.address': '127.0.0.1', 'eureka.client.enabled': false };

describe('the package, installed outside the checkout', () => {
  for (const [from, specifier] of [
    ['npm pack', packed],
    ['a git URL', () => `git+file://${ROOT}`],
  ]) {
    it(`runs the demo and the gateway from ${from}`, async () => {
      const { folder, vinz } = installed(specifier());
      expect(existsSync(join(folder, 'node_modules/request'))).to.equal(false);

      const demo = run([vinz, 'demo', '--free-ports'], { cwd: folder });
      expect((await send(await portOf(demo), '/user-client/user/find/all')).json.users).to.have.length(3);

      const eureka = await startEureka();
      await eureka.add('orders', await startOrigin());
      writeFiles(folder, {
        'application.properties': properties({
          ...eureka.keys,
          'server.port': 0,
          'server.address': '127.0.0.1',
        }),
      });
      expect(
        (await send(await portOf(run([vinz, '--vinz.workers=2'], { cwd: folder })), '/orders/1')).text,
      ).to.equal('ok');
      await eventually(async () => expect(await eureka.instances('EDGE')).to.have.length(1));
    });
  }

  it('takes the filter of docs/filters.md, which type-checks, loads, and reloads under load', async () => {
    const { folder, vinz } = installed(packed(), 'typescript');
    const manual = readFileSync(join(folder, 'node_modules/vinz-gateway/docs/filters.md'), 'utf8');
    const [filter, tsconfig] = ['ts', 'json'].map(
      (language) => new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 's').exec(manual)[1],
    );
    const origin = await startOrigin((request, response) => response.end(request.headers['x-tenant']));
    const keys = { ...serviceAt(origin), ...ON_LOOPBACK };
    writeFiles(folder, {
      'filters/tenant.ts': filter,
      'tsconfig.json': tsconfig,
      'application.properties': properties(keys),
    });
    cpSync(join(folder, 'node_modules/vinz-gateway/examples'), join(folder, 'examples'), { recursive: true });
    const typeCheck = () => run([join(folder, 'node_modules/.bin/tsc')], { cwd: folder }).exited;
    expect(await typeCheck()).to.include({ code: 0, stdout: '' });

    const port = await portOf(run([vinz], { cwd: folder }));
    const call = () => send(port, '/s/x?tenant=blue');
    expect([(await call()).text, (await send(port, '/s/x')).status]).to.deep.equal(['blue', 400]);
    const statuses = await underLoad(call, async () => {
      writeFiles(folder, {
        'filters/tenant.ts': filter.replace("'X-Tenant', tenant", "'X-Tenant', tenant.toUpperCase()"),
      });
      await eventually(async () => expect((await call()).text).to.equal('BLUE'));
    });
    expect(statuses).to.deep.equal([200]);

    writeFiles(folder, { 'filters/tenant.ts': filter.replace('ctx.query', 'ctx.querry') });
    expect((await typeCheck()).stdout).to.include("'querry' does not exist");
  });
});

describe('an install of the package alone', () => {
  let project;
  let remove;
  before(() => {
    project = installed(packed());
    remove = keepForSuite();
  });
  after(() => remove?.());

  const configured = (keys, files) =>
    folderWith({ 'application.properties': properties({ ...ON_LOOPBACK, ...keys }), ...files });
  const start = (keys, files) => portOf(run([project.vinz], { cwd: configured(keys, files) }));

  it(`takes at most ${MAX_INSTALL_MB} MB`, () => {
    const kibibytes = parseInt(
      execFileSync('du', ['-sk', join(project.folder, 'node_modules')], { encoding: 'utf8' }),
    );
    const megabytes = (kibibytes * 1024) / 1e6;
    console.log(`      ${megabytes.toFixed(1)} MB`);
    expect(megabytes).to.be.at.most(MAX_INSTALL_MB);
  });

  it('holds the licence of each bundled package, and not the package itself', () => {
    const notices = readFileSync(
      join(project.folder, 'node_modules/vinz-gateway/dist/THIRD-PARTY-NOTICES.txt'),
      'utf8',
    );
    const sections = notices.split(/^={80}\n/m);
    for (const name of [
      '@opentelemetry/api',
      '@opentelemetry/otlp-transformer',
      '@opentelemetry/semantic-conventions',
      'eureka-js-client',
      'ioredis',
      'lodash',
      'node-forge',
      'node-zookeeper-client',
      'pino-pretty',
      'preact',
      'properties-file',
      'underscore',
      'yaml',
    ]) {
      const licence = readFileSync(join(ROOT, 'node_modules', name, 'LICENSE'), 'utf8');
      expect(
        sections.find((section) => section.startsWith(`${name} `)),
        name,
      ).to.include(licence);
      expect(existsSync(join(project.folder, 'node_modules', name)), name).to.equal(false);
    }
  });

  it("sends spans over OTLP, within the caller's trace", async () => {
    const [origin, collector] = [
      await startOrigin(),
      await startOrigin((_request, response) => response.end('{}')),
    ];
    const port = await start({
      ...serviceAt(origin),
      'management.otlp.tracing.endpoint': `${collector.url}/v1/traces`,
    });
    const traceId = 'ab'.repeat(16);
    await send(port, '/s/x', { headers: { b3: `${traceId}-${'cd'.repeat(8)}-1` } });
    expect(origin.seen[0].headers.traceparent).to.include(traceId);
    await eventually(() => {
      const spans = collector.seen.flatMap(
        ({ body }) => JSON.parse(body).resourceSpans[0].scopeSpans[0].spans,
      );
      expect(spans.map((span) => `${span.name} ${span.traceId}`)).to.deep.equal([
        `GET ${traceId}`,
        `GET /s/** ${traceId}`,
      ]);
    });
  });

  const keysOf = (startServer) => async () => (await (await startServer()).open()).keys;
  for (const [name, storeKeys] of Object.entries({
    SQLite: () => ({ 'vinz.stores': 'sqlite', 'vinz.sqlite.file': join(folderWith(), 'routes.db') }),
    PostgreSQL: keysOf(startPostgreSql),
    MariaDB: keysOf(startMariaDb),
    Redis: keysOf(startRedis),
    ZooKeeper: keysOf(startZooKeeper),
  })) {
    it(`saves a route in ${name}, where a second gateway finds it`, async () => {
      const [origin, keys] = [await startOrigin(), { ...(await storeKeys()), 'vinz.admin.token': TOKEN }];
      await adminAt(await start(keys), keys['vinz.stores']).save('r', { path: '/r/**', url: origin.url });
      const second = await start(keys);
      await eventually(async () => expect((await send(second, '/r/x')).text).to.equal('ok'));
    });
  }

  it('reads YAML', async () => {
    const port = await start(
      {},
      { 'application.yml': `zuul.routes.r: { path: /r/**, url: "${(await startOrigin()).url}" }` },
    );
    expect((await send(port, '/r/x')).text).to.equal('ok');
  });

  it('logs readable lines on a terminal', async () => {
    const asTerminal = ['--import', 'data:text/javascript,process.stdout.isTTY=true'];
    const gateway = run([process.execPath, ...asTerminal, project.vinz], {
      cwd: configured({}),
      env: { NO_COLOR: '1' },
    });
    await gateway.printed(/^\[\d\d:\d\d:\d\d\] INFO.*listens on port/m);
  });

  it('serves the console', async () => {
    const port = await start({ 'vinz.admin.token': TOKEN });
    const page = await send(port, '/vinz/');
    const files = [...page.text.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, file]) => file);
    expect(files).to.include('main.js');
    for (const file of files) expect((await send(port, `/vinz/${file}`)).status, file).to.equal(200);
  });

  it('opens a key store that is encrypted with RC2', async () => {
    const { ca, files } = certificates();
    const exportArgs =
      'pkcs12 -export -legacy -certpbe PBE-SHA1-RC2-40 -in server.pem -inkey server.key -passout pass:hunter2';
    const store = execFileSync('openssl', exportArgs.split(' '), { cwd: folderWith(files) });
    const port = await start(
      { 'server.ssl.key-store': 'old.p12', 'server.ssl.key-store-password': 'hunter2' },
      { 'old.p12': store },
    );
    const socket = tls.connect({ host: '127.0.0.1', port, ca });
    await once(socket, 'secureConnect');
    const { subject } = socket.getPeerCertificate();
    socket.destroy();
    expect(subject.CN).to.equal('server');
  });
});
