import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import Database from 'libsql';
import { decodeSteps, stepFaults } from '../../../dist/features/stores/steps.js';
import { TOKEN, adminAt, namedOrigins, startAdmin } from '../../support/admin.js';
import { afterTest } from '../../support/clean-up.js';
import { VINZ, portOf, run } from '../../support/command.js';
import { folderWith, properties } from '../../support/files.js';
import { send, startOrigin } from '../../support/http.js';

async function seen({ call }, path, options) {
  const { status, text } = await call(path, options);
  return status === 200 ? text : status;
}

const onHost = (host) => ({ headers: { host } });

/** Runs a statement on a gateway's SQLite file, as another program would, and has the gateway read it. */
async function writeBehind({ directory, api }, sql) {
  const database = new Database(join(directory, 'vinz-routes.db'));
  afterTest(() => database.close());
  database.exec(sql);
  return (await api('GET', 'routes')).json;
}

describe('the predicates and filters of a stored route', () => {
  it("choose among routes of one path, and leave the rest to Zuul's", async () => {
    const [a, b, c] = await namedOrigins('a', 'b', 'c');
    const gateway = await startAdmin({ 'zuul.routes.c': `/r/**=${c.url}` });
    const answers = () =>
      Promise.all(
        [{ ...onHost('a.test'), method: 'POST' }, onHost('a.test'), onHost('z.test')].map((options) =>
          seen(gateway, '/r/x', options),
        ),
      );
    await gateway.save('x', { path: '/r/**', url: a.url, predicates: ['Host=a.test'] });
    await gateway.save('y', { path: '/r/**', url: b.url, predicates: ['Host=a.test', 'Method=POST'] });
    expect(await answers()).to.deep.equal(['b /x', 'a /x', 'c /x']);
    await gateway.save('a', { path: '/r/**', url: c.url, filters: ['PrefixPath=/plain'] });
    expect(await answers()).to.deep.equal(['b /x', 'a /x', 'c /plain/x']);
    expect((await gateway.api('GET', 'routes')).json.filter(({ problem }) => problem)).to.deep.equal([]);
  });

  for (const [dialect, keys] of Object.entries({
    alone: {},
    "beside Spring Cloud Gateway's": {
      'spring.cloud.gateway.routes[0].uri': 'no://op',
      'spring.cloud.gateway.routes[0].predicates[0]': 'Path=/other',
      'spring.cloud.gateway.default-filters[0]': 'SetStatus=418',
    },
  })) {
    it(`keep what Zuul's keys do to it, with those keys ${dialect}`, async () => {
      const origin = await startOrigin();
      const { save, call } = await startAdmin({
        ...keys,
        'zuul.prefix': '/api',
        'server.servlet.context-path': '/gw',
      });
      await save('r', {
        path: '/users/{id}/**',
        url: `${origin.url}/base`,
        predicates: ['Host={tenant}.test'],
        filters: ['PrefixPath=/{tenant}', 'AddRequestHeader=X-User, {id}', 'AddResponseHeader=X-By, vinz'],
      });
      const headers = { host: 'acme.test', cookie: 'a=1' };
      const reply = await call('/gw/api/users/7/orders?q=1', { headers });
      expect([reply.status, reply.headers['x-by'], origin.seen[0].url]).to.deep.equal([
        200,
        'vinz',
        '/base/acme/orders?q=1',
      ]);
      expect(origin.seen[0].headers)
        .to.include({
          'x-user': '7',
          'x-forwarded-for': '127.0.0.1',
          'x-forwarded-prefix': '/gw/api/users/7',
        })
        .and.not.to.have.any.keys('cookie', 'forwarded');
      const preflight = { ...headers, origin: 'http://app.test', 'access-control-request-method': 'PUT' };
      await call('/gw/api/users/7', { method: 'OPTIONS', headers: preflight });
      expect(origin.seen.map(({ method }) => method)).to.deep.equal(['GET', 'OPTIONS']);
    });
  }

  it("do not put it among the routes of Spring Cloud Gateway's endpoint", async () => {
    const { save, call } = await startAdmin({
      'spring.cloud.gateway.routes[0].uri': 'no://op',
      'management.endpoint.gateway.enabled': true,
    });
    await save('r', { path: '/r/**', serviceId: 's', filters: ['PrefixPath=/v2'] });
    expect((await call('/actuator/gateway/routes')).json.map((route) => route.route_id)).to.deep.equal([
      'route-0',
    ]);
  });

  it('count in a trial request', async () => {
    const { save, api } = await startAdmin();
    const steps = { predicates: ['Header=X-Plan, gold'], filters: ['PrefixPath=/v2'] };
    await save('r', { path: '/r/**', url: 'http://127.0.0.1:1', ...steps });
    const tried = async (plan) =>
      (await api('POST', '/try', { url: '/r/x', headers: { 'X-Plan': plan } })).json;
    expect((await tried('gold')).route).to.deep.include(steps);
    expect((await tried('gold')).urls).to.deep.equal(['http://127.0.0.1:1/v2/x']);
    expect((await tried('tin')).outcome).to.equal('local');
  });

  it('hold for the target of a rule, and for a forward', async () => {
    const [a, b] = await namedOrigins('a', 'b');
    const gateway = await startAdmin();
    const rules = [
      { id: '1', rule: "obj.to == 'b'", location: b.url },
      { id: '2', rule: "obj.to == 'here'", location: 'forward:/actuator' },
      { id: '3', rule: 'true' },
    ];
    await gateway.save('r', { path: '/r/**', url: a.url, filters: ['RewritePath=/well, /health'], rules });
    expect([await seen(gateway, '/r/well'), await seen(gateway, '/r/well?to=b')]).to.deep.equal([
      'a /health',
      'b /health?to=b',
    ]);
    expect((await gateway.call('/r/well?to=here')).json.status).to.equal('UP');
  });

  it('are refused if they are bad, each at its place, and nothing is written', async () => {
    const { api } = await startAdmin();
    const cases = [
      [{ predicates: 'Host=a' }, 'predicates', /must be a list/],
      [{ predicates: null }, 'predicates', /must be a list/],
      [{ filters: [{ name: 'StripPrefix' }] }, 'filters', /must be a list/],
      [{ filters: Array(21).fill('PreserveHostHeader') }, 'filters', /at most 20/],
      [{ filters: [''] }, 'filters[0]', /Name=arguments/],
      [{ filters: ['SetPath=/a\nSetPath=/b'] }, 'filters[0]', /one line/],
      [{ filters: [`SetPath=/${'a'.repeat(1000)}`] }, 'filters[0]', /1000 characters/],
      [{ predicates: ['Method=GET', 'Hots=a'] }, 'predicates[1]', /Hots is no predicate.*filters\/Hots.ts/],
      [{ predicates: ['StripPrefix=1'] }, 'predicates[0]', /move it under filters/],
      [{ predicates: ['Path=/a'] }, 'predicates[0]', /own field, path/],
      [{ predicates: ['RemoteAddr=nowhere'] }, 'predicates[0]', /RemoteAddr needs/],
      [{ filters: ['RewritePath=(, /'] }, 'filters[0]', /RewritePath cannot be used/],
      [{ filters: ['SetPath=/{id}'] }, 'filters[0]', /variable/],
      [{ filters: ['StripPrefix=1, 2'] }, 'filters[0]', /ignores its argument/],
      [{ filters: ['Auth'], enable: false }, 'filters[0]', /Auth is no filter/],
    ];
    for (const [steps, field, message] of cases) {
      const route = { id: 'r', path: '/r/**', serviceId: 's', ...steps };
      const [put, imported] = [await api('PUT', 'routes/r', route), await api('POST', 'import', [route])];
      expect(
        [put.status, put.json.errors?.[0].field, imported.json.errors?.[0].field],
        put.text,
      ).to.deep.equal([400, field, `routes[0].${field}`]);
      expect(put.json.errors[0].message).to.match(message);
    }
    expect((await api('GET', 'routes')).json).to.deep.equal([]);
  });

  it('stay through a PUT that leaves them out, and go with an export to another store', async () => {
    const [first, second] = [await startAdmin(), await startAdmin()];
    const route = { id: 'r', path: '/r/{id}', serviceId: 's' };
    const steps = { predicates: ['Method=GET'], filters: ['SetPath=/{id}'] };
    const { version } = await first.save('r', { ...route, ...steps });
    expect(await first.save('r', { ...route, serviceId: 't' })).to.deep.include(steps);
    expect((await first.api('PUT', 'routes/r', { ...route, version })).status).to.equal(412);
    const withoutVariable = await first.api('PUT', 'routes/r', { ...route, path: '/r' }, { 'if-match': '*' });
    expect(withoutVariable.json.errors[0].field).to.equal('filters[0]');
    const { json } = await first.api('GET', 'export');
    await second.api('POST', 'import', json);
    expect((await second.api('GET', 'export')).json).to.deep.equal(json);
    expect((await second.api('POST', 'import', [{ ...route, serviceId: 't' }])).status).to.equal(409);
  });

  it('show no secret in the log or the table, and read no key', async () => {
    const origin = await startOrigin();
    const { save, call, api, log } = await startAdmin();
    const filters = ['SetRequestHeader=X-Api-Key, hunter2', 'RewritePath=/x, /y'];
    await save('r', { path: '/r/**', url: origin.url, filters });
    await call('/r/x');
    expect(origin.seen[0].headers['x-api-key']).to.equal('hunter2');
    const replies = [
      await api('GET', '/table'),
      await api('POST', '/try', { url: '/r/x' }),
      await call('/actuator/routes/details'),
    ];
    for (const text of [log(), ...replies.map((reply) => reply.text)])
      expect(text).to.include('RewritePath=/x, /y').and.not.to.include('hunter2');
    const leak = { path: '/k', url: origin.url, filters: ['AddResponseHeader=X-A, ${vinz.admin.token}'] };
    expect((await api('PUT', 'routes/k', leak)).status).to.equal(400);
  });

  it("may be the user's own, and let nothing through once that code is gone", async () => {
    const [a] = await namedOrigins('a');
    const routeFactories = [
      { name: 'Odd', type: 'predicate', create: () => (request) => /[13579]$/.test(request.url) },
      { name: 'Guard', type: 'gateway-filter', create: () => ({ request() {} }) },
    ];
    const first = await startAdmin({}, { routeFactories });
    await first.save('p', { path: '/p/**', url: a.url, predicates: ['Odd'] });
    await first.save('f', { path: '/f/**', url: a.url, filters: ['Guard'] });
    const answers = (gateway) => Promise.all(['/p/1', '/p/2', '/f/1'].map((path) => seen(gateway, path)));
    expect(await answers(first)).to.deep.equal(['a /1', 404, 'a /1']);
    const second = await startAdmin({ 'vinz.sqlite.file': join(first.directory, 'vinz-routes.db') });
    expect(await answers(second)).to.deep.equal([404, 404, 500]);
    const route = (await second.api('GET', 'routes/f')).json;
    for (const text of [route.problem, second.log(), (await second.health()).details.problems[0]])
      expect(text).to.include('filters[0]: Guard is no filter');
    expect((await second.api('PUT', 'routes/f', { ...route, enable: false })).status).to.equal(200);
  });

  it('share calls by weight among the routes that the store has now', async () => {
    const [a, b] = await namedOrigins('a', 'b');
    const gateway = await startAdmin();
    const answers = async () =>
      [...new Set(await Promise.all(Array.from({ length: 40 }, () => seen(gateway, '/r/x'))))].toSorted();
    await gateway.save('a', { path: '/r/**', url: a.url, predicates: ['Weight=g, 1'] });
    await gateway.save('b', { path: '/r/**', url: b.url, predicates: ['Weight=g, 1'] });
    expect(await answers()).to.deep.equal(['a /x', 'b /x']);
    await gateway.api('DELETE', 'routes/a');
    expect(await answers()).to.deep.equal(['b /x']);
  });

  it('still hold when an older gateway gives the record a path, which is reported', async () => {
    const [a] = await namedOrigins('a');
    const gateway = await startAdmin();
    await gateway.save('r', { path: '/r/**', url: a.url, predicates: ['Host=a.test'] });
    const [route] = await writeBehind(gateway, "UPDATE zuul_route_config SET path = '/q/**'");
    expect([await seen(gateway, '/q/x'), await seen(gateway, '/q/x', onHost('a.test'))]).to.deep.equal([
      404,
      'a /x',
    ]);
    for (const text of [route.problem, gateway.log(), (await gateway.health()).details.problems[0]])
      expect(text).to.include('serves it without its predicates');
    expect(await gateway.save('r', route)).not.to.have.property('problem');
    expect((await gateway.health()).status).to.equal('UP');
  });

  it('are never left out of a record that cannot be read', async () => {
    const [a] = await namedOrigins('a');
    const gateway = await startAdmin();
    await gateway.save('r', { path: '/r/**', url: a.url, predicates: ['Host=a.test'] });
    for (const json of [
      'Host=a.test',
      '[]',
      '{"predicates":"Host=a.test"}',
      '{"predicate":["Host=a.test"]}',
    ]) {
      const [route] = await writeBehind(
        gateway,
        `UPDATE zuul_route_config SET path = '/r/**', vinz_steps = '${json}'`,
      );
      expect(route.problem, json).to.include('vinzSteps must be');
      expect([await seen(gateway, '/r/x'), await seen(gateway, '/r/x', onHost('a.test'))]).to.deep.equal([
        404,
        'a /x',
      ]);
    }
    expect(decodeSteps({ path: '/r' }, { predicates: ['Host=a.test'] }).doubt).to.include('no effect');
  });

  it('are refused by a build that cannot run them', () => {
    const route = { id: 'r', path: '/r', steps: { predicates: [], filters: ['StripPrefix=1'] } };
    expect(stepFaults(undefined, route)[0].message).to.include('lacks the feature gateway-routes');
  });

  it('are in the saved copy, which serves while the store is down', async () => {
    const [a] = await namedOrigins('a');
    const keys = {
      'vinz.cache-directory': folderWith(),
      'vinz.sqlite.file': join(folderWith(), 'routes.db'),
    };
    const first = await startAdmin(keys);
    await first.save('r', {
      path: '/r/**',
      url: a.url,
      predicates: ['Host=a.test'],
      filters: ['SetPath=/y'],
    });
    await first.gateway.stop();
    const { content } = JSON.parse(
      readFileSync(join(keys['vinz.cache-directory'], 'store-sqlite.json'), 'utf8'),
    );
    expect(content[0].fields.path).to.equal('');
    const database = new Database(keys['vinz.sqlite.file']);
    afterTest(() => database.close());
    database.exec('ALTER TABLE zuul_route_config DROP COLUMN url');
    const second = await startAdmin(keys);
    expect((await second.health()).details.error).to.include('url');
    expect([await seen(second, '/r/x'), await seen(second, '/r/x', onHost('a.test'))]).to.deep.equal([
      404,
      'a /y',
    ]);
  });

  it('may limit its rate, by the numbers that keys give', async () => {
    const [a] = await namedOrigins('a');
    const numbers = 'spring.cloud.gateway.redis-rate-limiter.config.r';
    const gateway = await startAdmin({
      [`${numbers}.replenish-rate`]: 1,
      [`${numbers}.burst-capacity`]: 1000,
      [`${numbers}.requested-tokens`]: 600,
      'vinz.key-resolvers.default': 'address',
    });
    await gateway.save('r', { path: '/r/**', url: a.url, filters: ['RequestRateLimiter'] });
    expect([await seen(gateway, '/r/x'), await seen(gateway, '/r/x')]).to.deep.equal(['a /x', 429]);
  });

  it('hold in each worker', async () => {
    const [a] = await namedOrigins('a');
    const keys = {
      'server.port': 0,
      'server.address': '127.0.0.1',
      'eureka.client.enabled': false,
      'vinz.admin.token': TOKEN,
      'vinz.workers': 2,
    };
    const port = await portOf(run(VINZ, { cwd: folderWith({ 'application.properties': properties(keys) }) }));
    const { api, save } = adminAt(port);
    await save('r', { path: '/r/**', url: a.url, predicates: ['Method=GET'], filters: ['PrefixPath=/v2'] });
    const gateway = { call: (path, options) => send(port, path, options) };
    for (let calls = 0; calls < 4; calls++)
      expect([await seen(gateway, '/r/x'), await seen(gateway, '/r/x', { method: 'PUT' })]).to.deep.equal([
        'a /v2/x',
        404,
      ]);
    expect((await api('PUT', 'routes/q', { path: '/q', url: a.url, filters: ['Nope'] })).status).to.equal(
      400,
    );
  });
});
