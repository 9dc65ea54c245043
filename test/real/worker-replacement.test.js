import { rmSync } from 'node:fs';
import https from 'node:https';
import { join } from 'node:path';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties, writeFiles } from '../support/files.js';
import { serviceAt } from '../support/gateway.js';
import { freePort, replyTo, send, startOrigin } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { bearer, signingKey } from '../support/tokens.js';
import { eventually } from '../support/wait.js';

const stamp = (name, value) =>
  `{ name: '${name}', type: 'post', order: 1, run: async (ctx) => ctx.responseHeaders.append('X-Stamp', ${value}) }`;

async function start(files, more = {}) {
  const keys = {
    'server.port': 0,
    'server.address': '127.0.0.1',
    'eureka.client.enabled': false,
    'management.endpoints.web.exposure.include': '*',
    'vinz.workers': 2,
    'vinz.filters.poll-interval': 50,
    ...serviceAt(await startOrigin()),
    ...more,
  };
  const cwd = folderWith({ 'application.properties': properties(keys), ...files });
  const running = run(VINZ, { cwd });
  const port = await portOf(running, 30_000);
  const pids = JSON.parse((await running.printed(/"workers":(\[.*?\])/))[1]);
  const killAll = () => pids.map((pid) => process.kill(pid, 'SIGKILL'));
  return {
    ...running,
    cwd,
    port,
    killAll,
    rewrite: (changes) => writeFiles(cwd, { 'application.properties': properties({ ...keys, ...changes }) }),
    async replaceAll() {
      killAll();
      await running.printed(/(A new worker serves[^]*){2}/, 30_000);
    },
    /** The different stamps of calls on new connections, which the workers take in turn. */
    async stamps() {
      const seen = new Set();
      for (let n = 0; n < 4; n++) seen.add((await send(port, '/s/x')).headers['x-stamp']);
      return [...seen];
    },
  };
}

