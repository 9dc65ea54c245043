import { expect } from 'chai';
import { ruleKeys } from '../../support/access-rules.js';
import { namedOrigins, startAdmin } from '../../support/admin.js';
import { statusesOf } from '../../support/http.js';
import { startEureka } from '../../support/spring.js';
import { startRoutes } from './support.js';

const PASSWORD = { 'spring.security.user.password': 'pw' };
const USER = { auth: 'user:pw' };
const STAFF = { headers: { host: 'staff.test' } };
const WRITE = { method: 'POST' };
const ROUTES = [
  { id: 'staff', predicates: ['Path=/api/**', 'Host=staff.test'] },
  { id: 'write', predicates: ['Path=/api/**', 'Method=POST'] },
  { id: 'read', predicates: ['Path=/api/**'] },
  { id: 'rest', predicates: ['Path=/**'] },
];

const statusesFor = ({ call }, path, ...callers) =>
  Promise.all(callers.map(async (caller) => (await call(path, caller)).status));

describe('gateway routes that share a path', () => {
  it('each have their own authentication, in every spelling of the path', async () => {
    const gateway = await startRoutes(ROUTES, {
      keys: { ...PASSWORD, 'vinz.routes.read.auth': 'none', 'vinz.routes.rest.auth': 'none' },
    });
    for (const path of ['/api/x', '/API/x', '/%61pi/x', '/api;a=b/x', '//api/x'])
      expect(await statusesFor(gateway, path, {}, STAFF, WRITE, { ...STAFF, ...USER }), path).to.deep.equal([
        200, 401, 401, 200,
      ]);
    expect(await statusesFor(gateway, '/other', STAFF, WRITE)).to.deep.equal([200, 200]);
  });

  it('each have their own address lists, body cap and rate limit', async () => {
    const gateway = await startRoutes(ROUTES, {
      keys: {
        'vinz.routes.staff.allow-addresses': '10.0.0.0/8',
        'vinz.routes.write.max-body-size': '4B',
        'zuul.ratelimit.enabled': true,
        'zuul.ratelimit.policy-list.write[0].limit': 4,
      },
    });
    for (const path of ['/api/x', '/API/x'])
      expect(await statusesFor(gateway, path, {}, STAFF), path).to.deep.equal([200, 403]);
    const sending = (method, body) => ({ method, body });
    expect(
      await statusesFor(gateway, '/api/x', sending('POST', '12345'), sending('PUT', '12345')),
    ).to.deep.equal([413, 200]);
    expect((await statusesOf(5, () => gateway.call('/api/x', sending('POST', '1234')))).at(-1)).to.equal(429);
    expect(await statusesFor(gateway, '/API/x', WRITE, {})).to.deep.equal([429, 200]);
    expect(await statusesOf(5, () => gateway.call('/api/x'))).to.deep.equal([200, 200, 200, 200, 200]);
  });

  it("meet access rules by the caller's path, beside each route's own keys", async () => {
    const routes = ROUTES.map((route) => ({ ...route, filters: ['StripPrefix=1'] }));
    const rules = ruleKeys([
      ['/api/closed', 'denyAll'],
      ['/api/**', 'authenticated', 'POST'],
      ['/**', 'permitAll'],
    ]);
    const gateway = await startRoutes(routes, {
      keys: { ...PASSWORD, ...rules, 'vinz.routes.staff.auth': 'required' },
    });
    expect(await statusesFor(gateway, '/api/x', {}, WRITE, STAFF, { ...WRITE, ...USER })).to.deep.equal([
      200, 401, 401, 200,
    ]);
    expect(await statusesFor(gateway, '/api/closed', USER, { ...STAFF, ...USER })).to.deep.equal([403, 403]);
  });

  it('each have their own canary', async () => {
    const [eureka, origins] = [await startEureka(), await namedOrigins('old', 'new')];
    for (const [index, version] of ['old', 'new'].entries())
      await eureka.add('svc', origins[index], { metadata: { version } });
    const { call } = await startRoutes(
      ROUTES.map((route) => ({ ...route, uri: 'lb://svc', filters: ['Retry=1'] })),
      {
        keys: {
          ...eureka.keys,
          'vinz.defaults.canary.metadata': 'version',
          'vinz.routes.staff.canary.default': 'new',
          'vinz.routes.read.canary.default': 'old',
        },
      },
    );
    for (let calls = 0; calls < 4; calls++)
      expect([(await call('/api/x')).text, (await call('/api/x', STAFF)).text]).to.deep.equal([
        'old /api/x',
        'new /api/x',
      ]);
  });

  it("are all in /actuator/routes, where Zuul's keep their entries", async () => {
    const routes = [
      ...ROUTES.slice(0, 3),
      { id: 'hidden', predicates: ['Path=/api/**'] },
      { id: 'own', predicates: ['Path=/own'] },
    ];
    const gateway = await startRoutes(
      routes.map((route) => ({ ...route, uri: `lb://${route.id}` })),
      { keys: { 'zuul.routes.zuul': '/api/**' } },
    );
    expect(Object.entries(await gateway.routes())).to.deep.equal([
      ['/api/** [Host=staff.test]', 'staff'],
      ['/api/** [Method=POST]', 'write'],
      ['/api/** (read)', 'read'],
      ['/api/** (hidden)', 'hidden'],
      ['/own', 'own'],
      ['/api/**', 'zuul'],
    ]);
    const { json } = await gateway.call('/actuator/routes/details');
    expect(json['/api/** [Method=POST]']).to.deep.include({ id: 'write', predicates: ['Method=POST'] });
    expect(json['/api/**']).not.to.have.any.keys('predicates', 'filters');
  });
});

