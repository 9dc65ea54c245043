import http from 'node:http';
import net from 'node:net';
import { text as textOf } from 'node:stream/consumers';
import { expect } from 'chai';
import express from 'express';
import { pino } from 'pino';
import * as vinz from 'vinz-gateway';
import { afterTest } from '../support/clean-up.js';
import { folderWith } from '../support/files.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, open, replyTo, send, sendRaw, serve, startOrigin, statusesOf } from '../support/http.js';
import { startEureka } from '../support/spring.js';
import { rejectionOf, sleep } from '../support/wait.js';

async function create({ properties, files, ...options }) {
  const base = { 'server.port': 0, 'server.address': '127.0.0.1', 'eureka.client.enabled': false };
  const gateway = await vinz.createGateway({
    directory: folderWith(files),
    env: {},
    logger: pino({ level: 'silent' }),
    properties: { ...base, ...properties },
    ...options,
  });
  afterTest(() => gateway.stop());
  return gateway;
}

describe('createGateway', () => {
  it('is all that is exported, beside FilterError', async () => {
    expect(Object.keys(vinz)).to.deep.equal(['FilterError', 'createGateway']);
    expect(await create({})).to.have.all.keys(
      'port',
      'middleware',
      'refresh',
      'stop',
      'callService',
      'listServices',
      'listInstances',
      'property',
      'log',
    );
  });

  it('gives gateways that live side by side', async () => {
    const origins = [
      await startOrigin((_request, response) => response.end('a')),
      await startOrigin((_request, response) => response.end('b')),
    ];
    const gateways = [
      await create({ properties: serviceAt(origins[0]) }),
      await create({ properties: serviceAt(origins[1]) }),
    ];
    expect((await gateways[0].callService('svc', { path: '/' })).text()).to.equal('a');
    await gateways[0].stop();
    expect((await send(gateways[1].port, '/s/x')).text).to.equal('b');
  });

  it('names an option or an export that it does not know', async () => {
    expect((await rejectionOf(create({ filter: [] }))).message).to.match(
      /^createGateway\(\): filter is not one of filters, /,
    );
    expect(
      (await rejectionOf(create({ files: { 'vinz.extensions.js': 'export default { localRoutes: [] }' } })))
        .message,
    ).to.equal('vinz.extensions.js: localRoutes must be a function');
  });

  it('mounts in an Express app, which keeps its own routes and headers', async () => {
    const origin = await startOrigin((_request, response) =>
      response.writeHead(200, { 'x-many': ['1', '2'] }).end('proxied'),
    );
    const gateway = await create({ listen: false, properties: serviceAt(origin) });
    const app = express()
      .use('/api', gateway.middleware)
      .use((request, response) => response.send(`own ${request.url}`));
    const { port } = await serve(http.createServer(app));
    const { text, headers } = await send(port, '/api/s/x', { method: 'POST', body: 'b' });
    expect([gateway.port, text, headers['x-many'], headers['x-powered-by']]).to.deep.equal([
      undefined,
      'proxied',
      '1, 2',
      'Express',
    ]);
    expect([
      origin.seen[0].url,
      origin.seen[0].headers['x-forwarded-prefix'],
      String(origin.seen[0].body),
    ]).to.deep.equal(['/x', '/api/s', 'b']);
    const texts = await Promise.all(
      ['/api/actuator/health', '/api/other//x;a', '/api/s/../x'].map(
        async (path) => (await send(port, path)).text,
      ),
    );
    expect(texts).to.deep.equal(['{"status":"UP"}', 'own /api/other//x;a', 'own /api/s/../x']);
  });

  it('says so if it is mounted behind a body parser', async () => {
    const gateway = await create({ listen: false, properties: serviceAt(await startOrigin()) });
    const { port } = await serve(
      http.createServer(
        express().use(express.text(), gateway.middleware, (error, _request, response, _next) =>
          response.send(error.message),
        ),
      ),
    );
    expect(
      (await send(port, '/s/x', { method: 'POST', body: 'b', headers: { 'content-type': 'text/plain' } }))
        .text,
    ).to.include('ahead of any body parser');
  });
});

