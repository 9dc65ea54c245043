import { join } from 'node:path';
import { expect } from 'chai';
import { AS_USER, CASES, routesTo, statusesOf } from '../../support/boot1.js';
import { findings } from '../../support/findings.js';
import { startGateway } from '../../support/gateway.js';
import { freePort, send, startOrigin } from '../../support/http.js';
import { startConfigServer, startEureka } from '../../support/spring.js';
import { eventually, rejectionOf } from '../../support/wait.js';

const BOOT_1 = { 'vinz.boot-version': 1 };
const OPEN = { 'management.security.enabled': false };
const PASSWORD = { 'security.user.password': 'pw' };

const start = async (keys, options) => startGateway({ ...routesTo(await startOrigin()), ...keys }, options);

async function expectStatuses({ call }, theCase) {
  const { got, wanted } = await statusesOf(theCase, call);
  expect(got).to.deep.equal(wanted);
}

describe('a configuration of Boot 1', () => {
  for (const theCase of CASES) {
    it(`answers as its jar did with ${theCase.name}`, async () =>
      expectStatuses(await start({ ...BOOT_1, ...theCase.keys }), theCase));
  }

  it("has Boot 1's shapes, and shows no secret in them", async () => {
    const { call } = await start({ ...BOOT_1, ...OPEN, 'db.password': 'hunter2' });
    const health = await call('/health');
    expect(health.headers['content-type']).to.include('actuator.v1+json');
    expect(health.json).to.deep.include({ status: 'UP', hystrix: { status: 'UP' } });
    expect((await call('/routes?format=details')).json['/a/**']).to.include({ id: 'a', prefix: '/a' });
    expect((await call('/env/info.team')).json).to.deep.equal({ 'info.team': 'edge' });
    const env = await call('/env');
    expect(Object.values(env.json).some((source) => source['info.team'] === 'edge')).to.equal(true);
    expect(env.text + (await call('/env/db.password')).text).not.to.include('hunter2');
  });

  it('shows the details of health to the user alone', async () => {
    const { call } = await start({ ...BOOT_1, ...PASSWORD, 'security.basic.realm': 'Edge' });
    expect((await call('/health')).json).to.deep.equal({ status: 'UP' });
    expect((await call('/health', { headers: AS_USER })).json).to.have.property('hystrix');
    expect((await call('/env')).headers['www-authenticate']).to.equal('Basic realm="Edge"');
  });

  it("opens no sensitive endpoint by a public path, a forward, or today's exposure", async () => {
    const keys = {
      'vinz.security.public-paths': '/env,/**',
      'zuul.routes.f.path': '/f/**',
      'zuul.routes.f.url': 'forward:/env',
    };
    for (const guard of [{}, { 'spring.security.user.password': 'pw' }])
      await expectStatuses(await start({ ...BOOT_1, ...keys, ...guard }), {
        401: '/env /env/ /env;a /f/info.team /prometheus /service-registry/instance-status',
      });
  });

  it('guards every spelling of security.basic.path, and a route that asks for it', async () => {
    const keys = { ...BOOT_1, ...PASSWORD, 'security.basic.path': 'a/admin/**', 'security.ignored': 'none' };
    await expectStatuses(await start({ ...keys, 'vinz.routes.js.auth': 'required' }), {
      200: '/a/x +/js/x',
      401: '/a/admin /a/ADMIN/x /a/%61dmin/x /a/admin;v=1/x /zuul/a/admin/x /js/x',
    });
  });

  it('says at start-up how far the password reaches', async () => {
    for (const [keys, line] of [
      [
        { 'security.basic.path': '/a/**' },
        /Guarded: 1 of 2 routes by credentials \(security.user.password\)/,
      ],
      [{ 'security.basic.enabled': false }, /Guarded: 0 of 2 routes .* Public: .*\/a\/\*\*/],
    ])
      expect((await start({ ...BOOT_1, ...PASSWORD, ...keys })).log()).to.match(line);
  });

  it('takes a token for routes, and the password or a role for sensitive endpoints', async () => {
    const users = await startOrigin((request, response) =>
      response.end(JSON.stringify({ name: 'n', authorities: [request.headers.authorization.slice(7)] })),
    );
    const gateway = await start({
      ...BOOT_1,
      ...PASSWORD,
      'security.oauth2.resource.user-info-uri': users.url,
      'security.ignored': '/a/open/**',
      'management.security.roles': 'OPS',
    });
    await expectStatuses(gateway, { 200: '/a/open/x /health +/env', 401: '/a/x +/a/x /js/x /env' });
    const withRole = async (role, path) =>
      (await gateway.call(path, { headers: { authorization: `Bearer ${role}` } })).status;
    expect([
      await withRole('ROLE_USER', '/a/x'),
      await withRole('ROLE_USER', '/env'),
      await withRole('ROLE_OPS', '/env'),
    ]).to.deep.equal([200, 403, 200]);
  });

  it("lets today's keys win", async () => {
    const gateway = await start({
      ...BOOT_1,
      ...OPEN,
      'server.context-path': '/old',
      'server.servlet.context-path': '/new',
      'management.context-path': '/manage',
      'management.endpoints.web.base-path': '/actuator',
      'endpoints.info.enabled': false,
      'management.endpoint.info.enabled': true,
      'security.basic.enabled': false,
      'security.user.password': 'old',
      'spring.security.user.password': 'pw',
    });
    await expectStatuses(gateway, { 200: '/new/actuator/info +/new/a/x', 401: '/new/a/x', 404: '/old/a/x' });
    expect(gateway.log()).to.include('server.context-path: has no effect beside server.servlet.context-path');
  });

  it('obeys remote keys and variables, and follows a refresh', async () => {
    const server = await startConfigServer({ ...OPEN, 'management.contextPath': '/m' });
    const gateway = await start({ ...BOOT_1, ...server.keys }, { env: { SERVER_CONTEXT_PATH: '/api' } });
    server.source = { 'management.contextPath': '/m' };
    expect((await gateway.call('/api/m/refresh', { method: 'POST' })).json).to.deep.equal(Object.keys(OPEN));
    await expectStatuses(gateway, { 200: '/api/m/health', 401: 'POST:/api/m/refresh' });
  });

  it("gives Eureka its URLs, and takes Boot 1's way to set its status there", async () => {
    const [eureka, port] = [await startEureka(), await freePort()];
    await start({
      ...BOOT_1,
      ...OPEN,
      ...eureka.keys,
      'eureka.instance.hostname': '127.0.0.1',
      'server.context-path': '/api',
      'management.port': port,
      'management.context-path': '/m',
      'eureka.instance.health-check-url-path': '/health',
    });
    const instance = async () => (await eureka.instances('EDGE'))[0];
    await eventually(async () =>
      expect(await instance()).to.include({
        healthCheckUrl: `http://127.0.0.1:${port}/m/health`,
        statusPageUrl: `http://127.0.0.1:${port}/m/info`,
      }),
    );
    const post = (headers) =>
      send(port, '/m/service-registry/instance-status', {
        method: 'POST',
        body: 'OUT_OF_SERVICE',
        headers: { 'content-type': 'text/plain', ...headers },
      });
    expect((await post({ origin: 'http://other.example.com' })).status).to.equal(415);
    expect((await post()).status).to.equal(200);
    expect((await instance()).status).to.equal('OUT_OF_SERVICE');
  });

  it("limits uploads, and gives the actuator's port its own TLS", async () => {
    const { call } = await start({ ...BOOT_1, 'spring.http.multipart.maxRequestSize': '1Kb' });
    const headers = { 'content-type': 'multipart/form-data; boundary=b' };
    expect((await call('/a/x', { method: 'POST', headers, body: 'x'.repeat(2000) })).status).to.equal(413);
    const store = join(import.meta.dirname, '../tls/key-stores/two.jks');
    const keys = {
      'management.port': 0,
      'management.ssl.key-store': store,
      'management.ssl.key-store-password': 'wrong',
    };
    expect((await rejectionOf(start({ ...BOOT_1, ...keys }))).message).to.include(
      'management.ssl.key-store: cannot be used',
    );
  });

  it('has findings that name the key as it is written, and none for keys that are obeyed', async () => {
    const check = (text) => findings(`vinz.boot-version=1\n${text.replaceAll(' ', '\n')}`);
    expect(
      await check(
        'server.contextPath=/a management.port=9 management.context-path=/m management.security.enabled=true ' +
          'management.security.roles=A endpoints.enabled=false endpoints.health.enabled=true endpoints.health.path=/h ' +
          'endpoints.env.sensitive=false endpoints.jmx.domain=x endpoints.trace.enabled=false security.basic.enabled=true ' +
          'security.user.name=a security.user.password=b security.user.role[0]=C security.ignored=/x/** ' +
          'spring.resources.cache-period=60',
      ),
    ).to.deep.equal([]);
    for (const [text, finding] of [
      ['management.port=x', 'error 2 management.port: must be a whole number'],
      ['server.contextPath=api', 'error 2 server.contextPath: must be a path'],
      ['endpoints.env.sensitive=maybe', 'error 2 endpoints.env.sensitive: must be true or false'],
      ['security.basic.enabled=true', 'error 2 security.basic.enabled: is a security key'],
      ['endpoints.shutdown.enabled=true', 'warning 2 endpoints.shutdown.enabled: has no effect: Vinz has no'],
      ['endpoints.cors.allowed-origins=*', 'warning 2 endpoints.cors.allowed-origins: is not a key'],
      ['management.security.enabled=false', 'warning 2 management.security.enabled: opens env, refresh'],
      ['endpoints.refresh.sensitive=false', 'warning 2 endpoints.refresh.sensitive: opens refresh to anyone'],
    ])
      expect((await check(text))[0]).to.include(finding);
  });
});