describe('a forward: whose filters change the path', () => {
  const keys = ruleKeys([['/local/closed', 'denyAll']]);
  const localRoutes = (router) =>
    router.get('/local/:name', ({ params }, response) => response.send(params.name));
  const answers = ({ call }) =>
    Promise.all(['open', 'closed'].map(async (name) => (await call(`/r/a/${name}`)).status));

  it('passes the guards of the path that it reaches', async () => {
    const route = {
      uri: 'forward:/local',
      predicates: ['Path=/r/a/{name}'],
      filters: ['SetPath=/local/{name}'],
    };
    expect(await answers(await startRoutes([route], { keys, localRoutes }))).to.deep.equal([200, 403]);
    const next = { predicates: ['Path=/local/**'] };
    expect(await answers(await startRoutes([route, next], { keys }))).to.deep.equal([200, 403]);
  });

  it('does so as a stored route too', async () => {
    const gateway = await startAdmin(keys, { localRoutes });
    await gateway.save('r', { path: '/r/**', url: 'forward:/local', filters: ['StripPrefix=1'] });
    expect(await answers(gateway)).to.deep.equal([200, 403]);
  });
});

describe('a forward: to another route', () => {
  const routes = [
    { id: 'outer', uri: 'forward:/inner', predicates: ['Path=/outer'] },
    { id: 'inner', predicates: ['Path=/inner'] },
  ];

  it("counts towards that route's rate limit", async () => {
    const keys = { 'zuul.ratelimit.enabled': true, 'zuul.ratelimit.policy-list.inner[0].limit': 2 };
    const { call } = await startRoutes(routes, { keys });
    expect(await statusesOf(3, () => call('/outer'))).to.deep.equal([200, 200, 429]);
  });

  it('gets its CORS headers once', async () => {
    const keys = {
      'spring.cloud.gateway.globalcors.cors-configurations[/**].allowed-origins': 'https://app.test',
      'vinz.routes.inner.allow-addresses': '127.0.0.0/8',
    };
    const { call } = await startRoutes(routes, { keys });
    const { headers } = await call('/outer', { headers: { origin: 'https://app.test' } });
    expect(headers['access-control-allow-origin']).to.equal('https://app.test');
  });
});
