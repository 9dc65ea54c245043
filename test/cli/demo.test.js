import { appendFileSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, VINZ, portOf, run } from '../support/command.js';
import { folderWith } from '../support/files.js';
import { send, startOrigin } from '../support/http.js';

describe('vinz demo', () => {
  it('answers on each route, balances, follows an edit, and stops on Ctrl-C', async () => {
    const folder = folderWith();
    cpSync(join(ROOT, 'config'), folder, { recursive: true });
    const demo = run([...VINZ, 'demo', '--free-ports', '--config-dir', folder]);
    await demo.printed(/Ctrl-C stops/);
    const port = await portOf(demo);
    const users = async (prefix) => (await send(port, `${prefix}/user/find/all`)).json;

    expect((await users('/user-service')).servedBy).not.to.equal((await users('/user-service')).servedBy);
    for (const prefix of ['/user-client', '/user-service-client'])
      expect(await users(prefix))
        .to.include({ via: 'user-service-client' })
        .and.have.property('users')
        .with.length(3);
    expect((await send(port, '/config-server/zuul-config/default')).status).to.equal(404);

    appendFileSync(
      join(folder, 'zuul-config.properties'),
      'zuul.routes.user-service-provider = /people/**\n',
    );
    await send(port, '/actuator/refresh', { method: 'POST' });
    expect([(await users('/people')).users.length, (await users('/user-service')).status]).to.deep.equal([
      3, 404,
    ]);

    const [, token] = await demo.printed(/vinz\/#token=(\w{32})/);
    expect(
      (await send(port, '/vinz/api/stores', { headers: { authorization: `Bearer ${token}` } })).json[0].name,
    ).to.equal('sqlite');

    demo.child.kill('SIGINT');
    expect(await demo.exited).to.include({ code: 0, stderr: '' });
  });

  it('names a busy port and the flag that avoids it', async () => {
    // If something else has the port, that serves as well.
    await startOrigin(undefined, 10_000).catch(() => {});
    const { code, stderr } = await run([...VINZ, 'demo']).exited;
    expect(code).to.equal(1);
    expect(stderr).to.match(
      /^vinz: Port 10000 is already in use; the demo needs it for registry.*--free-ports.*\n$/,
    );
  });
});
