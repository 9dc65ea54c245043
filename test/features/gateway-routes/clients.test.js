import { X509Certificate } from 'node:crypto';
import https from 'node:https';
import { expect } from 'chai';
import { a, srv, startDns } from '../../discovery/dns/server.js';
import { certificates, issue } from '../../support/certificates.js';
import { startGateway } from '../../support/gateway.js';
import { serve, startHoldingOrigin, startOrigin } from '../../support/http.js';
import { startNacos } from '../../support/nacos.js';
import { startProxy } from '../../support/proxy.js';
import { startEureka } from '../../support/spring.js';
import { eventually, rejectionOf } from '../../support/wait.js';

const GATEWAY = 'spring.cloud.gateway';
const BALANCER = 'spring.cloud.loadbalancer';
const INSTANCES = 'spring.cloud.discovery.client.simple.instances';

const below = (prefix, keys) =>
  Object.fromEntries(Object.entries(keys).map(([key, value]) => [`${prefix}.${key}`, value]));
const httpClient = (keys) => below(`${GATEWAY}.server.webflux.httpclient`, keys);
const routeTo = (uri, n = 0, path = '/a', more = {}) =>
  below(`${GATEWAY}.routes[${n}]`, { uri, 'predicates[0]': `Path=${path}`, ...more });
const named = (name) => startOrigin((_request, response) => response.end(name));
const listed = (service, ...origins) =>
  Object.fromEntries(origins.map(({ url }, n) => [`${INSTANCES}.${service}[${n}].uri`, url]));

async function answers({ call }, count = 6, path = '/a') {
  const texts = [];
  while (texts.length < count)
    texts.push(await call(path).then(({ status, text }) => (status === 200 ? text : status)));
  return texts;
}
const seen = async (...args) => [...new Set(await answers(...args))].toSorted().join();

