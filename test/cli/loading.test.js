// What the bundled command loads, and what bundling must not change.
import { readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { ROOT, VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { serviceAt } from '../support/gateway.js';
import { send, startOrigin } from '../support/http.js';

const LOCAL = { 'server.port': 0, 'server.address': '127.0.0.1', 'eureka.client.enabled': false };
const START_PACKAGES = ['convict', 'fastest-levenshtein', 'opossum', 'pino', 'undici'];
const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

async function routingFolder(keys = {}, files = {}) {
  const all = { ...LOCAL, ...serviceAt(await startOrigin()), ...keys };
  return folderWith({ 'application.properties': properties(all), ...files });
}

/** The URL of each script that a gateway has run by the end of `use`, from V8's coverage report. */
async function scriptsRun(cwd, use) {
  const reports = folderWith();
  const gateway = run(VINZ, { cwd, env: { NODE_V8_COVERAGE: reports } });
  await use(await portOf(gateway));
  gateway.child.kill('SIGTERM');
  await gateway.exited;
  const { result } = JSON.parse(readFileSync(join(reports, readdirSync(reports)[0]), 'utf8'));
  return result.map(({ url }) => url);
}

const packagesIn = (scripts) =>
  Object.keys(dependencies).filter((name) => scripts.some((url) => url.includes(`/node_modules/${name}/`)));

/** Bundled drivers have no file of their own, so each is known by a word that only its code holds. */
const DRIVER_WORDS = {
  OpenTelemetry: 'opentelemetry.js.api',
  amqplib: 'node_modules/amqplib/',
  ioredis: 'node_modules/ioredis/',
  'node-zookeeper-client': 'node_modules/node-zookeeper-client/',
  'dns-packet': 'node_modules/dns-packet/',
  'pino-pretty': 'node_modules/pino-pretty/',
  'openid-client': 'OAUTH_INVALID_RESPONSE',
  Kafka: 'PLT_KFK_',
};

function driversIn(files) {
  const code = files.map((file) => readFileSync(file, 'utf8')).join('\n');
  return Object.keys(DRIVER_WORDS).filter((name) => code.includes(DRIVER_WORDS[name]));
}

describe('what the command loads', () => {
  const proxyOneCall = async (port) => expect((await send(port, '/s/x')).text).to.equal('ok');

  it('proxies with a few files of its own, part of undici, and no optional package', async () => {
    const scripts = await scriptsRun(await routingFolder(), proxyOneCall);
    const own = scripts.filter((url) => url.includes('/dist/') && !url.includes('/node_modules/'));
    expect(own).to.have.length.within(1, 10);
    expect(packagesIn(scripts)).to.have.members(START_PACKAGES);
    expect(driversIn(own.map((url) => fileURLToPath(url)))).to.deep.equal([]);
    const unwanted = /undici\/index|undici\/lib\/web|^node:internal\/deps\/undici|\/dist\/.*\.cjs$/;
    expect(scripts.filter((url) => unwanted.test(url))).to.deep.equal([]);
  });

  it('has each of those drivers in a file that is loaded later', () => {
    const files = ['dist/command', 'dist/bundled'].flatMap((folder) =>
      readdirSync(join(ROOT, folder)).map((name) => join(ROOT, folder, name)),
    );
    expect(driversIn(files)).to.deep.equal(Object.keys(DRIVER_WORDS));
  });

  it('needs no more packages for TLS and HTTP/2', async () => {
    const keys = {
      'server.ssl.key-store': 'config/server.p12',
      'server.ssl.key-store-password': 'hunter2',
      'server.http2.enabled': true,
    };
    const scripts = await scriptsRun(await routingFolder(keys, certificates().files), () => {});
    expect(packagesIn(scripts)).to.have.members(START_PACKAGES);
  });

  it('loads Express for the first call to the actuator', async () => {
    const scripts = await scriptsRun(await routingFolder(), async (port) =>
      expect((await send(port, '/actuator/health')).json.status).to.equal('UP'),
    );
    expect(packagesIn(scripts)).to.include('express');
  });

  it('logs and answers a failure to load Express, goes on proxying, and tries again', async () => {
    const failOnce = `const Module = require('node:module');
      const load = Module._load;
      Module._load = (name, ...rest) => {
        if (name !== 'express') return load(name, ...rest);
        Module._load = load;
        throw new Error('too many open files');
      };`;
    const cwd = await routingFolder({}, { 'fail-once.cjs': failOnce });
    const gateway = run([VINZ[0], '--require', './fail-once.cjs', VINZ[1]], { cwd });
    const port = await portOf(gateway);
    expect((await send(port, '/actuator/health')).status).to.equal(500);
    await gateway.printed(/too many open files.*The local endpoints cannot be loaded/);
    await proxyOneCall(port);
    expect((await send(port, '/actuator/health')).status).to.equal(200);
  });

  for (const workers of [1, 2]) {
    it(`knows a FilterError that a user's package imports from the installed Vinz, with vinz.workers=${workers}`, async () => {
      const cwd = await routingFolder(
        { 'vinz.workers': workers },
        {
          'node_modules/guards/package.json': '{ "type": "module", "exports": "./index.js" }',
          'node_modules/guards/index.js': `import { FilterError } from 'vinz-gateway';
            export function refuse() { throw new FilterError(418, 'No'); }`,
          'filters/guard.js': `import { refuse } from 'guards';
            export default { name: 'Guard', type: 'pre', order: 1, run: refuse };`,
        },
      );
      symlinkSync(ROOT, join(cwd, 'node_modules/vinz-gateway'));
      expect((await send(await portOf(run(VINZ, { cwd })), '/s/x')).status).to.equal(418);
    });
  }
});
