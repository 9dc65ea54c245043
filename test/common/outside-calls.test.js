import dns from 'node:dns';
import https from 'node:https';
import net from 'node:net';
import { createSecureContext } from 'node:tls';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { httpRequest } from '../../dist/common/http-request.js';
import { dial } from '../../dist/common/outbound/dial.js';
import { proxyFor } from '../../dist/common/outbound/proxies.js';
import { certificates } from '../support/certificates.js';
import { afterTest } from '../support/clean-up.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, serve, startOrigin, startRawOrigin } from '../support/http.js';
import { startProxy } from '../support/proxy.js';
import { startConfigServer, startEureka } from '../support/spring.js';
import { bearer } from '../support/tokens.js';
import { eventually, rejectionOf } from '../support/wait.js';

const LIMITS = { connectTimeoutMs: 5000, readTimeoutMs: 5000, maxBytes: { value: 1000, key: 'a test' } };
const get = (url, more) => httpRequest({ method: 'GET', url: new URL(url), ...LIMITS, ...more });
const trusting = () => ({ tls: { secureContext: createSecureContext({ ca: certificates().ca }) } });
const redirecting = (status, target) =>
  startOrigin(({ url }, response) => response.writeHead(status, { location: target + url }).end());
const startSecure = (handle) => serve(https.createServer(certificates().server, handle));

describe('a call to an outside server', () => {
  it('keeps its credentials on a redirect within the server, and sends none to another', async () => {
    const other = await startOrigin();
    const first = await startOrigin(({ url }, response) =>
      response.writeHead(302, { location: url === '/a' ? '/b' : other.url }).end(),
    );
    expect(
      (await get(`http://u:p@${first.address}/a`, { headers: { 'x-key': 'k', accept: 'a/b' } })).status,
    ).to.equal(200);
    expect(first.seen[1].headers).to.include({ authorization: `Basic ${btoa('u:p')}`, 'x-key': 'k' });
    expect(other.seen[0].headers)
      .to.include({ accept: 'a/b', 'user-agent': 'vinz-gateway' })
      .and.not.have.any.keys('authorization', 'x-key');
  });

  it('follows a redirect up to https, and none down to http', async () => {
    const plain = await startOrigin();
    const secure = await startSecure(({ url, headers }, response) =>
      url === '/down'
        ? response.writeHead(302, { location: plain.url }).end()
        : response.end(headers['x-key']),
    );
    const front = await redirecting(301, `https://${secure.address}`);
    expect(String((await get(front.url, { ...trusting(), headers: { 'x-key': 'k' } })).bytes)).to.equal('k');
    expect([(await get(`${front.url}/down`, trusting())).status, plain.seen]).to.deep.equal([302, []]);
  });

  it('ends at a loop of redirects, a reply that trickles, and a handshake that stalls', async () => {
    expect((await rejectionOf(get((await redirecting(307, '')).url))).message).to.equal(
      'more than 10 redirects',
    );
    const trickling = await startRawOrigin((socket) => {
      socket.write('HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\n');
      const timer = setInterval(() => socket.write('x'), 20);
      socket.on('close', () => clearInterval(timer));
    });
    expect((await rejectionOf(get(trickling.url, { readTimeoutMs: 200 }))).message).to.equal(
      'no whole reply within 600 ms',
    );
    const silent = await startRawOrigin(() => {});
    expect((await rejectionOf(get(`https://${silent.address}`, { connectTimeoutMs: 100 }))).message).to.equal(
      'no connection within 100 ms',
    );
    await eventually(() => expect(silent.sockets.size + trickling.sockets.size).to.equal(0));
  });

  it("tunnels through a proxy, and sends and checks the origin's name", async () => {
    const [proxy, names] = [await startProxy(), []];
    const SNICallback = (name, done) => done(null, void names.push(name));
    const secure = await serve(
      https.createServer({ ...certificates().server, SNICallback }, (_request, response) => response.end()),
    );
    const through = {
      ...trusting(),
      proxies: { https: { host: '127.0.0.1', port: proxy.port, key: 'https.proxyHost' }, directHosts: [] },
    };
    expect((await get(`https://${secure.address}`, through)).status).to.equal(200);
    expect((await rejectionOf(get(`https://other.test:${secure.port}`, through))).message).to.match(
      /does not match.*https.proxyHost/,
    );
    expect([names, proxy.lines()]).to.deep.equal([
      ['other.test'],
      [`CONNECT ${secure.address}`, `CONNECT other.test:${secure.port}`],
    ]);
    proxy.refusal = 407;
    expect((await rejectionOf(get(`https://${secure.address}`, through))).message).to.include(
      '(https.proxyHost) answered 407',
    );
  });

  it('skips the proxy for the hosts that a pattern matches', () => {
    const part = fc.stringMatching(/^[ab.]{1,3}$/);
    const star = fc.constantFrom('', '*');
    const agrees = (before, fixed, after, hostname) => {
      const expected = new RegExp(`^${before && '.*'}${fixed.replaceAll('.', '\\.')}${after && '.*'}$`).test(
        hostname,
      );
      return (
        (proxyFor({ http: {}, directHosts: [before + fixed + after] }, { protocol: 'http:', hostname }) ===
          undefined) ===
        expected
      );
    };
    fc.assert(fc.property(star, part, star, part, agrees));
  });
});

