import { expect } from 'chai';
import { describeStore } from '../features/stores/contract.js';
import { TOKEN, adminAt, namedOrigins, startAdmin } from '../support/admin.js';
import { keepForSuite } from '../support/clean-up.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { send, underLoad } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';
import { startMariaDb, startPostgreSql, startRedis, startZooKeeper } from './store-servers.js';

const SERVERS = {
  PostgreSQL: startPostgreSql,
  MariaDB: startMariaDb,
  Redis: startRedis,
  ZooKeeper: startZooKeeper,
};
const NEVER_POLL = { 'spring.zuul.route.refreshCron': '0 0 0 29 2 ?' };

for (const [name, start] of Object.entries(SERVERS)) {
  describe(name, () => {
    let server;
    let stop;
    before(async () => {
      server = await start();
      stop = keepForSuite();
    });
    after(async () => {
      await server?.kill();
      await stop?.();
    });
    describeStore(name, () => server.open());
  });
}

/** A gateway in a process of its own. */
async function startNode(keys) {
  const own = {
    'server.port': 0,
    'server.address': '127.0.0.1',
    'eureka.client.enabled': false,
    'vinz.admin.token': TOKEN,
  };
  const running = run(VINZ, {
    cwd: folderWith({ 'application.properties': properties({ ...own, ...keys }) }),
  });
  const port = await portOf(running);
  const admin = adminAt(port, keys['vinz.stores']);
  return {
    ...running,
    ...admin,
    call: () => send(port, '/r/x'),
    fault: async () => (await admin.api('GET', '/stores')).json[0].fault,
  };
}

describe('two gateways on one store, under load', () => {
  for (const [name, start] of Object.entries(SERVERS)) {
    it(`follow each other's edits on ${name}, before and after it is killed, and fail no call`, async () => {
      const server = await start();
      const [a, b] = await namedOrigins('a', 'b');
      // With polling off, only the store's own signal can carry an edit. MariaDB has none.
      const keys = {
        ...(await server.open()).keys,
        ...(name === 'MariaDB' ? { 'spring.zuul.route.refreshCron': '* * * * * ?' } : NEVER_POLL),
      };
      const nodes = [await startNode(keys), await startNode(keys)];
      const delays = [];
      const edit = async (writer, origin, expected) => {
        await nodes[writer].save('r', { path: '/r/**', url: origin.url });
        const savedAt = performance.now();
        await eventually(
          async () => expect((await nodes[1 - writer].call()).text).to.equal(expected),
          name === 'MariaDB' ? 3000 : 1000,
        );
        delays.push(Math.round(performance.now() - savedAt));
      };
      await edit(0, a, 'a /x');
      let turn = 0;
      const statuses = await underLoad(
        () => sleep(5).then(nodes[turn++ % 2].call),
        async () => {
          await edit(0, b, 'b /x');
          await edit(1, a, 'a /x');
          await server.kill();
          for (const node of nodes)
            await eventually(async () => expect(await node.fault()).to.be.a('string'));
          expect((await nodes[0].api('DELETE', 'routes/r')).status).to.equal(503);
          await server.start();
          await edit(0, b, 'b /x');
          await edit(1, a, 'a /x');
        },
      );
      console.log(`      ${turn} calls; edits arrived after ${delays.join(', ')} ms`);
      expect([statuses, await nodes[0].fault(), await nodes[1].fault()]).to.deep.equal([
        [200],
        undefined,
        undefined,
      ]);
      await server.kill();
    });
  }
});

describe("the add-on's own MySQL tables", () => {
  it('work for a user who may not change them, with their limits named', async () => {
    const { keys, execute, database } = await (await startMariaDb()).open();
    const [a] = await namedOrigins('a');
    const text = (length) => `VARCHAR(${length}) NOT NULL DEFAULT ''`;
    await execute(`
      CREATE TABLE zuul_route_config (id VARCHAR(50) PRIMARY KEY, path ${text(255)}, service_id ${text(50)}, url ${text(255)}, strip_prefix BIT(1),
        retryable TINYINT(1), sensitive_headers ${text(255)}, custom_sensitive_headers TINYINT(1), enable TINYINT(1), router_name ${text(255)}) CHARSET utf8;
      CREATE TABLE zuul_route_config_rule (id VARCHAR(50) PRIMARY KEY, route_id ${text(50)}, rule ${text(512)}, expected_result ${text(255)},
        location ${text(255)}, enable TINYINT(1), sort_num INT) CHARSET utf8;
      INSERT INTO zuul_route_config (id, path, url, strip_prefix, enable) VALUES ('r', '/r/**', '${a.url}', 1, 1);
      REVOKE CREATE, ALTER, DROP ON ${database}.* FROM vinz;`);
    const { call, api, save } = await startAdmin(keys);
    expect((await call('/r/x')).text).to.equal('a /x');
    await save('r', { path: '/r/**', url: a.url, stripPrefix: false, rules: [{ id: '1', rule: 'true' }] });
    expect((await call('/r/x')).text).to.equal('a /r/x');
    const refusal = async (id, more) =>
      (await api('PUT', `routes/${id}`, { path: '/q/**', serviceId: 's', ...more })).json.message;
    expect(await refusal('q', { serviceId: 's'.repeat(51) })).to.include("too long for column 'service_id'");
    expect(await refusal('q', { rules: [{ id: '1', rule: 'true' }] })).to.include(
      'Another route has a rule with the id 1',
    );
    expect(await refusal('R')).to.include('that of the route r');
    expect((await api('GET', 'routes')).json).to.have.length(1);
  });
});

