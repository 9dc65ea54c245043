import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { expect } from 'chai';
import { afterTest } from '../support/clean-up.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { send, sendRaw, startHoldingOrigin, startOrigin } from '../support/http.js';
import { startConfigServer, startEureka } from '../support/spring.js';
import { eventually, rejectionOf } from '../support/wait.js';

describe('limits', () => {
  for (const [key, value, bytes, status] of [
    [
      'server.max-http-header-size',
      '1KB',
      `GET /s/x HTTP/1.1\r\nHost: h\r\nX: ${'x'.repeat(1100)}\r\n\r\n`,
      431,
    ],
    [
      'vinz.server.max-url-length',
      100,
      `GET /s/?${'x'.repeat(100)} HTTP/1.1\r\nHost: h\r\nConnection: close\r\n\r\n`,
      414,
    ],
    ['vinz.server.headers-timeout', 100, 'GET /s/x HTTP/1.1\r\nHost: h\r\n', 408],
    ['vinz.server.headers-timeout', 100, '', 408],
  ]) {
    it(`refuse with ${status}, and name ${key}`, async () => {
      const origin = await startOrigin();
      const gateway = await startGateway({ ...serviceAt(origin), [key]: value });
      expect(await sendRaw(gateway.port, bytes))
        .to.include(`HTTP/1.1 ${status} `)
        .and.include(`(${key})`);
      expect([(await gateway.call('/s/x')).status, origin.seen.length]).to.deep.equal([200, 1]);
    });
  }

  it('close a connection that stays idle', async () => {
    const gateway = await startGateway({ 'vinz.server.idle-timeout': 50 });
    expect(await sendRaw(gateway.port, 'GET /actuator/health HTTP/1.1\r\nHost: h\r\n\r\n')).to.include(
      'Connection: keep-alive',
    );
  });

  it('refuse a connection too many, until another has gone', async () => {
    const gateway = await startGateway({
      ...serviceAt(await startOrigin()),
      'vinz.server.max-connections': 2,
    });
    const sockets = [0, 1].map(() => net.connect(gateway.port, '127.0.0.1').on('error', () => {}));
    await Promise.all(sockets.map((socket) => once(socket, 'connect')));
    expect((await gateway.call('/s/x')).json).to.include({
      status: 503,
      message: 'The gateway is at its limit of 2 connections (vinz.server.max-connections)',
    });
    sockets[0].destroy();
    await eventually(async () => expect((await gateway.call('/s/x')).status).to.equal(200));
  });

  it('do not let an absolute target choose the origin', async () => {
    const [origin, other] = [await startOrigin(), await startOrigin()];
    await sendRaw(
      (await startGateway(serviceAt(origin))).port,
      `GET ${other.url}/s/x HTTP/1.1\r\nHost: ${other.address}\r\nConnection: close\r\n\r\n`,
    );
    expect([origin.seen.map(({ url }) => url), other.seen]).to.deep.equal([['/x'], []]);
  });

  for (const [key, value, text] of [
    ['vinz.config.max-size', '1KB', `a: ${'x'.repeat(2000)}`],
    ['vinz.config.max-depth', 3, 'a: {b: {c: {d: {e: 1}}}}'],
    ['vinz.config.max-depth', 100, `a: ${'['.repeat(50_000)}${']'.repeat(50_000)}`],
    ['vinz.config.max-aliases', 2, 'a: &a 1\nb: [*a, *a, *a]'],
  ]) {
    it(`refuse a file over ${key}=${value}`, async () => {
      expect(
        (
          await rejectionOf(
            startGateway({}, { files: { 'application.yml': text }, args: [`--${key}=${value}`] }),
          )
        ).message,
      )
        .to.match(/^application.yml/)
        .and.include(key);
    });
  }

  for (const [limit, value, source] of [
    ['max-size', '2KB', 'x'.repeat(3000)],
    ['max-depth', 8, JSON.parse('[[[[[[[[]]]]]]]]')],
  ]) {
    it(`keep the last good state past a server's reply over ${limit}`, async () => {
      const [server, eureka] = [await startConfigServer({ a: 1 }), await startEureka()];
      await eureka.add('svc', await startOrigin());
      const gateway = await startGateway(
        { ...server.keys, ...eureka.keys, 'eureka.client.register-with-eureka': false },
        { args: [`--vinz.config.${limit}=${value}`, `--vinz.registry.${limit}=${value}`] },
      );
      server.source = { a: source };
      eureka.intercept = (_request, response) => response.end(JSON.stringify({ applications: { source } }));
      expect((await gateway.refresh()).json.message).to.include(`(vinz.config.${limit})`);
      await eventually(() => expect(gateway.log()).to.include(`(vinz.registry.${limit})`));
      expect((await gateway.call('/svc/x')).status).to.equal(200);
    });
  }
});

