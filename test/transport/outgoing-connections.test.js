import https from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, serve, startHoldingOrigin, startOrigin, startRawOrigin } from '../support/http.js';
import { startProxy } from '../support/proxy.js';
import { eventually } from '../support/wait.js';

describe("a forward under the JVM's proxy keys", () => {
  it('goes through the proxy with its password, unless its host is exempt', async () => {
    const [proxy, origin] = [await startProxy(), await startOrigin()];
    const { call } = await startGateway({
      ...serviceAt(`svc.test:${origin.port}`),
      'zuul.routes.far.url': `http://far.test:${origin.port}/base`,
      'zuul.routes.near.url': origin.url,
      ...proxy.keys('http'),
      'http.proxyUser': 'u',
      'http.proxyPassword': 'p',
      'http.nonProxyHosts': '*.internal',
    });
    await call('/far/x?a=%2F', {
      method: 'POST',
      body: 'hello',
      headers: { 'proxy-authorization': 'Basic mine' },
    });
    await call('/s/y');
    await call('/near/z');
    const authorization = `Basic ${btoa('u:p')}`;
    expect(proxy.seen).to.deep.equal([
      { line: `POST http://far.test:${origin.port}/base/x?a=%2F`, authorization },
      { line: `GET http://svc.test:${origin.port}/y`, authorization },
    ]);
    expect([String(origin.seen[0].body), origin.seen[0].headers.host]).to.deep.equal([
      'hello',
      `far.test:${origin.port}`,
    ]);
    expect(origin.seen[2].headers).not.to.have.property('proxy-authorization');
  });

  it('reuses a tunnel for https, which carries no password of the proxy', async () => {
    const proxy = await startProxy();
    const origin = await serve(
      https.createServer(certificates().server, ({ headers }, response) =>
        response.end(headers['proxy-authorization'] ?? 'none'),
      ),
    );
    const keys = {
      ...proxy.keys('https'),
      'https.proxyUser': 'u',
      'http.nonProxyHosts': '',
      'vinz.tls.trust-certificate': 'ca.pem',
    };
    const { call } = await startGateway(
      { 'zuul.routes.a.url': `https://${origin.address}`, ...keys },
      { files: certificates().files },
    );
    expect([(await call('/a/1')).text, (await call('/a/2')).text]).to.deep.equal(['none', 'none']);
    expect(proxy.seen).to.deep.equal([
      { line: `CONNECT ${origin.address}`, authorization: `Basic ${btoa('u:')}` },
    ]);
  });

  it('fails, and never goes directly, when the proxy is away or silent', async () => {
    const [origin, silent] = [await startOrigin(), await startRawOrigin(() => {})];
    const { call, log } = await startGateway({
      'zuul.routes.plain.url': origin.url,
      'zuul.routes.secure.url': `https://${origin.address}`,
      'zuul.host.connect-timeout-millis': 300,
      'http.proxyHost': '127.0.0.1',
      'http.proxyPort': await freePort(),
      'https.proxyHost': '127.0.0.1',
      'https.proxyPort': silent.port,
      'http.nonProxyHosts': '',
    });
    expect([
      (await call('/plain/x')).status,
      (await call('/secure/x')).status,
      origin.sockets.size,
    ]).to.deep.equal([502, 504, 0]);
    expect(log()).to.include('(http.proxyHost)');
    await eventually(() => expect(silent.sockets.size).to.equal(0));
  });
});

describe("a connection's lifetime", () => {
  for (const [name, keysOf] of Object.entries({
    'zuul.host.time-to-live': ({ url }) => ({ 'zuul.routes.s.url': url, 'zuul.host.time-to-live': 200 }),
    PoolKeepAliveTime: (origin) => ({
      ...serviceAt(origin),
      'ribbon.PoolKeepAliveTime': 200,
      'svc.ribbon.PoolKeepAliveTimeUnits': 'MILLISECONDS',
      'ribbon.ReadTimeout': 10_000,
    }),
  })) {
    it(`by ${name} ends its reuse, and cuts no call`, async () => {
      const origin = await startHoldingOrigin();
      const { call } = await startGateway(keysOf(origin));
      for (const holdMs of [400, 0]) {
        const reply = call('/s/x');
        await eventually(() => expect(origin.held).to.have.length(1));
        await sleep(holdMs);
        origin.release();
        expect((await reply).text).to.equal('ok');
        await eventually(() => expect(origin.sockets.size).to.equal(0));
      }
    });
  }
});