describe('PostgreSQL', () => {
  it("follows an outside writer's NOTIFY, in the URL's schema, past a dead host", async () => {
    const server = await startPostgreSql();
    const { keys, execute } = await server.open();
    const [a] = await namedOrigins('a');
    await execute('CREATE SCHEMA edge');
    const url = `${keys['spring.datasource.url'].replace('//', '//127.0.0.1:1,')}?currentSchema=edge`;
    const { call } = await startAdmin({ ...keys, ...NEVER_POLL, 'spring.datasource.url': url });
    await execute(
      `INSERT INTO edge.zuul_route_config (id, path, url, enable) VALUES ('r', '/r/**', '${a.url}', true); NOTIFY zuul_route_config`,
    );
    await eventually(async () => expect((await call('/r/x')).text).to.equal('a /r/x'));
    const strict = await startAdmin({ ...keys, 'spring.datasource.url': `${url}&sslmode=require` });
    expect((await strict.health()).details.error).to.include('does not support SSL');
    await server.kill();
  });
});

describe('Redis', () => {
  it("names Java's serialisation, reads Jackson's typed JSON, and keeps fields that it does not know", async () => {
    const { open, cli, port, password } = await startRedis();
    const [a] = await namedOrigins('a');
    await open();
    const java = Buffer.from('aced00057372000158', 'hex');
    await cli([], String.raw`HSET "\xac\xed\x00\x05t\x00\x11zuul_route_config" a b`);
    const url = `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}`;
    const { health, api, call } = await startAdmin({ 'vinz.stores': 'redis', 'spring.redis.url': url });
    expect((await health()).details.error).to.match(/the key zuul_route_config is in Java's serialisation/);

    const typed = (id) =>
      JSON.stringify([
        'com.example.Route',
        { id, path: `/${id}/**`, url: a.url, enable: true, owner: 'payments' },
      ]);
    await cli(['HSET', 'zuul_route_config', 't', typed('t'), 'ruled', typed('ruled')]);
    await cli(['-x', 'HSET', 'zuul_route_config', 'j'], java);
    await cli(['-x', 'HSET', 'zuul_route_config_ruled', '1'], java);
    await eventually(async () =>
      expect((await health()).details.problems?.join()).to.match(
        /route j is skipped: the record is in Java's.*rule 1 of ruled never/,
      ),
    );
    expect([(await call('/t/x')).status, (await call('/ruled/x')).status]).to.deep.equal([200, 404]);
    await api('PUT', 'routes/t', { ...(await api('GET', 'routes/t')).json, routerName: 'T' });
    expect(JSON.parse(await cli(['HGET', 'zuul_route_config', 't']))).to.include({
      owner: 'payments',
      routerName: 'T',
    });
  });

  it("keeps the text of numbers, in its own fields and in another program's", async () => {
    const { open, cli } = await startRedis();
    const { api } = await startAdmin((await open()).keys);
    await cli([
      'HSET',
      'zuul_route_config',
      'r',
      '{"path":"/r/**","serviceId":"s","enable":true,"owner":9007199254740993,"weight":1.0}',
    ]);
    await cli([
      'HSET',
      'zuul_route_config_r',
      '1',
      '{"rule":"obj.id","expectedResult":9007199254740993,"enable":true}',
    ]);
    const route = (await api('GET', 'routes/r')).json;
    expect(route.rules[0].expectedResult).to.equal('9007199254740993');
    expect((await api('PUT', 'routes/r', { ...route, routerName: 'R' })).status).to.equal(200);
    expect(await cli(['HGET', 'zuul_route_config', 'r'])).to.include('"owner":9007199254740993,"weight":1.0');
  });

  it('writes nothing of an import that needs a key of another type', async () => {
    const { open, cli } = await startRedis();
    const { api } = await startAdmin((await open()).keys);
    await cli(['SET', 'zuul_route_config_b', 'text']);
    const routes = ['a', 'b'].map((id) => ({
      id,
      path: `/${id}`,
      serviceId: 's',
      rules: [{ id: '1', rule: 'true' }],
    }));
    expect((await api('POST', 'import', routes)).json).to.include({ status: 409 });
    expect((await cli(['KEYS', '*'])).trim()).to.equal('zuul_route_config_b');
  });

  it('deletes a route that still serves after it came back empty, and keeps the others', async () => {
    const server = await startRedis();
    const [a] = await namedOrigins('a');
    const { save, call, health, api } = await startAdmin((await server.open()).keys);
    for (const id of ['q', 'r']) await save(id, { path: `/${id}/**`, url: a.url });
    await server.kill();
    server.wipe();
    await server.start();
    await eventually(async () => expect((await health()).details.error).to.match(/came back empty/));
    expect((await api('DELETE', 'routes/r')).status).to.equal(204);
    expect([(await call('/r/x')).status, (await call('/q/x')).status]).to.deep.equal([404, 200]);
    expect([(await api('DELETE', 'routes/q')).status, (await health()).status]).to.deep.equal([204, 'UP']);
  });

  it('answers all writes that wait for it while it hangs, and carries none out later', async () => {
    const server = await startRedis();
    const { api, health } = await startAdmin((await server.open()).keys);
    server.signal('SIGSTOP');
    const replies = await Promise.all(
      [1, 2, 3].map((n) => api('PUT', `routes/r${n}`, { path: `/r${n}`, serviceId: 's' })),
    );
    server.signal('SIGCONT');
    expect(replies.map(({ status }) => status)).to.deep.equal([503, 503, 503]);
    await eventually(async () => expect((await health()).status).to.equal('UP'));
    expect((await api('GET', 'routes')).json).to.deep.equal([]);
  });

  it('keeps its routes if it restarts empty or hangs, and a new gateway starts on the saved copy', async () => {
    const server = await startRedis();
    const [a] = await namedOrigins('a');
    const keys = { ...(await server.open()).keys, 'vinz.cache-directory': folderWith() };
    const { save, call, health, api } = await startAdmin(keys);
    await save('r', { path: '/r/**', url: a.url });
    await server.kill();
    expect((await (await startAdmin(keys)).call('/r/x')).status).to.equal(200);
    server.wipe();
    await server.start();
    await eventually(async () => expect((await health()).details.error).to.match(/came back empty/));
    expect((await call('/r/x')).status).to.equal(200);
    await api('POST', 'import', (await api('GET', 'export')).text);
    await eventually(async () =>
      expect(await health()).to.deep.equal({ status: 'UP', details: { routes: 1 } }),
    );

    server.signal('SIGSTOP');
    expect((await api('PUT', 'routes/q', { path: '/q', url: a.url })).json.message).to.match(
      /no answer within 5000 ms/,
    );
    expect((await call('/r/x')).status).to.equal(200);
    server.signal('SIGCONT');
    await eventually(async () => expect((await health()).status).to.equal('UP'));
  });
});

describe('ZooKeeper', () => {
  it('sets its watches again after its session has expired', async () => {
    const store = await (await startZooKeeper()).open();
    const [a, b] = await namedOrigins('a', 'b');
    const node = await startNode({
      ...store.keys,
      ...NEVER_POLL,
      'spring.zuul.route.zk.sessionTimeoutMilliseconds': 1000,
    });
    const route = await node.save('r', { path: '/r/**', url: a.url });
    node.child.kill('SIGSTOP');
    await sleep(2500);
    await store.write({ ...route, url: b.url }, []);
    node.child.kill('SIGCONT');
    await eventually(async () => expect((await node.call()).text).to.equal('b /x'));
    await store.write(route, []);
    await eventually(async () => expect((await node.call()).text).to.equal('a /x'));
    expect(node.output.stdout).to.include('The store zk answers again');
  });

  it('is the default store once its servers are set, and closes new nodes to others under a digest', async () => {
    const { 'vinz.stores': _, ...keys } = (await (await startZooKeeper()).open()).keys;
    const servers = `127.0.0.1:1,${keys['spring.zuul.route.zk.serverLists']}/edge`;
    const start = (digest) =>
      startAdmin({
        ...keys,
        'spring.zuul.route.zk.serverLists': servers,
        'spring.zuul.route.zk.digest': digest,
      });
    const owner = await start('vinz:hunter2');
    expect((await owner.api('PUT', '/stores/zk/routes/r', { path: '/r', serviceId: 's' })).status).to.equal(
      201,
    );
    expect((await (await start('')).api('GET', '/stores')).json[0].fault).to.include('NO_AUTH');
    expect((await owner.call('/actuator/env')).text).not.to.include('hunter2');
  });
});