describe("Spring Cloud Gateway's httpclient keys", () => {
  it('cap the connections of a fixed pool, and of no other', async () => {
    const origin = await startHoldingOrigin();
    const keys = (type) => ({
      ...routeTo(origin.url),
      ...httpClient({ 'pool.type': type, 'pool.max-connections': 1, 'pool.acquire-timeout': 20 }),
    });
    const fixed = await startGateway(keys('FIXED'));
    const held = [fixed.call('/a')];
    await eventually(() => expect(origin.seen).to.have.length(1));
    expect((await fixed.call('/a')).json.message)
      .to.include('20 ms')
      .and.include('pool.max-connections');
    const elastic = await startGateway(keys('elastic'));
    held.push(elastic.call('/a'), elastic.call('/a'));
    await eventually(() => expect(origin.seen).to.have.length(3));
    origin.release();
    expect((await Promise.all(held)).map(({ status }) => status)).to.deep.equal([200, 200, 200]);
  });

  it('keep a connection, unless the pool is disabled or it is too old', async () => {
    const origin = await startOrigin(({ socket }, response) => response.end(String(socket.remotePort)));
    const start = (keys) => startGateway({ ...routeTo(origin.url), ...httpClient(keys) });
    expect(new Set(await answers(await start({}))).size).to.be.below(3);
    expect(new Set(await answers(await start({ 'pool.type': 'disabled' }))).size).to.equal(6);
    const brief = await start({ 'pool.max-life-time': '30ms' });
    const [first] = await answers(brief, 1);
    await eventually(async () => expect(await answers(brief, 2)).to.not.include(first));
  });

  it('close a connection that is idle for longer than max-idle-time, whatever the service offers', async () => {
    let socket;
    const origin = await startOrigin((request, response) => {
      socket = request.socket.setTimeout(0);
      response.writeHead(200, { connection: 'keep-alive', 'keep-alive': 'timeout=600' }).end();
    });
    const { call } = await startGateway({
      ...routeTo(origin.url),
      ...httpClient({ 'pool.max-idle-time': 50 }),
    });
    await call('/a');
    await eventually(() => expect(socket.readableEnded).to.equal(true));
  });

  it("limit a reply's headers", async () => {
    const origin = await startOrigin((_request, response) =>
      response.setHeader('x', 'x'.repeat(3000)).end('ok'),
    );
    const start = (size) =>
      startGateway({ ...routeTo(origin.url), ...httpClient({ 'max-header-size': size }) });
    expect([await seen(await start('2KB'), 1), await seen(await start('4KB'), 1)]).to.deep.equal([
      '502',
      'ok',
    ]);
  });

  describe('for TLS', () => {
    async function answerUnder(keys, serverOptions = {}) {
      const { server, ca, files } = certificates();
      const { port } = await serve(
        https.createServer({ ...server, ca, ...serverOptions }, (_request, response) => response.end('ok')),
      );
      const more = { 'ca.der': new X509Certificate(ca).raw, 'other.pem': otherAuthority().cert };
      const route = routeTo(`https://127.0.0.1:${port}`);
      return seen(await startGateway({ ...route, ...keys }, { files: { ...files, ...more } }), 1);
    }
    let other;
    const otherAuthority = () => (other ??= issue('Another authority'));
    const trusts = (files) => httpClient({ 'ssl.trusted-x509-certificates': files });
    const insecure = httpClient({ 'ssl.useInsecureTrustManager': true });
    const usual = { 'vinz.tls.trust-certificate': 'ca.pem' };

    for (const [what, keys, answer] of [
      ['refuse an unknown authority', {}, '502'],
      ['trust a list of PEM files', trusts('other.pem, ca.pem'), 'ok'],
      ['trust a DER file', trusts('ca.der'), 'ok'],
      ['trust nothing besides', { ...trusts('other.pem'), ...usual }, '502'],
      ['leave vinz.tls in force without a list', usual, 'ok'],
      ['trust anyone if insecure', insecure, 'ok'],
      ['put the list before that', { ...insecure, ...trusts('other.pem') }, '502'],
    ])
      it(what, async () => expect(await answerUnder(keys)).to.equal(answer));

    it('show a certificate from a key store or a bundle', async () => {
      const store = httpClient({ 'ssl.key-store': 'client.p12', 'ssl.key-store-password': 'hunter2' });
      const bundle = {
        ...httpClient({ 'ssl.ssl-bundle': 'b' }),
        ...below('spring.ssl.bundle.jks.b', {
          'keystore.location': 'client.p12',
          'keystore.password': 'hunter2',
          'truststore.location': 'ca.pem',
        }),
      };
      const results = [];
      for (const keys of [usual, { ...usual, ...store }, bundle])
        results.push(await answerUnder(keys, { requestCert: true }));
      expect(results).to.deep.equal(['502', 'ok', 'ok']);
    });

    it('stop the start for a file that is no certificate', async () => {
      const { message } = await rejectionOf(answerUnder(trusts('server.key')));
      expect(message).to.include('trusted-x509-certificates').and.include('no certificate');
    });
  });

  it("use their own proxy for the hosts that its pattern leaves, and not the JVM's", async () => {
    const [origin, proxy] = [await named('ok'), await startProxy()];
    const start = (keys) =>
      startGateway({
        ...routeTo(origin.url),
        ...routeTo(`http://localhost:${origin.port}`, 1, '/b'),
        ...keys,
      });
    const own = await start(
      below(`${GATEWAY}.httpclient.proxy`, {
        host: '127.0.0.1',
        port: proxy.port,
        username: 'ann',
        password: 'pw',
        'non-proxy-hosts-pattern': 'x|LOCAL.*',
      }),
    );
    const jvm = await start({ ...proxy.keys('http'), 'http.nonProxyHosts': '' });
    expect([await seen(own, 1), await seen(own, 1, '/b'), await seen(jvm, 1)].join()).to.equal('ok,ok,ok');
    expect(proxy.seen).to.deep.equal([
      { line: `GET ${origin.url}/a`, authorization: `Basic ${btoa('ann:pw')}` },
    ]);
    const socks = start(httpClient({ 'proxy.host': '127.0.0.1', 'proxy.type': 'SOCKS5' }));
    expect((await rejectionOf(socks)).message).to.include('HTTP proxies only');
  });
});