describe('a host with several addresses', () => {
  function resolveTo(...addresses) {
    const { lookup } = dns;
    dns.lookup = (host, options, done) =>
      host === 'dual.test'
        ? done(
            null,
            addresses.map((address) => ({ address, family: 4 })),
          )
        : lookup(host, options, done);
    afterTest(() => (dns.lookup = lookup));
  }

  /** Holds back the handshake with one address, as a lost packet would. */
  function delayConnecting(address, ms) {
    const { connect } = net.Socket.prototype;
    net.Socket.prototype.connect = function (args, ...rest) {
      if (args[0]?.host !== address) return connect.call(this, args, ...rest);
      setTimeout(() => this.destroyed || connect.call(this, args), ms).unref();
      return this;
    };
    afterTest(() => (net.Socket.prototype.connect = connect));
  }

  it('is reached at a slow address after a later one has refused', async () => {
    const { port } = await startOrigin();
    resolveTo('127.0.0.1', '127.0.0.2');
    delayConnecting('127.0.0.1', 600);
    expect((await get(`http://dual.test:${port}`)).status).to.equal(200);
  });

  it('is reached at a later address while the first is silent', async () => {
    const { port } = await startOrigin();
    resolveTo('127.0.0.2', '127.0.0.1');
    delayConnecting('127.0.0.2', 60_000);
    expect((await get(`http://dual.test:${port}`)).status).to.equal(200);
  });

  it('fails with the fault of each', async () => {
    const port = await freePort();
    resolveTo('127.0.0.1', '127.0.0.2');
    const { code, errors } = await rejectionOf(
      dial({ host: 'dual.test', port }, new AbortController().signal),
    );
    expect([code, errors.length]).to.deep.equal(['ECONNREFUSED', 2]);
  });
});

describe("the gateway's own calls", () => {
  it('follow redirects to Eureka and the Config Server', async () => {
    const [eureka, config] = [await startEureka(), await startConfigServer({ 'info.from': 'remote' })];
    const { call } = await startGateway({
      ...eureka.keys,
      'eureka.client.service-url.defaultZone': (await redirecting(302, eureka.url)).url,
      'spring.cloud.config.uri': (await redirecting(302, config.url)).url,
      'spring.cloud.config.token': 'secret',
    });
    expect([(await call('/actuator/info')).json, config.seen[0].headers['x-config-token']]).to.deep.equal([
      { from: 'remote' },
      undefined,
    ]);
    await eventually(async () => expect(await eureka.instances('EDGE')).to.have.length(1));
  });

  it("take no login page for a token's approval", async () => {
    const other = await startOrigin((_request, response) => response.end('{}'));
    const users = await startOrigin(({ url, headers }, response) => {
      const [status, location = '/next'] = headers.authorization.slice('Bearer '.length).split('~');
      return url === '/next'
        ? response.end('{"login":"ann"}')
        : response.writeHead(Number(status), { location }).end();
    });
    const { call } = await startGateway({
      ...serviceAt(await startOrigin()),
      'security.oauth2.resource.user-info-uri': users.url,
    });
    const replies = await Promise.all(
      ['302', '303', '307', '301', `301~${other.url}`].map((token) => call('/s/x', bearer(token))),
    );
    expect([replies.map(({ status }) => status), other.seen]).to.deep.equal([[401, 401, 401, 200, 503], []]);
  });

  it("use the JVM's proxy, but for Eureka, which has its own", async () => {
    const [proxy, eurekaProxy, eureka, config] = [
      await startProxy(),
      await startProxy(),
      await startEureka(),
      await startConfigServer(),
    ];
    const server = await startOrigin((_request, response) => response.end('{"login":"ann"}'));
    const { call } = await startGateway(
      {
        ...eureka.keys,
        ...serviceAt(await startOrigin()),
        'eureka.client.proxy-host': '127.0.0.1',
        'eureka.client.proxy-port': eurekaProxy.port,
        'eureka.client.proxy-user-name': 'e',
        'spring.cloud.config.uri': `http://config.test:${config.port}`,
        'security.oauth2.resource.user-info-uri': `http://users.test:${server.port}/me`,
        'management.otlp.tracing.endpoint': `http://spans.test:${server.port}/v1/traces`,
      },
      {
        env: {
          JAVA_OPTS: `-Xmx1g -Dhttp.proxyHost=127.0.0.1 -Dhttp.proxyPort=${proxy.port} -Dhttp.proxyUser=u -Dhttp.proxyPassword="p w"`,
        },
      },
    );
    expect((await call('/s/x', bearer('t'))).status).to.equal(200);
    await eventually(() =>
      expect(proxy.lines()).to.deep.equal([
        `GET http://config.test:${config.port}/edge/default`,
        `GET http://users.test:${server.port}/me`,
        `POST http://spans.test:${server.port}/v1/traces`,
      ]),
    );
    expect([proxy.seen[0].authorization, eurekaProxy.seen[0].authorization]).to.deep.equal([
      `Basic ${btoa('u:p w')}`,
      `Basic ${btoa('e:')}`,
    ]);
    expect(eurekaProxy.lines()).to.include(`GET ${eureka.url}/apps/`);
  });

  it('name a proxy that they cannot use', async () => {
    const { log } = await startGateway(
      {},
      { env: { JAVA_TOOL_OPTIONS: '-DsocksProxyHost=s.test', HTTP_PROXY_PORT: 'tcp://p.test:1' } },
    );
    expect(log()).to.match(/socksProxyHost: is not supported/);
    expect((await rejectionOf(startGateway({ 'https.proxyHost': 'http://p.test:1' }))).message).to.match(
      /https.proxyHost: must be a host/,
    );
  });

  it('send spans again after a 503, and say when they are lost', async () => {
    const statuses = [503, 200, 401];
    const collector = await startOrigin((_request, response) =>
      response.writeHead(statuses.shift() ?? 200).end(),
    );
    const { call, log } = await startGateway({
      ...serviceAt(await startOrigin()),
      'management.otlp.tracing.endpoint': collector.url,
    });
    await call('/s/x');
    await eventually(() => expect(collector.seen).to.have.length(2));
    expect(collector.seen[1].body).to.deep.equal(collector.seen[0].body);
    await call('/s/x');
    await eventually(() =>
      expect(log()).to.include('Spans cannot be sent, and are dropped: the collector answered 401'),
    );
  });
});