describe('a gateway that is mounted in an app', () => {
  const echo = ({ body = '', headers, rawHeaders }, response) =>
    response.json([body, headers['x-forwarded-for'] ?? null, rawHeaders.includes('X-Forwarded-For')]);

  async function mount(properties) {
    const gateway = await create({
      listen: false,
      properties,
      localRoutes: (router) => router.all('/local', express.text(), echo),
    });
    return serve(http.createServer(express().use(gateway.middleware, express.text(), echo)));
  }

  it("hides an untrusted peer's forwarded headers from its local routes, and not from the app", async () => {
    const seen = async ({ port }, path) =>
      (await send(port, path, { headers: { 'X-Forwarded-For': '10.1.1.1' } })).json.slice(1);
    const wary = await mount({ 'vinz.trusted-proxies': '10.0.0.0/24' });
    expect(await seen(wary, '/local')).to.deep.equal([null, false]);
    expect(await seen(wary, '/own')).to.deep.equal(['10.1.1.1', true]);
    expect(await seen(await mount({ 'vinz.trusted-proxies': '127.0.0.1' }), '/local')).to.deep.equal([
      '10.1.1.1',
      true,
    ]);
  });

  it('ends a stalled upload to a local route, and not one to the app', async () => {
    const { port } = await mount({ 'vinz.server.transfer-idle-timeout': 100 });
    const own = open(port, '/own', { method: 'POST', headers: { 'content-type': 'text/plain' } });
    const reply = replyTo(own);
    own.write('a');
    const stalled =
      'POST /local HTTP/1.1\r\nHost: h\r\nContent-Type: text/plain\r\nContent-Length: 2\r\n\r\na';
    expect(await sendRaw(port, stalled)).to.match(/^HTTP\/1.1 408 /);
    expect(await sendRaw(port, `GET /own HTTP/1.1\r\nHost: h\r\n\r\n${stalled}`)).to.match(
      /^HTTP\/1.1 200 .*HTTP\/1.1 408 /s,
    );
    await sleep(200);
    own.end('b');
    expect((await reply).json[0]).to.equal('ab');
  });

  it("answers a caller that shuts its sending side, if the app's server allows that", async () => {
    const { server, port } = await mount(serviceAt(await startOrigin()));
    server.httpAllowHalfOpen = true;
    expect(await textOf(net.connect(port, '127.0.0.1').end('GET /s/x HTTP/1.1\r\nHost: h\r\n\r\n'))).to.match(
      /^HTTP\/1.1 200 .*ok$/s,
    );
  });
});

describe('fallbacks', () => {
  const routes = Object.fromEntries(
    ['coded', 'keyed', 'other', 'off'].map((name) => [`zuul.routes.${name}`, `/${name}/**`]),
  );
  const provider = (serviceId) => ({
    serviceId,
    respond: async (cause, ctx) => ({
      status: 203,
      body: `${serviceId} ${ctx.serviceId} ${cause.outcome}`,
      headers: { 'Set-Cookie': 'a=1' },
    }),
  });

  it("take the service's own before the default, and code before keys", async () => {
    const keys = {
      ...routes,
      'vinz.fallbacks.coded.body': 'unused',
      'vinz.fallbacks.keyed.body': '[]',
      'vinz.fallbacks.default.status': 299,
      'hystrix.command.off.fallback.enabled': false,
    };
    const gateway = await startGateway(keys, { fallbackProviders: [provider('*'), provider('coded')] });
    const replies = await Promise.all(
      ['coded', 'keyed', 'other', 'off'].map((name) => gateway.call(`/${name}/x`)),
    );
    expect(replies.map(({ status, text }) => (status === 503 ? status : text))).to.deep.equal([
      'coded coded no-instance',
      '[]',
      '* other no-instance',
      503,
    ]);
    expect(replies[0].headers).not.to.have.property('set-cookie');
    expect((await (await startGateway(keys)).call('/other/x')).status).to.equal(299);
  });

  it("are not for a service's own 500 or a url route, and leave the failure if they fail", async () => {
    const origin = await startOrigin((_request, response) => response.writeHead(500).end());
    const keys = {
      ...routes,
      ...serviceAt(origin),
      'zuul.routes.u.url': `http://127.0.0.1:${await freePort()}`,
    };
    const gateway = await startGateway(keys, {
      fallbackProviders: [
        provider('*'),
        { serviceId: 'coded', respond: () => Promise.reject(new Error('no')) },
      ],
    });
    expect(
      await Promise.all(['/s/x', '/u/x', '/coded/x'].map(async (path) => (await gateway.call(path)).status)),
    ).to.deep.equal([500, 502, 503]);
  });
});

