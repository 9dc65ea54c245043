// What every store must do. `npm test` runs it on SQLite, and `test:real` on the others.
import { expect } from 'chai';
import { TOKEN, adminAt, namedOrigins, startAdmin } from '../../support/admin.js';
import { VINZ, portOf, run } from '../../support/command.js';
import { folderWith, properties } from '../../support/files.js';
import { send } from '../../support/http.js';
import { eventually } from '../../support/wait.js';

const EACH_SECOND = { 'spring.zuul.route.refreshCron': '* * * * * ?' };

/**
 * `open` gives an empty store: its `keys`, and `write(route, rules)`, `read(routeId)` and `remove(routeId)`,
 * which go through the server's own client. `write` takes complete records. A database also has `execute(sql)`.
 */
export function describeStore(name, open) {
  describe(`the store contract, on ${name}`, () => {
    let store;
    let a;
    let b;
    const start = (keys) => startAdmin({ ...store.keys, ...keys });
    const stored = (id, more) => ({
      id,
      path: `/${id}/**`,
      serviceId: '',
      url: a.url,
      stripPrefix: true,
      retryable: false,
      sensitiveHeaders: '',
      customSensitiveHeaders: false,
      enable: true,
      routerName: '',
      ...more,
    });
    const rule = (id, routeId, more) => ({
      id,
      routeId,
      rule: 'true',
      expectedResult: 'true',
      location: '',
      enable: true,
      sortNum: 0,
      ...more,
    });

    beforeEach(async () => {
      store = await open();
      [a, b] = await namedOrigins('a', 'b');
    });

    it('serves a write at once, and stops at a disable or a delete', async () => {
      const { api, save, call } = await start();
      const seen = async () => (await call('/r/x')).text.slice(0, 4);
      await save('r', { path: '/r/**', url: a.url });
      expect(await seen()).to.equal('a /x');
      await save('r/rules/1', { rule: 'true', location: b.url });
      expect(await seen()).to.equal('b /x');
      await save('r', { path: '/r/**', url: a.url, enable: false });
      expect((await call('/r/x')).status).to.equal(404);
      await save('r', { path: '/r/**', url: a.url });
      expect((await api('DELETE', 'routes/r/rules/1')).status).to.equal(204);
      expect(await seen()).to.equal('a /x');
      await save('r/rules/2', { rule: 'false' });
      expect((await api('DELETE', 'routes/r')).status).to.equal(204);
      expect([(await api('GET', 'routes')).json, (await api('DELETE', 'routes/r')).status]).to.deep.equal([
        [],
        404,
      ]);
      expect((await save('r', { path: '/r/**', url: a.url })).rules).to.deep.equal([]);
    });

    it('refuses predicates until its owner has added the column, if it has tables', async () => {
      await start();
      await store.execute?.('ALTER TABLE zuul_route_config DROP COLUMN vinz_steps');
      const [writer, reader] = [await start(), await start(EACH_SECOND)];
      const route = { ...stored('r'), predicates: ['Method=PUT'] };
      if (store.execute !== undefined) {
        await writer.save('plain', stored('plain'));
        const { status, json } = await writer.api('POST', 'import', [stored('other'), route]);
        expect([status, (await writer.api('GET', 'routes')).json.length]).to.deep.equal([400, 1]);
        await store.execute(/run (ALTER TABLE .*)$/.exec(json.message)[1]);
      }
      await writer.save('r', route);
      await eventually(async () =>
        expect((await reader.call('/r/x', { method: 'PUT' })).text).to.equal('a /x'),
      );
      expect((await reader.call('/r/x')).status).to.equal(404);
    });

    it("keeps every field, and text as text, in the add-on's layout", async () => {
      const id = `路由 '"; DROP -- $1 ?`;
      const text = `<b>é😀</b> \\' ? \${x}`;
      const route = stored(id, {
        path: '/p/{x}/**',
        serviceId: 's',
        retryable: true,
        stripPrefix: false,
        sensitiveHeaders: 'A,B',
        routerName: text,
      });
      const rules = [
        rule('__proto__', id, {
          rule: `obj.a == "\\'?"`,
          expectedResult: text,
          location: 'svc',
          sortNum: -5,
        }),
      ];
      await (await start()).save(encodeURIComponent(id), { ...route, rules });
      expect((await (await start()).api('GET', 'export')).json).to.deep.equal({
        format: 1,
        routes: [{ ...route, rules }],
      });
      expect(await store.read(id)).to.deep.equal({ route, rules });
    });

    it('keeps predicates and filters, in a record that a program without them skips', async () => {
      const steps = {
        predicates: ['Host=**.example.com', `Query=q, é😀'"?`],
        filters: ['RewritePath=/(?<rest>.*), /v2/${rest}'],
      };
      await (await start()).save('r', { ...stored('r'), ...steps });
      const { api, call, save } = await start();
      const seen = async (host) => {
        const { status, text } = await call(`/r/x?q=${encodeURIComponent("é😀'")}`, { headers: { host } });
        return status === 200 ? text.split('?')[0] : status;
      };
      expect([await seen('a.example.com'), await seen('example.org')]).to.deep.equal(['a /v2/x', 404]);
      expect((await api('GET', 'export')).json.routes).to.deep.equal([
        { ...stored('r'), ...steps, rules: [] },
      ]);
      expect((await store.read('r')).route.path).to.equal('');
      await save('r', { ...stored('r'), predicates: [], filters: [] });
      expect([await seen('example.org'), (await store.read('r')).route]).to.deep.equal(['a /x', stored('r')]);
    });

    it("follows records that the server's own client writes and removes", async () => {
      const { call } = await start(EACH_SECOND);
      const honey = { rule: "obj.name == 'honey'?'1':'2'", expectedResult: '1', location: b.url };
      await store.write(stored('r'), [
        rule('1', 'r', honey),
        rule('2', 'r', { sortNum: 1 }),
        rule('3', 'r', { sortNum: -1, enable: false }),
      ]);
      await store.write(stored('off', { enable: false }), []);
      await store.write(stored('aimless', { url: '' }), []);
      await store.write(stored('bare', { path: 'bare/**' }), []);
      await eventually(async () => expect((await call('/bare/x')).text).to.equal('a /x'));
      const replies = await Promise.all(
        ['/r/x?name=honey', '/r/x', '/off/x', '/aimless/x'].map((path) => call(path)),
      );
      expect(replies.map(({ status, text }) => (status === 200 ? text : status))).to.deep.equal([
        'b /x?name=honey',
        'a /x',
        404,
        404,
      ]);
      await store.remove('r');
      await eventually(async () => expect((await call('/r/x')).status).to.equal(404));
    });

    it('reports a bad record, and keeps the others and its last good version', async () => {
      const { call, health, log, api, save } = await start(EACH_SECOND);
      await store.write(stored('good'), []);
      await store.write(stored('spoilt'), []);
      await eventually(async () => expect((await call('/spoilt/x')).status).to.equal(200));
      await store.write(stored('spoilt', { url: 'http://' }), []);
      await store.write(stored('pattern', { path: '/{x:(}' }), []);
      await store.write(stored('code'), [rule('1', 'code', { rule: 'process.exit(1)' })]);
      await eventually(async () => expect((await health()).details.problems).to.have.length(3));
      expect(
        await Promise.all(['good', 'spoilt', 'code'].map(async (id) => (await call(`/${id}/x`)).status)),
      ).to.deep.equal([200, 200, 404]);
      expect(log())
        .to.match(/route spoilt keeps its last good version: url must be/)
        .and.match(/rule 1 of code never matches: .*exit.*position 9/);
      await save('spoilt', stored('spoilt'));
      await api('DELETE', 'routes/pattern');
      await save('code/rules/1', { rule: 'true' });
      expect((await health()).status).to.equal('UP');
    });

    it('lets one of several editors of a route win, and tells the others', async () => {
      const nodes = [await start(), await start()];
      const race = (body, headers) =>
        Promise.all(
          [0, 1, 2, 3, 4, 5].map((n) =>
            nodes[n % 2].api('PUT', 'routes/r', { ...body, routerName: `${body.routerName}${n}` }, headers),
          ),
        );
      let route = stored('r');
      for (const headers of [{ 'if-none-match': '*' }, {}, {}]) {
        const replies = await race(route, headers);
        expect(replies.map(({ status }) => (status < 300 ? 'saved' : status)).toSorted()).to.deep.equal([
          412,
          412,
          412,
          412,
          412,
          'saved',
        ]);
        route = replies.find(({ status }) => status < 300).json;
        expect((await store.read('r')).route.routerName).to.equal(route.routerName);
      }
    });

    it('takes edits of different routes from two gateways at once', async () => {
      const nodes = [await start(), await start()];
      await Promise.all(Array.from({ length: 30 }, (_, n) => nodes[n % 2].save(`r${n}`, stored(`r${n}`))));
      expect((await nodes[0].api('GET', 'routes')).json).to.have.length(30);
    });

    it('imports 2,000 routes, and replaces none unasked', async () => {
      const { api } = await start();
      const routes = Array.from({ length: 2000 }, (_, n) => ({
        ...stored(`r${n}`),
        rules: n % 10 === 0 ? [rule(`u${n}`, `r${n}`)] : [],
      }));
      expect((await api('POST', 'import', { routes })).json).to.deep.equal({ routes: 2000, changed: 2000 });
      const edited = [stored('new'), ...routes.slice(0, 150), { ...routes[1990], url: b.url }];
      expect([
        (await api('POST', 'import', edited)).status,
        (await api('GET', 'routes/new')).status,
      ]).to.deep.equal([409, 404]);
      expect((await api('POST', 'import?overwrite=true', edited)).json).to.deep.equal({
        routes: 152,
        changed: 2,
      });
      const other = await start();
      expect([
        (await other.call('/r1990/x')).text,
        (await other.api('GET', '/table')).json.length,
      ]).to.deep.equal(['b /x', 2001]);
    });

    // 5,000 routes are more than one of ZooKeeper's transactions holds.
    it('writes all of an import or none of it, when two disagree on one route', async () => {
      const nodes = [await start(), await start()];
      const routesOf = (side) => [
        ...Array.from({ length: 5000 }, (_, n) => stored(`${side}${n}`)),
        stored('z', { routerName: side }),
      ];
      const replies = await Promise.all(
        ['p', 'q'].map((side, n) => nodes[n].api('POST', 'import', routesOf(side))),
      );
      expect(replies.map(({ status }) => status).toSorted()).to.deep.equal([200, 409]);
      const { routes } = (await (await start()).api('GET', 'export')).json;
      const winner = replies[0].status === 200 ? 'p' : 'q';
      expect([routes.length, routes.filter(({ id }) => id.startsWith(winner)).length]).to.deep.equal([
        5001, 5000,
      ]);
    });

    it('imports its own export, with records in it that the API would refuse', async () => {
      const { api } = await start(EACH_SECOND);
      const secretUrl = 'http://user:hunter2@127.0.0.1:1';
      await store.write(stored('bare', { path: 'bare/**', url: secretUrl }), [
        rule('1', 'bare', { rule: 'process.exit(1)' }),
      ]);
      await eventually(async () => expect((await api('GET', 'routes/bare')).json.url).to.include('******'));
      expect(
        (await api('POST', 'import?overwrite=true', (await api('GET', 'export')).text)).json,
      ).to.deep.equal({ routes: 1, changed: 0 });
      expect((await store.read('bare')).route.url).to.equal(secretUrl);
    });

    it('keeps an acknowledged write through kill -9', async () => {
      const keys = {
        ...store.keys,
        'server.port': 0,
        'server.address': '127.0.0.1',
        'eureka.client.enabled': false,
        'vinz.admin.token': TOKEN,
      };
      const first = run(VINZ, { cwd: folderWith({ 'application.properties': properties(keys) }) });
      await adminAt(await portOf(first), keys['vinz.stores']).save('r', {
        ...stored('r'),
        rules: [rule('1', 'r', { location: b.url })],
      });
      first.child.kill('SIGKILL');
      await first.exited;
      expect((await send((await start()).port, '/r/x')).text).to.equal('b /x');
    });
  });
}