describe('trusted proxies', () => {
  const headers = {
    'x-forwarded-for': ['198.51.100.9', '192.0.2.1, 10.1.2.3'],
    'x-forwarded-proto': 'https',
    'x-forwarded-user': 'u',
    forwarded: 'for=192.0.2.1',
  };
  const filters = [
    { name: 'Who', type: 'pre', order: 6, run: (ctx) => ctx.requestHeaders.set('X-Who', ctx.remoteAddress) },
  ];

  for (const [trusted, expected] of [
    [undefined, ['127.0.0.1', '198.51.100.9, 127.0.0.1', 'https,http', 'u', 'for=192.0.2.1']],
    ['10.0.0.0/8, ::1', ['127.0.0.1', '127.0.0.1', 'http', undefined, undefined]],
    [
      '127.0.0.1, 10.0.0.0/8',
      ['192.0.2.1', '198.51.100.9, 192.0.2.1, 10.1.2.3, 127.0.0.1', 'https,http', 'u', 'for=192.0.2.1'],
    ],
  ]) {
    it(`decide what is relayed and believed: ${trusted}`, async () => {
      const origin = await startOrigin();
      await (
        await startGateway(
          { ...serviceAt(origin), ...(trusted && { 'vinz.trusted-proxies': trusted }) },
          { filters },
        )
      ).call('/s/x', { headers });
      expect(['x-who', ...Object.keys(headers)].map((name) => origin.seen[0].headers[name])).to.deep.equal(
        expected,
      );
    });
  }

  it('must be addresses', async () => {
    expect((await rejectionOf(startGateway({ 'vinz.trusted-proxies': '10.0.0.0/33' }))).message).to.include(
      'an IP address or a CIDR range',
    );
  });
});

describe('shutdown', () => {
  it('takes readiness down and leaves liveness up, serves through its delay, and cuts what outlasts its time', async () => {
    const [origin, stuck] = [await startOrigin(), await startHoldingOrigin()];
    const keys = {
      'zuul.routes.u.url': stuck.url,
      'vinz.server.shutdown-delay': 700,
      'spring.lifecycle.timeout-per-shutdown-phase': 100,
    };
    const { gateway, call, port } = await startGateway({ ...serviceAt(origin), ...keys });
    const agent = new http.Agent({ keepAlive: true });
    afterTest(() => agent.destroy());
    const probes = () =>
      Promise.all(
        ['liveness', 'readiness'].map(async (probe) => (await call(`/actuator/health/${probe}`)).status),
      );
    expect(await probes()).to.deep.equal([200, 200]);
    const cut = rejectionOf(call('/u/x'));
    await send(port, '/s/x', { agent });
    await eventually(() => expect(stuck.held).to.have.length(1));

    const stopped = gateway.stop();
    expect(await probes()).to.deep.equal([200, 503]);
    const { status, headers } = await send(port, '/s/x', { agent });
    expect([status, headers.connection]).to.deep.equal([200, 'close']);
    await stopped;
    expect((await cut).code).to.equal('ECONNRESET');
    await eventually(() => expect(origin.sockets.size + stuck.sockets.size).to.equal(0));
  });
});
