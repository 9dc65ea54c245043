import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/http.js';
import { rejectionOf } from '../support/wait.js';

const HOST = { host: 'gw.internal:8080' };
const NATIVE = { 'server.forward-headers-strategy': 'native' };
const KUBERNETES = { KUBERNETES_SERVICE_HOST: '10.0.0.1', KUBERNETES_SERVICE_PORT: '443' };
const filters = [
  { name: 'Who', type: 'pre', order: 6, run: (ctx) => ctx.requestHeaders.set('X-Who', ctx.remoteAddress) },
];

async function seenBy(keys, headers, env) {
  const origin = await startOrigin();
  await (
    await startGateway({ ...serviceAt(origin), ...keys }, { filters, env })
  ).call('/s/x', { headers: { ...HOST, ...headers } });
  return origin.seen[0].headers;
}

describe("Boot's strategies for forwarded headers", () => {
  const behindTwo = { 'x-forwarded-for': '1.1.1.1, 203.0.113.7, 10.0.0.2', 'x-forwarded-proto': 'https' };
  const withPorts = {
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'shop.test:8443',
    'x-forwarded-port': '9443',
  };
  const standard = { forwarded: 'for=1.2.3.4;proto=https;host=a.test' };

  // The answers are those of Zuul 2.2.9.
  for (const [strategy, headers, expected] of [
    ['native', behindTwo, '1.1.1.1, 203.0.113.7 | gw.internal | 443,443 | https,https'],
    ['native', withPorts, '127.0.0.1 | shop.test:8443,shop.test:9443 | 9443,9443 | https,https'],
    ['native', { 'x-forwarded-host': 'shop.test' }, '127.0.0.1 | shop.test,shop.test:8080 | 8080 | http'],
    ['native', standard, '127.0.0.1 | gw.internal:8080 | 8080 | http'],
    [
      'native',
      { 'x-forwarded-proto': 'https,http', 'x-forwarded-for': '10.0.0.1' },
      '10.0.0.1 | gw.internal | 443,80,80 | https,http,http',
    ],
    ['framework', behindTwo, '1.1.1.1, 203.0.113.7, 10.0.0.2, 127.0.0.1 | gw.internal | 443 | https'],
    ['framework', withPorts, '127.0.0.1 | shop.test:9443 | 9443 | https'],
    ['framework', { 'x-forwarded-host': 'shop.test' }, '127.0.0.1 | shop.test | 80 | http'],
    ['framework', standard, '127.0.0.1 | a.test | 443 | https'],
  ]) {
    it(`tell the service what Zuul does: ${strategy}, ${JSON.stringify(headers)}`, async () => {
      const seen = await seenBy({ 'server.forward-headers-strategy': strategy }, headers);
      expect(
        ['for', 'host', 'port', 'proto'].map((name) => seen[`x-forwarded-${name}`]).join(' | '),
      ).to.equal(expected);
    });
  }

  for (const [keys, env, address] of [
    [NATIVE, {}, '203.0.113.7'],
    [{ 'server.use-forward-headers': true }, {}, '203.0.113.7'],
    [{}, KUBERNETES, '203.0.113.7'],
    [{}, { DYNO: 'web.1' }, '203.0.113.7'],
    [{ 'server.forward-headers-strategy': 'none' }, KUBERNETES, '127.0.0.1'],
    [{ 'spring.main.cloud-platform': 'none' }, KUBERNETES, '127.0.0.1'],
    [{ 'server.forward-headers-strategy': 'framework' }, {}, '127.0.0.1'],
    [{ 'server.tomcat.protocol-header': 'x-forwarded-proto' }, {}, '203.0.113.7'],
    [{ 'server.tomcat.remoteip.remote-ip-header': 'X-Real-IP' }, {}, '198.51.100.1'],
    [
      { ...NATIVE, 'server.tomcat.remoteip.internal-proxies': String.raw`127\\.0\\.0\\.\\d{1,3}` },
      {},
      '10.0.0.2',
    ],
    [{ ...NATIVE, 'server.tomcat.internal-proxies': '' }, {}, '127.0.0.1'],
    [{ ...NATIVE, 'server.tomcat.remoteip.trusted-proxies': '203.*' }, {}, '1.1.1.1'],
    [{ ...NATIVE, 'vinz.trusted-proxies': '192.0.2.0/24' }, {}, '127.0.0.1'],
  ]) {
    it(`take ${address} for the caller under ${JSON.stringify({ ...keys, ...env })}`, async () => {
      expect((await seenBy(keys, { ...behindTwo, 'x-real-ip': '198.51.100.1' }, env))['x-who']).to.equal(
        address,
      );
    });
  }

  it('refuse an expression for proxies that cannot be read', async () => {
    const { message } = await rejectionOf(
      startGateway({ ...NATIVE, 'server.tomcat.remoteip.internal-proxies': '10.(' }),
    );
    expect(message).to.include('server.tomcat.remoteip.internal-proxies').and.include('not closed');
  });

  it('give each caller behind the proxy a rate limit of its own', async () => {
    const limit = {
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.default-policy.limit': 1,
      'zuul.ratelimit.default-policy.type': 'origin',
    };
    const { call } = await startGateway({ ...serviceAt(await startOrigin()), ...NATIVE, ...limit });
    const from = async (address) => (await call('/s/x', { headers: { 'x-forwarded-for': address } })).status;
    expect([
      await from('203.0.113.7'),
      await from('203.0.113.8'),
      await from('::ffff:203.0.113.7'),
    ]).to.deep.equal([200, 200, 429]);
  });
});

