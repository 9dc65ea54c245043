import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import tls from 'node:tls';
import { expect } from 'chai';
import { WebSocket, WebSocketServer } from 'ws';
import { certificates } from '../support/certificates.js';
import { afterTest } from '../support/clean-up.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { replyTo, serve, startHoldingOrigin, startOrigin } from '../support/http.js';
import { eurekaKeys, instanceAt } from '../support/spring.js';
import { eventually, rejectionOf, sleep } from '../support/wait.js';

const PEM = {
  'server.ssl.certificate': 'server.pem',
  'server.ssl.certificate-private-key': 'file:server.key',
};
const PKCS12 = { 'server.ssl.key-store': 'classpath:server.p12', 'server.ssl.key-store-password': 'hunter2' };
const start = (keys, files) => startGateway(keys, { files: { ...certificates().files, ...files } });
const secureGet = (port, path, options) =>
  replyTo(https.get({ host: '127.0.0.1', port, path, agent: false, ca: certificates().ca, ...options }));

describe('TLS on the listener', () => {
  for (const [kind, keys] of [
    ['PEM', PEM],
    ['PKCS12', PKCS12],
  ]) {
    it(`works from ${kind}, and tells the service`, async () => {
      const origin = await startOrigin();
      expect((await secureGet((await start({ ...serviceAt(origin), ...keys })).port, '/s/x')).text).to.equal(
        'ok',
      );
      expect(origin.seen[0].headers['x-forwarded-proto']).to.equal('https');
    });
  }

  for (const [kind, headers] of [
    ['request', ''],
    ["WebSocket's handshake", 'Connection: Upgrade\r\nUpgrade: websocket\r\n'],
  ]) {
    it(`tells a caller that has left during a ${kind} from one that has shut its side`, async () => {
      const origin = await startHoldingOrigin();
      const gateway = await start({
        ...serviceAt(origin),
        ...PEM,
        'vinz.access-log.enabled': true,
        'ribbon.ReadTimeout': 60_000,
      });
      const [leaving, waiting] = [0, 1].map(() =>
        tls.connect({ host: '127.0.0.1', port: gateway.port, ca: certificates().ca }),
      );
      for (const socket of [leaving, waiting]) socket.write(`GET /s/x HTTP/1.1\r\nHost: h\r\n${headers}\r\n`);
      await eventually(() => expect(origin.held).to.have.length(2));
      leaving.destroy();
      const reply = buffer(waiting.end());
      await eventually(() => expect(gateway.log()).to.include('"status":499,"outcome":"caller-left"'));
      await sleep(300);
      origin.release();
      expect(String(await reply)).to.match(/^HTTP\/1.1 200 .*ok$/s);
    });
  }

  it('reads none of its keys when it is off', async () => {
    const gateway = await start({
      ...PKCS12,
      'server.ssl.key-store-password': '${UNSET}',
      'server.ssl.enabled': false,
    });
    expect((await gateway.call('/actuator/health')).status).to.equal(200);
  });

  it("can require a client's certificate", async () => {
    const { port } = await start({
      ...PEM,
      'server.ssl.client-auth': 'need',
      'server.ssl.trust-certificate': 'ca.pem',
    });
    expect((await secureGet(port, '/actuator/health', certificates().client)).status).to.equal(200);
    expect((await rejectionOf(secureGet(port, '/actuator/health'))).code).to.match(
      /CERTIFICATE_REQUIRED|ECONNRESET/,
    );
  });

  for (const [keys, message] of [
    [
      { 'server.ssl.key-store': 'classpath:old.jks' },
      'server.ssl.key-store: cannot be used: it is not a whole JKS or PKCS12 store',
    ],
    [
      { ...PKCS12, 'server.ssl.key-store-password': 'wrong' },
      'server.ssl.key-store: cannot be used: its password is wrong, or it is damaged; check key-store-password',
    ],
    [{ 'server.ssl.key-store': 'gone.p12' }, 'server.ssl.key-store: cannot be read'],
    [{ 'server.ssl.enabled': true }, 'needs server.ssl.key-store'],
    [{ 'server.ssl.client-auth': 'need' }, 'needs server.ssl.key-store'],
    [{ ...PEM, 'server.ssl.client-auth': 'need' }, 'needs server.ssl.trust-certificate'],
    [
      { 'vinz.tls.trust-store': 'old.jks' },
      'vinz.tls.trust-store: cannot be used: it is not a whole JKS or PKCS12 store',
    ],
  ]) {
    it(`stops start-up: ${message}`, async () =>
      expect(
        (await rejectionOf(start(keys, { 'old.jks': Buffer.from('feedfeed00000002', 'hex') }))).message,
      ).to.include(message));
  }
});

