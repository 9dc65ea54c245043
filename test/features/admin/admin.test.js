import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { TOKEN, namedOrigins, startAdmin } from '../../support/admin.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { freePort, send, startOrigin } from '../../support/http.js';
import { rejectionOf } from '../../support/wait.js';

const ROUTE = { path: '/r/**', serviceId: 'svc' };

describe('the admin API', () => {
  it('is off without a token, as are the console and the store', async () => {
    const { call, directory } = await startGateway();
    expect([(await call('/vinz/')).status, (await call('/vinz/api/stores')).status]).to.deep.equal([
      404, 404,
    ]);
    expect(existsSync(join(directory, 'vinz-routes.db'))).to.equal(false);
  });

  it('takes its token alone, on every entry, and follows a refresh', async () => {
    const { call, reconfigure } = await startAdmin({ 'zuul.routes.f': '/f/**=forward:/vinz' });
    const status = async (authorization, path = '/vinz/api/stores') =>
      (await call(path, { headers: { authorization } })).status;
    for (const wrong of [
      '',
      'Bearer',
      'Bearer ',
      `Bearer ${TOKEN}x`,
      `Bearer ${TOKEN.slice(0, -1)}`,
      `Basic ${TOKEN}`,
      TOKEN,
    ])
      expect(await status(wrong), wrong).to.equal(401);
    for (const path of ['/f/api/stores', '/vinz//API/stores', '/vinz/api;x/table'])
      expect(await status('', path), path).to.equal(401);
    expect(await status(`bearer ${TOKEN}`)).to.equal(200);
    await reconfigure({ 'vinz.admin.token': 'next' });
    expect([await status(`Bearer ${TOKEN}`), await status('Bearer next')]).to.deep.equal([401, 200]);
  });

  it('moves to the management port', async () => {
    const { api, call, gateway } = await startAdmin({
      'management.server.port': 0,
      'management.server.servlet.context-path': '',
    });
    const statuses = [
      await api('GET', '/stores'),
      await send(gateway.managementPort, '/vinz/'),
      await call('/vinz/'),
    ];
    expect(statuses.map(({ status }) => status)).to.deep.equal([200, 200, 404]);
  });

  it('cannot be hidden by a route, and serves its page under a strict policy', async () => {
    const origin = await startOrigin();
    const { save, call } = await startAdmin();
    await save('all', { path: '/**', url: origin.url });
    const page = await call('/vinz/');
    expect(page.headers['content-security-policy'])
      .to.include("default-src 'none'")
      .and.not.match(/unsafe|https?:|\*/);
    expect([page.status, (await call('/vinz')).headers.location, origin.seen]).to.deep.equal([
      200,
      './vinz/',
      [],
    ]);
  });

  it('names each field at fault, and saves nothing', async () => {
    const { api } = await startAdmin();
    const faults = async (body) => (await api('PUT', 'routes/r', body)).json.errors.map(({ field }) => field);
    expect(
      await faults({
        id: 'other',
        path: 'r',
        url: 'ftp://x',
        retryable: 'maybe',
        sensitiveHeaders: 'a b',
        pth: 1,
      }),
    ).to.have.members(['id', 'path', 'url', 'retryable', 'sensitiveHeaders', 'pth']);
    expect(await faults({ path: '/{a:(}' })).to.have.members(['path', 'serviceId']);
    expect(await faults({ ...ROUTE, url: 'http://u:p@host', routerName: 'a\0' })).to.have.members([
      'url',
      'routerName',
    ]);
    expect(
      await faults({
        ...ROUTE,
        rules: [{ id: 'a', rule: '1', sortNum: 1.5 }, { id: 'a', rule: '1', location: 'a b' }, 3],
      }),
    ).to.include.members(['rules[0].sortNum', 'rules[1].id', 'rules[1].location', 'rules[2]']);
    expect(
      (await api('PUT', 'routes/r', { ...ROUTE, rules: [{ id: 'a', rule: 'obj.a.constructor' }] })).json
        .errors,
    ).to.deep.equal([
      {
        field: 'rules[0].rule',
        message: 'The property constructor is not allowed in a rule, at position 7',
        position: 7,
      },
    ]);
    for (const body of ['{', '[]', undefined])
      expect((await api('PUT', 'routes/r', body)).status).to.equal(400);
    expect((await api('POST', 'import', [{ id: 'fine', ...ROUTE }, { id: 'bad' }])).json.message).to.match(
      /^routes\[1\].path/,
    );
    expect((await api('PUT', 'routes/r/rules/1', { rule: '1' })).status).to.equal(404);
    expect((await api('GET', 'routes')).json).to.deep.equal([]);
    expect((await api('GET', '/stores/zk/routes')).json).to.include({
      status: 404,
      message: 'The stores in use are: sqlite',
    });
  });

  it('replaces a record only for who has seen it', async () => {
    const { api } = await startAdmin();
    const put = async (...args) => (await api('PUT', ...args)).status;
    const { headers, json } = await api('PUT', 'routes/r', ROUTE);
    expect([
      await put('routes/r', ROUTE),
      await put('routes/r', { ...ROUTE, retryable: true }),
    ]).to.deep.equal([200, 428]);
    const rule = (await api('PUT', 'routes/r/rules/1', { rule: '1' })).json;
    expect([
      await put('routes/r', json),
      (await api('DELETE', 'routes/r', undefined, { 'if-match': headers.etag })).status,
    ]).to.deep.equal([412, 412]);
    expect([
      await put('routes/r/rules/1', { ...rule, rule: '2' }),
      await put('routes/r/rules/1', { ...rule, rule: '3' }),
    ]).to.deep.equal([200, 412]);
    expect(
      await put('routes/r', ROUTE, { 'if-match': (await api('GET', 'routes/r')).headers.etag }),
    ).to.equal(200);
    expect((await api('GET', 'routes/r/rules')).json.map((each) => each.rule)).to.deep.equal(['2']);
  });

  it('logs each change with before and after, at any log level', async () => {
    const { api, save, log } = await startAdmin({ 'logging.level.root': 'error' });
    await save('r', ROUTE);
    await save('r', { ...ROUTE, serviceId: 'next', rules: [{ id: '1', rule: '1' }] });
    await api('DELETE', 'routes/r');
    const lines = log()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
      .filter(({ store }) => store);
    expect(
      lines.map(({ msg, before, after }) => [
        msg,
        ...[before, after].map((record) => record && (record.serviceId ?? record.rule)),
      ]),
    ).to.deep.equal([
      ['Route added', null, 'svc'],
      ['Route changed', 'svc', 'next'],
      ['Rule added', null, '1'],
      ['Rule deleted', '1', null],
      ['Route deleted', 'next', null],
    ]);
    expect(lines[0]).to.include({ by: '127.0.0.1', route: 'r' });
  });

  it('puts stored routes first, the more specific first, under zuul.prefix', async () => {
    const [a, b] = await namedOrigins('a', 'b');
    const { api, call } = await startAdmin({
      'zuul.prefix': '/api',
      'zuul.routes.c': `/u/me/**=${b.url}`,
      'zuul.routes.d': `/u/**=${b.url}`,
    });
    const paths = ['/u/admin/x', '/u/admin/**', '/u/*.json', '/u/*', '/u', '/u/**', '/*/x'];
    await api(
      'POST',
      'import',
      [...paths.toReversed(), '/u'].map((path, n) => ({ id: `s${n}`, path, url: a.url })),
    );
    const table = (await api('GET', '/table')).json;
    expect(table.map(({ path }) => path)).to.deep.equal([...paths, '/u/me/**'].map((path) => `/api${path}`));
    expect([table[0].source, table.at(-1).source.kind]).to.deep.equal([
      { kind: 'store', name: 'sqlite' },
      'configuration',
    ]);
    expect((await call('/api/u/me/1')).text).to.equal('a /me/1');
    expect((await api('GET', 'routes/s7')).json.problem).to.equal(
      'It is never used: the route s2 has the same path',
    );
  });

  it("applies a stored route's own header list", async () => {
    const origin = await startOrigin();
    const { save, call } = await startAdmin();
    for (const more of [{}, { sensitiveHeaders: 'X-Own' }, { customSensitiveHeaders: true }]) {
      await save('r', { path: '/r/**', url: origin.url, ...more });
      await call('/r/x', { headers: { cookie: 'c', 'x-own': 'o' } });
    }
    expect(
      origin.seen.map(({ headers }) => `${headers.cookie ?? ''}${headers['x-own'] ?? ''}`),
    ).to.deep.equal(['o', 'c', 'co']);
  });

  it("tries a request without sending it or running users' filters", async () => {
    const origin = await startOrigin();
    const filters = [{ name: 'Mine', type: 'pre', order: 0, run: () => expect.fail('it ran') }];
    const { api, save } = await startAdmin(serviceAt(origin), { filters });
    await save('r', {
      ...ROUTE,
      serviceId: 'other',
      rules: [
        { id: 'a', rule: 'obj.n.length' },
        { id: 'b', rule: "obj.k == 'v'", location: 'svc' },
      ],
    });
    const taken = (await api('POST', '/try', { method: 'post', url: '/r/x', form: 'k=v' })).json;
    expect(taken).to.deep.include({ outcome: 'proxied', urls: [`${origin.url}/x`] });
    expect(taken.rules.map(({ id, matched, error }) => [id, matched, error])).to.deep.equal([
      ['a', false, 'undefined has no properties'],
      ['b', true, undefined],
    ]);
    expect((await api('POST', '/try', { url: '/r/x' })).json.why.at(-1)).to.match(/^404: No rule/);
    expect((await api('POST', '/try', { url: 'x' })).json.errors[0].field).to.equal('url');
    expect(origin.seen).to.deep.equal([]);
  });

  it('counts the calls and errors of each service', async () => {
    const origin = await startOrigin((request, response) =>
      response.writeHead(Number(request.url.slice(1))).end(),
    );
    const { api, call } = await startAdmin(serviceAt(origin, `127.0.0.1:${await freePort()}`));
    for (const status of [200, 404, 500]) await call(`/s/${status}`);
    const [service] = (await api('GET', '/services')).json.services;
    expect(service).to.include({ name: 'svc', circuitOpen: false, calls: 3, errors: 1 });
    expect([
      service.instances.length,
      service.latency.counts.reduce((sum, count) => sum + count),
    ]).to.deep.equal([2, 3]);
  });

  it('answers each operation of its OpenAPI document with a status that is listed there', async () => {
    const { api, save } = await startAdmin();
    const operations = Object.entries((await api('GET', '/openapi.json')).json.paths).flatMap(
      ([path, item]) =>
        Object.entries(item).flatMap(([method, { responses }]) =>
          responses ? { path, method, responses } : [],
        ),
    );
    expect(operations).to.have.length(15);
    for (const { path, method, responses } of operations) {
      await save('x', { ...ROUTE, rules: [{ id: 'x', rule: '1' }] });
      const { status } = await api(
        method.toUpperCase(),
        path.replace('{store}', 'sqlite').replaceAll(/\{\w+\}/g, 'x'),
      );
      expect(String(status), `${method} ${path}`).to.be.oneOf(Object.keys(responses)).and.not.equal('404');
    }
  });

  it('names the key of a store that cannot be used', async () => {
    const refusal = async (keys) => (await rejectionOf(startGateway(keys))).message;
    expect(await refusal({ 'vinz.stores': 'db' })).to.match(
      /vinz.stores: the store db needs spring.datasource.url/,
    );
    expect(await refusal({ 'vinz.stores': 'db', 'spring.datasource.url': 'jdbc:oracle:thin:a/hunter2@x' }))
      .to.match(/url: must be of the form/)
      .and.not.include('hunter2');
    expect(await refusal({ 'spring.zuul.route.db.table-name': 'a; DROP' })).to.match(
      /table-name: must be a table name/,
    );
    expect(await refusal({ 'spring.zuul.route.refreshCron': '* * * * *' })).to.match(
      /refreshCron: must be a cron expression of six/,
    );
    expect((await startGateway({ 'spring.zuul.route.redis.namespace': 'n' })).log()).to.include(
      'has no effect unless vinz.stores lists redis',
    );
  });
});