describe('a caller whose address a trusted proxy does not know', () => {
  for (const guard of [
    { 'vinz.defaults.allow-addresses': '127.0.0.1, 192.0.2.1' },
    { 'vinz.defaults.deny-addresses': '192.0.2.9' },
    { 'zuul.ratelimit.enabled': true, 'zuul.ratelimit.deny-request.origins': '192.0.2.9' },
  ]) {
    it(`is refused by ${Object.keys(guard).at(-1)}`, async () => {
      const { call } = await startGateway({
        ...serviceAt(await startOrigin()),
        'vinz.trusted-proxies': '127.0.0.1',
        ...guard,
      });
      const from = async (address) =>
        (await call('/s/x', { headers: { 'x-forwarded-for': address } })).status;
      expect([await from('192.0.2.1:4711'), await from('unknown')]).to.deep.equal([200, 403]);
    });
  }
});

describe('a rewritten redirect', () => {
  const viaProxy = { ...HOST, 'x-forwarded-host': 'shop.test', 'x-forwarded-proto': 'https' };

  for (const [keys, headers, expected] of [
    [{ 'vinz.trusted-proxies': '127.0.0.1' }, viaProxy, 'https://shop.test'],
    [
      { 'vinz.trusted-proxies': '127.0.0.1' },
      { host: 'shop.test', 'x-forwarded-proto': 'https', 'x-forwarded-port': '443' },
      'https://shop.test',
    ],
    [
      { 'vinz.trusted-proxies': '127.0.0.1' },
      { ...HOST, 'x-forwarded-host': 'a.test/b?' },
      'http://gw.internal:8080',
    ],
    [NATIVE, viaProxy, 'https://shop.test'],
    [{ 'vinz.trusted-proxies': '10.0.0.1' }, viaProxy, 'http://gw.internal:8080'],
    [{}, viaProxy, 'http://gw.internal:8080'],
  ]) {
    it(`leads to ${expected} under ${JSON.stringify({ ...keys, ...headers })}`, async () => {
      const origin = await startOrigin((_request, response) =>
        response.writeHead(302, { location: `${origin.url}/login` }).end(),
      );
      const { call } = await startGateway({ ...serviceAt(origin), 'vinz.rewrite-location': true, ...keys });
      expect((await call('/s/x', { headers })).headers.location).to.equal(`${expected}/s/login`);
    });
  }
});

describe("an untrusted peer's forwarded headers", () => {
  it('are gone in every spelling, and from every view of a local route', async () => {
    const localRoutes = (router) =>
      router.get('/who', (request, response) => response.json([request.headers, request.headersDistinct]));
    const { call } = await startGateway({ 'vinz.trusted-proxies': '192.0.2.1' }, { localRoutes });
    const { json } = await call('/who', {
      headers: { 'X-Forwarded-For': '10.0.0.1', X_Forwarded_For: '10.0.0.1' },
    });
    expect(json).to.have.length(2);
    for (const view of json) expect(view).to.have.all.keys('host', 'connection');
  });
});