describe("an outside server's reply", () => {
  const ok = (headers, ...body) =>
    Buffer.concat([`HTTP/1.1 200 OK\r\n${headers}\r\n`, ...body].map((part) => Buffer.from(part)));
  const answering = (bytes) => startRawOrigin((socket) => socket.end(bytes));
  const GZIP = 'Content-Encoding: gzip\r\n';
  const USER = '{"name":"bob"}';

  for (const [oddity, reply] of [
    ['a byte order mark', ok('', `\uFEFF${USER}`)],
    ['a 100 Continue before it', `HTTP/1.1 100 Continue\r\n\r\n${ok('', USER)}`],
    ['bytes after its gzip', ok(GZIP, gzipSync(USER), '\r\n')],
    ['GZIP in capitals', ok('Content-Encoding: GZIP\r\n', gzipSync(USER))],
    ['x-gzip', ok('Content-Encoding: x-gzip\r\n', gzipSync(USER))],
  ]) {
    it(`is read with ${oddity}`, async () => {
      const keys = {
        ...serviceAt(await startOrigin()),
        'security.oauth2.resource.user-info-uri': (await answering(reply)).url,
      };
      expect(
        (await (await startGateway(keys)).call('/s/x', { headers: { authorization: 'Bearer abc' } })).text,
      ).to.equal('ok');
    });
  }

  it('is read as a registry with a byte order mark', async () => {
    const origin = await startOrigin();
    const instance = { hostName: '127.0.0.1', status: 'UP', vipAddress: 'svc', port: { $: origin.port } };
    const eureka = await answering(
      ok(
        '',
        `\uFEFF${JSON.stringify({ applications: { application: [{ name: 'SVC', instance: [instance] }] } })}`,
      ),
    );
    const gateway = await startGateway({
      'eureka.client.enabled': true,
      'eureka.client.register-with-eureka': false,
      'eureka.client.service-url.defaultZone': eureka.url,
    });
    expect((await gateway.call('/svc/x')).text).to.equal('ok');
  });

  for (const [fault, body, message] of [
    ['is too large', gzipSync(Buffer.alloc(1001)), 'over the limit of 1000 bytes (a test)'],
    ['is cut short', gzipSync(USER).subarray(0, -3), 'ends early'],
    ['is none', USER, 'claims to be gzip'],
  ]) {
    it(`is refused if its gzip ${fault}`, async () => {
      expect((await rejectionOf(get((await answering(ok(GZIP, body))).url))).message).to.include(message);
    });
  }
});
