import { expect } from 'chai';
import { findings } from '../../support/findings.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { startOrigin } from '../../support/http.js';
import { rejectionOf } from '../../support/wait.js';

const APP = 'https://app.example.com';
const corsOf = ({ headers }) =>
  Object.fromEntries(
    Object.entries(headers).flatMap(([name, value]) =>
      name.startsWith('access-control-') ? [[name.slice(15), value]] : [],
    ),
  );
const preflight = (origin, method = 'PUT', headers = 'x-a') => ({
  method: 'OPTIONS',
  headers: { origin, 'access-control-request-method': method, 'access-control-request-headers': headers },
});

describe('CORS', () => {
  const KEYS = {
    'vinz.defaults.cors.allowed-origins': `${APP}/,https://*.example.org`,
    'vinz.defaults.cors.allowed-methods': 'get,put',
    'vinz.defaults.cors.allowed-headers': 'X-A,Authorization',
    'vinz.defaults.cors.exposed-headers': 'X-Total',
    'vinz.defaults.cors.allow-credentials': true,
    'vinz.defaults.cors.max-age': 60,
  };

  it("answers a preflight ahead of every guard, users' too", async () => {
    const origin = await startOrigin();
    const filters = [{ name: 'Guard', type: 'pre', order: 0, run: (ctx) => ctx.respond(401) }];
    const { call } = await startGateway(
      { ...serviceAt(origin), ...KEYS, 'spring.security.user.password': 'p' },
      { filters },
    );
    for (const path of ['/s/x', '/no-route']) {
      const reply = await call(path, preflight(APP));
      expect([reply.status, corsOf(reply)]).to.deep.equal([
        200,
        {
          'allow-origin': APP,
          'allow-credentials': 'true',
          'allow-methods': 'GET, PUT',
          'allow-headers': 'x-a',
          'max-age': '60',
        },
      ]);
    }
    const refusal = await call('/s/x', { headers: { origin: APP } });
    expect([refusal.status, corsOf(refusal)['allow-origin'], origin.seen]).to.deep.equal([401, APP, []]);
  });

  it("sends one value of each header, in place of the service's", async () => {
    const origin = await startOrigin((_request, response) =>
      response
        .writeHead(200, { 'access-control-allow-origin': '*', 'access-control-max-age': 5, vary: 'Accept' })
        .end(),
    );
    const { call } = await startGateway({
      ...serviceAt(origin),
      ...KEYS,
      'zuul.routes.own': '/own/**=svc',
      'vinz.routes.own.cors.allowed-origins': '',
    });
    const from = { headers: { origin: 'https://a.example.org' } };
    const reply = await call('/s/x', from);
    expect(corsOf(reply)).to.deep.equal({
      'allow-origin': 'https://a.example.org',
      'allow-credentials': 'true',
      'expose-headers': 'X-Total',
    });
    expect([
      reply.headers.vary,
      corsOf(await call('/s/x')),
      corsOf(await call('/own/x', from))['allow-origin'],
    ]).to.deep.equal(['Accept, Origin', {}, '*']);
  });

  it("refuses other origins, methods and headers, but not the gateway's own pages", async () => {
    const origin = await startOrigin();
    const { call, port } = await startGateway({ ...serviceAt(origin), ...KEYS });
    const others = [`${APP}.evil.test`, 'https://evilexample.org', 'http://app.example.com', 'null'].map(
      (each) => ({
        headers: { origin: each },
      }),
    );
    for (const request of [
      ...others,
      preflight('https://evil.test'),
      preflight(APP, 'DELETE'),
      preflight(APP, 'GET', 'x-a, x-b'),
    ]) {
      const reply = await call('/s/x', request);
      expect([reply.status, corsOf(reply)], JSON.stringify(request)).to.deep.equal([403, {}]);
    }
    expect(origin.seen).to.deep.equal([]);
    for (const headers of [
      { origin: `http://127.0.0.1:${port}` },
      { origin: 'https://outer.test', 'sec-fetch-site': 'same-origin' },
    ])
      expect((await call('/s/x', { method: 'POST', headers })).status).to.equal(200);
  });

  it('does not open cookies to every site', async () => {
    expect(
      (await rejectionOf(startGateway({ ...KEYS, 'vinz.routes.a.cors.allowed-origins': '*' }))).message,
    ).to.match(/allow-credentials: would let any site/);
  });
});

describe('CORS origin patterns', () => {
  const PATTERNS = 'vinz.defaults.cors.allowed-origin-patterns';
  const CREDENTIALS = 'vinz.defaults.cors.allow-credentials';

  it('match hosts and lists of ports', async () => {
    const { call } = await startGateway({
      ...serviceAt(await startOrigin()),
      [PATTERNS]: 'https://*.example.org, http://localhost:[8080,8081], https://any.test:[*]',
    });
    const origins = {
      'https://a.b.example.org': 200,
      'https://example.org': 403,
      'https://a.example.org.evil.test': 403,
      'https://a.example.org:8443': 403,
      'http://localhost:8081': 200,
      'http://localhost:8082': 403,
      'http://localhost': 403,
      'https://any.test': 200,
      'https://any.test:1': 200,
      'https://any.test.evil.test:1': 403,
    };
    for (const [origin, status] of Object.entries(origins))
      expect((await call('/s/x', preflight(origin))).status, origin).to.equal(status);
  });

  it('answer * beside credentials with the origin itself, and warn of that', async () => {
    const { call } = await startGateway({
      ...serviceAt(await startOrigin()),
      [PATTERNS]: '*',
      [CREDENTIALS]: true,
    });
    expect(corsOf(await call('/s/x', { headers: { origin: APP } }))).to.deep.equal({
      'allow-origin': APP,
      'allow-credentials': 'true',
    });
    const warns = async (pattern, credentials = true) =>
      /lets any site/.test(await findings(`${PATTERNS}=${pattern}\n${CREDENTIALS}=${credentials}`));
    for (const pattern of ['*', 'https://*', '*://*.*:[*]'])
      expect(await warns(pattern), pattern).to.equal(true);
    expect([await warns('https://*.example.org'), await warns('*', false)]).to.deep.equal([false, false]);
  });

  it('are refused if they are no origin', async () => {
    for (const pattern of ['example.org', 'https://a.test/path', 'https://a.test:[80,x]'])
      expect((await rejectionOf(startGateway({ [PATTERNS]: pattern }))).message).to.match(
        /must be a list, each item a pattern/,
      );
  });
});