describe('route locators', () => {
  it('go before configured routes, are asked again, and keep their last good answer', async () => {
    let answer = () => [{ path: '/a/**', location: 'first' }];
    const gateway = await startGateway(
      { 'zuul.prefix': '/p', 'zuul.routes.a': '/a/**', 'zuul.routes.b': '/b/**' },
      { routeLocators: [{ routes: async () => answer() }] },
    );
    expect(await gateway.routes()).to.deep.equal({ '/p/a/**': 'first', '/p/b/**': 'b' });
    answer = () => [{ path: '/c/**', location: 'second' }];
    expect(Object.values((await gateway.call('/actuator/routes', { method: 'POST' })).json)).to.deep.equal([
      'second',
      'a',
      'b',
    ]);
    answer = () => [{ path: 'c', location: 'third' }];
    expect((await gateway.refresh()).json).to.include({
      status: 503,
      message: 'Nothing was changed: Route locator 1, route 1: path must start with /',
    });
    expect(await gateway.routes()).to.include({ '/p/c/**': 'second' });
  });
});

describe('service route mappers', () => {
  it('come from keys or from code', async () => {
    const [eureka, origin] = [await startEureka(), await startOrigin()];
    for (const name of ['users-v1', 'orders']) await eureka.add(name, origin);
    const keys = {
      ...eureka.keys,
      version: '9',
      'vinz.service-route-mapper.service-pattern': '(?<name>^.+)-(?<version>v.+$)',
      'vinz.service-route-mapper.route-pattern': '${version}//${name}/',
    };
    expect(await (await startGateway(keys)).routes()).to.deep.equal({
      '/v1/users/**': 'users-v1',
      '/orders/**': 'orders',
    });
    const coded = await startGateway(keys, { serviceRouteMapper: (id) => id.split('-')[1].toUpperCase() });
    expect(await coded.routes()).to.deep.equal({ '/V1/**': 'users-v1' });
    expect(coded.log()).to.include('orders gets no route');
  });
});

describe('balancing rules and request customizers', () => {
  it('choose by metadata and a key, and see each attempt', async () => {
    const [eureka, one, two, dead] = [
      await startEureka(),
      await startOrigin(),
      await startOrigin(),
      { port: await freePort() },
    ];
    for (const [origin, version] of [
      [dead, '2'],
      [one, '1'],
      [two, '2'],
    ])
      await eureka.add('svc', origin, { metadata: { version } });
    const gateway = await startGateway(
      { ...eureka.keys, 'ribbon.NFLoadBalancerRuleClassName': 'com.example.ByVersion' },
      {
        balancingRules: {
          ByVersion: () => ({
            choose: (instances, { loadBalancerKey }) =>
              instances.find(({ metadata }) => metadata.get('version') === loadBalancerKey),
          }),
        },
        requestCustomizers: [
          ({ serviceId, instance, headers }) => headers.append('X-To', `${serviceId} ${instance.url}`),
        ],
        filters: [
          { name: 'Key', type: 'pre', order: 1, run: (ctx) => (ctx.loadBalancerKey = ctx.query.get('v')) },
        ],
      },
    );
    expect([
      ...(await statusesOf(2, () => gateway.call('/svc/x?v=2'))),
      (await gateway.call('/svc/x?v=9')).status,
    ]).to.deep.equal([200, 200, 503]);
    expect([one, two].map(({ seen }) => seen.map(({ headers }) => headers['x-to']))).to.deep.equal([
      [],
      [`svc ${two.url}`, `svc ${two.url}`],
    ]);
  });

  it('fail only their call when they throw, on a retry too, and free its permit', async () => {
    const keys = {
      ...serviceAt(`127.0.0.1:${await freePort()}`, await startOrigin()),
      'zuul.semaphore.max-semaphores': 1,
      'svc.ribbon.NFLoadBalancerRuleClassName': 'Odd',
    };
    const gateway = await startGateway(keys, {
      balancingRules: {
        Odd: () => ({
          choose: (instances, { isRetry }) => (isRetry ? { url: 'http://127.0.0.1:1' } : instances[0]),
        }),
      },
    });
    expect(await statusesOf(2, () => gateway.call('/s/x'))).to.deep.equal([500, 200]);
    expect(gateway.log()).to.include('must return one of the instances');
  });
});