describe('a service behind lb://', () => {
  const ORDERS = routeTo('lb://orders');

  it('has the instances that keys list while the registry has none, and a route from the locator', async () => {
    const [one, two, registered, eureka] = [
      await named('one'),
      await named('two'),
      await named('registered'),
      await startEureka(),
    ];
    const gateway = await startGateway({
      ...ORDERS,
      ...eureka.keys,
      ...listed('orders', one),
      ...below(`${INSTANCES}.orders[1]`, { host: '127.0.0.1', port: two.port }),
      [`${GATEWAY}.discovery.locator.enabled`]: true,
    });
    expect([await seen(gateway), await seen(gateway, 6, '/orders/x')]).to.deep.equal(['one,two', 'one,two']);
    await eureka.add('orders', registered);
    await eventually(async () => expect(await seen(gateway)).to.equal('registered'));
  });

  it('answers 503 without instances, or 404 under use404', async () => {
    expect(await seen(await startGateway(ORDERS), 1)).to.equal('503');
    const keys = { ...ORDERS, [`${GATEWAY}.loadbalancer.use404`]: true };
    expect(await seen(await startGateway(keys), 1)).to.equal('404');
  });

  it("keeps to the gateway's zone only under zone-preference, and while that answers", async () => {
    const [near, far] = [await named('near'), await named('far')];
    const keys = {
      ...ORDERS,
      ...listed('orders', near, far),
      [`${INSTANCES}.orders[0].metadata.zone`]: 'East',
      [`${BALANCER}.zone`]: 'EAST',
    };
    expect(await seen(await startGateway(keys))).to.equal('far,near');
    const gateway = await startGateway({ ...keys, [`${BALANCER}.configurations`]: 'zone-preference' });
    expect(await seen(gateway)).to.equal('near');
    await near.stop();
    expect(await seen(gateway)).to.equal('far');
  });

  it("leaves out an instance that fails its health check, by the service's own keys", async () => {
    const well = await named('well');
    const ill = await startOrigin(({ url }, response) =>
      response.writeHead(url === '/up' ? 503 : 200).end('ill'),
    );
    const gateway = await startGateway({
      ...ORDERS,
      ...routeTo('lb://other', 1, '/b'),
      ...listed('orders', well, ill),
      ...listed('other', well, ill),
      ...below(BALANCER, {
        'clients.orders.configurations': 'health-check',
        'health-check.path.default': '/wrong',
        'health-check.path.orders': 'up',
        'health-check.interval': '2s',
      }),
    });
    await eventually(async () => expect(await seen(gateway)).to.equal('well'));
    expect(await seen(gateway, 6, '/b')).to.equal('ill,well');
  });

  it("goes by the instances' weights under weighted", async () => {
    const gateway = await startGateway({
      ...ORDERS,
      ...listed('orders', await named('light'), await named('heavy')),
      [`${INSTANCES}.orders[1].metadata.weight`]: 999_999_999,
      [`${BALANCER}.configurations`]: 'weighted',
    });
    expect(await seen(gateway, 20)).to.equal('heavy');
  });

  it("has Nacos' instances in turn, or by Nacos' own rule", async () => {
    const nacos = await startNacos();
    nacos.add('orders', (await named('near')).port, { clusterName: 'HERE' });
    nacos.add('orders', (await named('far')).port);
    const keys = {
      ...ORDERS,
      ...below('spring.cloud.nacos.discovery', {
        'server-addr': nacos.address,
        'register-enabled': false,
        'cluster-name': 'HERE',
      }),
    };
    expect(await seen(await startGateway(keys))).to.equal('far,near');
    expect(await seen(await startGateway({ ...keys, [`${BALANCER}.nacos.enabled`]: true }))).to.equal('near');
  });

  it('follows its records in DNS', async () => {
    const [one, two] = [await named('one'), await named('two')];
    const dns = await startDns(srv('orders.test', one), a('host.test'));
    const gateway = await startGateway({
      ...ORDERS,
      ...below('vinz', {
        'dns.servers': dns.address,
        'dns.min-ttl': '100ms',
        'clients.default.dns.name': '{service}.test',
        'clients.default.dns.type': 'SRV',
      }),
    });
    expect(await seen(gateway)).to.equal('one');
    dns.records.push(srv('orders.test', two));
    await eventually(async () => expect(await seen(gateway)).to.equal('one,two'));
  });

  it('has each metric once, however many clients call it', async () => {
    const origin = await named('ok');
    const gateway = await startGateway({
      ...ORDERS,
      ...routeTo('lb://orders', 1, '/b', { 'metadata.response-timeout': 5000 }),
      ...routeTo(origin.url, 2, '/c', { id: 'orders' }),
      'zuul.routes.orders': '/d/**',
      'orders.ribbon.listOfServers': origin.address,
    });
    for (const path of ['/a', '/b', '/c', '/d/']) expect(await seen(gateway, 1, path)).to.equal('ok');
    const { text } = await gateway.call('/actuator/prometheus');
    const series = text.match(/^vinz_\S+/gm);
    expect(series).to.have.length(new Set(series).size);
    expect(text).to.match(/^vinz_service_events_total\{service="orders",event="success"\} 4$/m);
  });
});
