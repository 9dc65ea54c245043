import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, portOf, run } from '../support/command.js';
import { properties, writeFiles } from '../support/files.js';
import { send, startOrigin } from '../support/http.js';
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
      expect((await send(await portOf(run([vinz], { cwd: folder })), '/orders/1')).text).to.equal('ok');
      await eventually(async () => expect(await eureka.instances('EDGE')).to.have.length(1));
    });
  }
});