describe('a worker that replaces another', function () {
  this.timeout(60_000);

  it('runs the filters, helpers and extensions in service, although their whole folder is gone', async () => {
    const gateway = await start({
      'filters/a.ts': `import { value } from './_lib/value.js';\nimport data from '../data.json';\nexport default ${stamp('A', 'value + data.n')};`,
      'filters/_lib/value.ts': `import { early } from './cycle';\nexport const value: string = await early();\nexport function late() { return 'ts'; }`,
      'filters/_lib/cycle.ts': `import { late } from './value';\nexport const early = async () => late();`,
      'data.json': '{ "n": 1 }',
      'filters/b.cjs': `const { join } = require('node:path');\nconst { names } = require('./_names');\nnames.push('b');\nmodule.exports = ${stamp('B', 'join(...names)')};`,
      'filters/c.mjs': `import { names } from './_names.js';\nimport word from '../lib/word.mjs';\nnames.push('c');\nexport default ${stamp('C', 'word')};`,
      'filters/_names.js': 'exports.names = [];',
      'lib/word.mjs': `export default 'esm';`,
      'vinz.extensions.ts': `import word from './lib/word.mjs';\nexport default { filters: [${stamp('E', '"extension " + word')}] };`,
    });
    const before = await gateway.stamps();
    expect(before.map((each) => each.split(', ').toSorted())).to.deep.equal([
      ['b/c', 'esm', 'extension esm', 'ts1'],
    ]);
    rmSync(gateway.cwd, { recursive: true });
    await gateway.printed(/is gone/);
    await gateway.replaceAll();
    expect(await gateway.stamps()).to.deep.equal(before);
  });

  it('runs the last good version of a broken file, and follows its repair', async () => {
    const gateway = await start({
      'filters/a.ts': `import { value } from './_value.js';\nexport default ${stamp('A', 'value')};`,
      'filters/_value.ts': 'export const value = "1";',
      'filters/count.ts': `let count = 0;\nexport default { name: 'Count', type: 'post', order: 1, run: (ctx) => ctx.responseHeaders.set('X-Count', String(++count)) };`,
    });
    writeFiles(gateway.cwd, { 'filters/_value.ts': 'export const value = "2";' });
    await eventually(async () => expect(await gateway.stamps()).to.deep.equal(['2']));
    writeFiles(gateway.cwd, {
      'filters/_value.ts': 'export const {{',
      'vinz.extensions.js': `export default { filters: [${stamp('E', '"new"')}] };`,
    });
    await gateway.printed(/the last good version/);
    await gateway.replaceAll();
    expect(await gateway.stamps()).to.deep.equal(['2']);
    writeFiles(gateway.cwd, { 'filters/a.ts': `export default ${stamp('A', '"3"')};` });
    await eventually(async () => expect(await gateway.stamps()).to.deep.equal(['3']));
    // The file that did not change was not run again.
    expect(Number((await send(gateway.port, '/s/x')).headers['x-count'])).to.be.above(4);
  });

  it('takes up no edit that waits for a refresh', async () => {
    const gateway = await start(
      { 'filters/a.js': `export default ${stamp('A', '"old"')};` },
      { 'vinz.filters.poll-interval': 0 },
    );
    writeFiles(gateway.cwd, { 'filters/a.js': `export default ${stamp('A', '"new"')};` });
    await gateway.replaceAll();
    expect(await gateway.stamps()).to.deep.equal(['old']);
  });

  it('opens the ports in service and logs at the level in service, whatever the newest keys say', async () => {
    const gateway = await start({ 'filters/a.js': `export default ${stamp('A', '"a"')};` });
    gateway.rewrite({ 'server.port': await freePort(), 'management.server.port': await freePort() });
    await send(gateway.port, '/actuator/refresh', { method: 'POST' });
    const headers = { 'content-type': 'application/json' };
    await send(gateway.port, '/actuator/loggers/ROOT', {
      method: 'POST',
      headers,
      body: '{"configuredLevel":"DEBUG"}',
    });
    await gateway.replaceAll();
    expect(await gateway.stamps()).to.deep.equal(['a']);
    expect((await send(gateway.port, '/actuator/loggers/ROOT')).json.effectiveLevel).to.equal('DEBUG');
  });

  it('has the certificate and the signing key in service, whatever has become of their files', async () => {
    const [{ ca, files }, key, other] = [certificates(), signingKey('a', 'RS256'), signingKey('b', 'RS256')];
    const gateway = await start(
      { ...files, 'key.pem': key.pem },
      {
        'server.ssl.key-store': 'classpath:server.p12',
        'server.ssl.key-store-password': 'hunter2',
        'spring.security.oauth2.resourceserver.jwt.public-key-location': 'key.pem',
      },
    );
    rmSync(join(gateway.cwd, 'config/server.p12'));
    writeFiles(gateway.cwd, { 'key.pem': other.pem });
    await gateway.replaceAll();
    const statusWith = async ({ token }) =>
      (
        await replyTo(
          https.get({
            host: '127.0.0.1',
            port: gateway.port,
            path: '/s/x',
            agent: false,
            ca,
            ...bearer(token()),
          }),
        )
      ).status;
    expect([await statusWith(key), await statusWith(other)]).to.deep.equal([200, 401]);
  });

  it('does not serve while a filter cannot be run, and Eureka hears of that', async () => {
    const eureka = await startEureka();
    const statuses = async () => (await eureka.instances('EDGE')).map(({ status }) => status);
    const gateway = await start(
      {
        'filters/a.js': `import { readFileSync } from 'node:fs';\nconst word = readFileSync('word.txt', 'utf8');\nexport default ${stamp('A', 'word')};`,
        'word.txt': 'here',
      },
      {
        ...eureka.keys,
        'eureka.client.healthcheck.enabled': true,
        'eureka.instance.lease-renewal-interval-in-seconds': 600,
      },
    );
    rmSync(join(gateway.cwd, 'word.txt'));
    gateway.killAll();
    await gateway.printed(/cannot go on: filters\/a.js:2: ENOENT/, 30_000);
    expect(await send(gateway.port, '/s/x').catch(({ code }) => code)).to.equal('ECONNREFUSED');
    expect(await statuses()).to.deep.equal(['DOWN']);
    writeFiles(gateway.cwd, { 'word.txt': 'back' });
    await eventually(
      async () => expect([await gateway.stamps(), await statuses()]).to.deep.equal([['back'], ['UP']]),
      30_000,
    );
  });
});
