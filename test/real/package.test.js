import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, portOf, run } from '../support/command.js';
import { properties, writeFiles } from '../support/files.js';
import { serviceAt } from '../support/gateway.js';
import { send, startOrigin, underLoad } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { eventually } from '../support/wait.js';
import { installed, packed } from './install.js';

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
      writeFiles(folder, { 'application.properties': properties({ ...eureka.keys, 'server.port': 0, 'server.address': '127.0.0.1' }) });
      expect((await send(await portOf(run([vinz, '--vinz.workers=2'], { cwd: folder })), '/orders/1')).text).to.equal('ok');
      await eventually(async () => expect(await eureka.instances('EDGE')).to.have.length(1));
    });
  }

  it('takes the filter of docs/filters.md, which type-checks, loads, and reloads under load', async () => {
    const { folder, vinz } = installed(packed(), 'typescript');
    const manual = readFileSync(join(folder, 'node_modules/vinz-gateway/docs/filters.md'), 'utf8');
    const [filter, tsconfig] = ['ts', 'json'].map((language) => new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 's').exec(manual)[1]);
    const origin = await startOrigin((request, response) => response.end(request.headers['x-tenant']));
    const keys = { ...serviceAt(origin), 'server.port': 0, 'server.address': '127.0.0.1', 'eureka.client.enabled': false };
    writeFiles(folder, { 'filters/tenant.ts': filter, 'tsconfig.json': tsconfig, 'application.properties': properties(keys) });
    cpSync(join(folder, 'node_modules/vinz-gateway/examples'), join(folder, 'examples'), { recursive: true });
    const typeCheck = () => run([join(folder, 'node_modules/.bin/tsc')], { cwd: folder }).exited;
    expect(await typeCheck()).to.include({ code: 0, stdout: '' });

    const port = await portOf(run([vinz], { cwd: folder }));
    const call = () => send(port, '/s/x?tenant=blue');
    expect([(await call()).text, (await send(port, '/s/x')).status]).to.deep.equal(['blue', 400]);
    const statuses = await underLoad(call, async () => {
      writeFiles(folder, { 'filters/tenant.ts': filter.replace("'X-Tenant', tenant", "'X-Tenant', tenant.toUpperCase()") });
      await eventually(async () => expect((await call()).text).to.equal('BLUE'));
    });
    expect(statuses).to.deep.equal([200]);

    writeFiles(folder, { 'filters/tenant.ts': filter.replace('ctx.query', 'ctx.querry') });
    expect((await typeCheck()).stdout).to.include("'querry' does not exist");
  });
});