describe('HTTP/2', () => {
  async function connect(origin, keys) {
    const gateway = await start({
      ...serviceAt(origin),
      ...PEM,
      'server.http2.enabled': true,
      'ribbon.ReadTimeout': 15_000,
      ...keys,
    });
    const session = http2
      .connect(`https://127.0.0.1:${gateway.port}`, { ca: certificates().ca })
      .on('error', () => {});
    afterTest(() => session.destroy());
    const call = async (headers, body) => {
      const stream = session.request(headers).end(body);
      const [[head], bytes] = await Promise.all([once(stream, 'response'), buffer(stream)]);
      return { status: head[':status'], headers: head, body: bytes };
    };
    return { ...gateway, session, call };
  }

  it('serves routes, the actuator and refusals, beside HTTP/1.1 and WebSockets', async () => {
    const origin = await startOrigin((_request, response) =>
      response.writeHead(200, { 'set-cookie': ['a=1', 'b=2'] }).end('ok'),
    );
    const sockets = new WebSocketServer({ server: origin.server });
    const { call, port } = await connect(origin, { 'zuul.sensitive-headers': '' });
    const { headers, body } = await call({ ':path': '/s/x?a', cookie: ['a=1', 'b=2'] });
    expect([String(body), headers['set-cookie'], origin.seen[0].url]).to.deep.equal([
      'ok',
      ['a=1', 'b=2'],
      '/x?a',
    ]);
    expect(origin.seen[0].headers).to.include({
      cookie: 'a=1; b=2',
      'x-forwarded-proto': 'https',
      'x-forwarded-host': `127.0.0.1:${port}`,
      'x-forwarded-for': '127.0.0.1',
    });
    const others = [
      { ':path': '/actuator/health' },
      { ':path': '/s/../x' },
      { ':path': '/s/x', ':method': 'HEAD' },
      { ':path': '/s/x', long: 'x'.repeat(20_000) },
    ];
    expect(await Promise.all(others.map(async (each) => (await call(each)).status))).to.deep.equal([
      200, 400, 200, 431,
    ]);
    expect((await secureGet(port, '/s/x')).text).to.equal('ok');
    const socket = new WebSocket(`wss://127.0.0.1:${port}/s/x`, { ca: certificates().ca });
    await Promise.all([once(socket, 'open'), once(sockets, 'connection')]);
    socket.terminate();
  });

  it('streams bodies both ways, on several streams at once', async () => {
    const { call } = await connect(
      await serve(http.createServer((request, response) => request.pipe(response))),
    );
    const bodies = [randomBytes(5_000_000), randomBytes(10), Buffer.alloc(0)];
    expect(
      await Promise.all(
        bodies.map(async (body) =>
          (await call({ ':path': '/s/x', ':method': 'POST' }, body)).body.equals(body),
        ),
      ),
    ).to.deep.equal([true, true, true]);
  });

  it('never makes a cut reply or a cut upload look whole', async () => {
    const origin = await startOrigin((_request, response) =>
      response.write('x', () => setTimeout(() => response.destroy(), 50)),
    );
    const { call, session } = await connect(origin);
    expect((await rejectionOf(call({ ':path': '/s/x' }))).message).to.include('NGHTTP2_INTERNAL_ERROR');
    const cancel = new AbortController();
    session
      .request({ ':path': '/s/cut', ':method': 'POST' }, { signal: cancel.signal })
      .on('error', () => {})
      .write('part');
    await eventually(() => expect(origin.sockets.size).to.equal(1));
    cancel.abort();
    await eventually(() => expect(origin.sockets.size).to.equal(0));
    expect(origin.seen.map(({ url }) => url)).to.deep.equal(['/x']);
  });

  it('lets an open stream finish at shutdown, and closes a session that is idle', async () => {
    const origin = await startHoldingOrigin();
    const { call, gateway, session } = await connect(origin, {
      'spring.lifecycle.timeout-per-shutdown-phase': '1h',
    });
    const inFlight = call({ ':path': '/s/x' });
    await eventually(() => expect(origin.held).to.have.length(1));
    const stopped = gateway.stop();
    await once(session, 'goaway');
    origin.release();
    expect(String((await inFlight).body)).to.equal('ok');
    await stopped;
    await once((await connect(origin, { 'vinz.server.idle-timeout': 100 })).session, 'close');
  });
});

describe('TLS to other servers', () => {
  const OURS = {
    'vinz.tls.trust-certificate': 'ca.pem',
    'vinz.tls.key-store': 'client.p12',
    'vinz.tls.key-store-password': 'hunter2',
  };
  const secureServer = async (handle, options) => {
    const server = await serve(
      https.createServer({ ...certificates().server, ca: certificates().ca, ...options }, handle),
    );
    return { ...server, url: `https://${server.address}` };
  };

  it('is verified by default, by the name of the origin, unless a url route opts out', async () => {
    const { url, port } = await secureServer((_request, response) => response.end());
    const statuses = async (keys) => {
      const gateway = await start({
        ...serviceAt(url),
        'zuul.routes.u.url': url,
        'zuul.routes.misnamed.url': `https://localhost:${port}`,
        'zuul.add-host-header': true,
        ...keys,
      });
      return Promise.all(
        ['s', 'u', 'misnamed'].map(
          async (route) => (await gateway.call(`/${route}/x`, { headers: { host: 'gateway.test' } })).status,
        ),
      );
    };
    expect(await statuses({})).to.deep.equal([502, 502, 502]);
    expect(await statuses(OURS)).to.deep.equal([200, 200, 502]);
    expect(await statuses({ 'zuul.ssl-hostname-validation-enabled': false })).to.deep.equal([502, 200, 200]);
  });

  it("shows a client certificate to the Config Server, Eureka and an instance's secure port", async () => {
    const mutual = { requestCert: true, rejectUnauthorized: true };
    const origin = await secureServer(
      (request, response) => response.end(request.socket.getPeerCertificate().subject.CN),
      mutual,
    );
    const instance = instanceAt('svc', 1, { securePort: { $: origin.port, '@enabled': 'true' } });
    const eureka = await secureServer(
      (_request, response) =>
        response.end(JSON.stringify({ applications: { application: { name: 'SVC', instance } } })),
      mutual,
    );
    const config = await secureServer(
      (_request, response) =>
        response.end('{"propertySources":[{"name":"r","source":{"zuul.routes.svc":"/s/**"}}]}'),
      mutual,
    );
    const keys = { ...eurekaKeys(eureka.url), 'spring.cloud.config.uri': config.url };
    expect((await (await start({ ...keys, ...OURS })).call('/s/x')).text).to.equal('client');
    expect((await (await start(keys)).call('/s/x')).json.message).to.include('waiting for its Config Server');
  });
});
