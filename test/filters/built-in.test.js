import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, startOrigin } from '../support/http.js';
import { startEureka } from '../support/spring.js';

describe('built-in filters', () => {
  it('do the routing: with one disabled on a refresh, nothing is forwarded', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway(serviceAt(origin));
    for (const key of ['zuul.PreDecorationFilter.pre.disable', 'zuul.RibbonRoutingFilter.route.disable']) {
      await gateway.reconfigure({ ...serviceAt(origin), [key]: true });
      expect(await gateway.call('/s/x')).to.include({ status: 200, text: '' });
    }
    expect(origin.seen).to.deep.equal([]);
    await gateway.reconfigure(serviceAt(origin));
    expect((await gateway.call('/s/x')).text).to.equal('ok');
  });

  it('trace a request that asks, if the header is allowed', async () => {
    const gateway = await startGateway({
      ...serviceAt(await startOrigin()),
      'zuul.include-debug-header': true,
      'zuul.debug.parameter': 'why',
    });
    expect((await gateway.call('/s/x?why=true')).headers['x-zuul-debug-header']).to.include(
      '[[[Invoking {route} type filters]]][[[ZUUL:: > GET /x?why=true]]]',
    );
    expect((await gateway.call('/s/x?debug=true')).headers).not.to.have.property('x-zuul-debug-header');
  });

  it("answer a failure in Boot's shape, with the address in the log alone", async () => {
    const port = await freePort();
    const gateway = await startGateway(serviceAt(`127.0.0.1:${port}`));
    const { timestamp, ...rest } = (await gateway.call('/s/x?token=hunter2')).json;
    expect(timestamp).to.match(/^\d{4}-.*\+00:00$/);
    expect(rest).to.deep.equal({
      status: 502,
      error: 'Bad Gateway',
      message: 'Cannot connect to the service',
    });
    expect(gateway.log()).to.include(`ECONNREFUSED 127.0.0.1:${port}`).and.not.include('hunter2');
  });

  it("give Zuul's statuses when asked to", async () => {
    const silent = await startOrigin(() => {});
    const gateway = await startGateway({
      ...serviceAt(silent),
      'zuul.routes.none': '/none/**',
      'zuul.routes.u.url': silent.url,
      'ribbon.ReadTimeout': 50,
      'zuul.host.socket-timeout-millis': 50,
      'vinz.errors.zuul-statuses': true,
    });
    expect(
      await Promise.all(
        ['/s/x', '/none/x', '/u/x', '/zuul/x'].map(async (path) => (await gateway.call(path)).status),
      ),
    ).to.deep.equal([504, 500, 500, 404]);
  });
});

describe('location rewriting', () => {
  const cases = [
    ['its own address', 'http://{origin}/login?a=1', 'http://gateway.test/ctx/api/s/login?a=1'],
    ['its own root', 'http://{origin}', 'http://gateway.test/ctx/api/s'],
    ['a path', '/login', '/ctx/api/s/login'],
    [
      "the gateway's host without the prefix",
      'https://gateway.test/login',
      'https://gateway.test/ctx/api/s/login',
    ],
    ...[
      'https://gateway.test/ctx/api/s/login',
      'https://elsewhere.test/login',
      '//elsewhere.test/login',
      'next',
      'http://[',
    ].map((location) => [location, location, location]),
  ];
  async function rewritten(keys, path, location) {
    const origin = await startOrigin((_request, response) =>
      response.writeHead(302, { location: location.replace('{origin}', origin.address) }).end(),
    );
    const gateway = await startGateway({
      'vinz.rewrite-location': true,
      'zuul.prefix': '/api',
      ...keys(origin),
    });
    return (await gateway.call(path, { headers: { host: 'gateway.test' } })).headers.location;
  }

  for (const [what, location, expected] of cases) {
    it(`${location === expected ? 'leaves alone' : 'rewrites'} a redirect to ${what}`, async () => {
      expect(
        await rewritten(
          (origin) => ({ ...serviceAt(origin), 'server.servlet.context-path': '/ctx' }),
          '/ctx/api/s/x',
          location,
        ),
      ).to.equal(expected);
    });
  }

  it("doubles neither a prefix that was kept nor a url route's own path", async () => {
    expect(
      await rewritten(
        (origin) => ({ 'zuul.strip-prefix': false, 'zuul.routes.u.url': `${origin.url}/base/` }),
        '/api/u/x',
        '/base/api/login',
      ),
    ).to.equal('/api/u/login');
  });
});

describe('server mode', () => {
  it('runs filters and forward: routes, and neither proxies nor talks to Eureka', async () => {
    const [origin, eureka] = [await startOrigin(), await startEureka()];
    const filters = [
      {
        name: 'Own',
        type: 'route',
        order: 1,
        shouldFilter: (ctx) => ctx.routeId === 'own',
        run: (ctx) => ctx.respond(200, 'mine'),
      },
    ];
    const keys = {
      ...eureka.keys,
      ...serviceAt(origin),
      'vinz.mode': 'server',
      'zuul.routes.own': '/own/**',
      'zuul.routes.f': '/f/**=forward:/actuator',
    };
    const gateway = await startGateway(keys, { filters });
    expect(
      await Promise.all(['/own/x', '/f/health', '/s/x'].map(async (path) => (await gateway.call(path)).text)),
    ).to.deep.equal(['mine', '{"status":"UP"}', '']);
    expect((await gateway.call('/actuator/filters')).text).not.to.match(
      /PreDecoration|RibbonRouting|SimpleHost/,
    );
    expect([origin.seen, eureka.calls]).to.deep.equal([[], []]);
  });
});