describe("Boot 1's keys, when the version is unknown", () => {
  it('are obeyed if they are unambiguous, and leave the actuator at /actuator', async () => {
    const port = await freePort();
    const gateway = await start({
      'server.context-path': '/api',
      'management.port': port,
      'management.context-path': '/m',
      'endpoints.env.enabled': false,
      'endpoints.health.path': '/h',
    });
    await expectStatuses(gateway, { 200: '/api/a/x', 404: '/a/x /api/actuator/health' });
    await expectStatuses(
      { call: (path) => send(port, path) },
      { 200: '/actuator/health', 404: '/actuator/env /m/health /health' },
    );
  });

  it('open nothing', async () => {
    const gateway = await start({
      ...OPEN,
      'spring.security.user.password': 'pw',
      'security.ignored': '/**',
      'endpoints.sensitive': false,
      'endpoints.env.enabled': true,
      'management.endpoints.enabled-by-default': false,
      'management.endpoint.routes.enabled': true,
    });
    await expectStatuses(gateway, { 401: '/a/x /js/x /actuator/routes', 404: '+/actuator/env +/env' });
  });

  it("keep the actuator to the main port's address", async () => {
    const port = await freePort();
    await start({ 'management.port': port, 'management.server.address': '' });
    expect((await send(port, '/actuator/health')).status).to.equal(200);
    expect((await rejectionOf(fetch(`http://127.0.0.2:${port}/actuator/health`))).cause.code).to.equal(
      'ECONNREFUSED',
    );
  });

  it('do not bring out the endpoints that a route hides', async () => {
    const port = await freePort();
    const gateway = await start({ 'management.port': port, 'zuul.routes.js.path': '/**' });
    await expectStatuses(
      { call: (path) => send(port, path) },
      { 200: '/actuator/health', 404: '/actuator/env' },
    );
    expect(gateway.log()).to.include('management.port: serves only health and info');
  });

  it('do not turn off an endpoint that is exposed by name, nor stop a start', async () => {
    const gateway = await start(
      {
        'endpoints.enabled': false,
        'management.endpoints.web.exposure.include': 'health',
        'server.context-path': '${unset}',
      },
      { env: { MANAGEMENT_PORT: 'tcp://10.0.0.1:80' } },
    );
    await expectStatuses(gateway, { 200: '/actuator/health /a/x' });
  });

  it('say whether they are obeyed', async () => {
    expect(await findings('server.context-path=/a\nmanagement.context-path=/m')).to.deep.equal([
      "warning 1 server.context-path: is a Spring Boot 1 key, which Vinz obeys; today's is server.servlet.context-path",
      "warning 2 management.context-path: is a Spring Boot 1 key, and has no effect; today's is " +
        'management.endpoints.web.base-path. For a Boot 1 configuration, set vinz.boot-version=1',
    ]);
    expect((await findings('security.user.password=pw')).join()).to.include('set vinz.boot-version=1');
  });
});

describe("Boot 1's keys under a later version", () => {
  it('have no effect, and a warning', async () => {
    const gateway = await start({
      'vinz.boot-version': 2,
      'server.context-path': '/api',
      'endpoints.health.enabled': false,
    });
    await expectStatuses(gateway, { 200: '/a/x /actuator/health', 404: '/health' });
    for (const key of ['server.context-path', 'endpoints.health.enabled'])
      expect(gateway.log()).to.include(`${key}: is a Spring Boot 1 key, and has no effect`);
  });
});
