import https from 'node:https';
import { expect } from 'chai';
import packet from 'dns-packet';
import { issue } from '../../support/certificates.js';
import { startGateway } from '../../support/gateway.js';
import { serve, startOrigin, underLoad } from '../../support/http.js';
import { startEureka } from '../../support/spring.js';
import { eventually, sleep } from '../../support/wait.js';
import { REFUSED, SERVFAIL, a, srv, startDns } from './server.js';

const named = (name) => startOrigin((_request, response) => response.end(name));

const keysFor = (dns, more) => ({
  'zuul.routes.orders': '/orders/**',
  'vinz.dns.servers': dns.address,
  'vinz.dns.min-ttl': '100ms',
  'vinz.clients.default.dns.name': '{service}.test',
  'management.endpoint.health.show-details': 'always',
  ...more,
});
const SRV = { 'vinz.clients.default.dns.type': 'SRV' };

async function answers({ call }, count = 6, path = '/orders/') {
  const texts = [];
  while (texts.length < count)
    texts.push(await call(path).then(({ status, text }) => (status === 200 ? text : status)));
  return texts;
}
const seen = async (...args) => [...new Set(await answers(...args))].toSorted();
const healthOf = async ({ call }) => (await call('/actuator/health')).json;
const countOf = async (gateway, label = 'A orders.test') =>
  (await healthOf(gateway)).components.dns.details.names[label].instances;

describe('instances from DNS', () => {
  it('serve the first call, and follow the records', async () => {
    const [one, two] = [await named('one'), await named('two')];
    const dns = await startDns(srv('orders.test', one), a('host.test'));
    const gateway = await startGateway(keysFor(dns, SRV));
    expect(await seen(gateway)).to.deep.equal(['one']);
    dns.records.push(srv('orders.test', two));
    await eventually(async () => expect(await seen(gateway)).to.deep.equal(['one', 'two']));
    dns.records.shift();
    await eventually(async () => expect(await seen(gateway)).to.deep.equal(['two']));
  });

  it('are looked up again as they expire, within the bounds', async () => {
    const dns = await startDns(
      a('orders.test', '127.0.0.1', 3600),
      srv('users.test', { port: 1 }),
      a('host.test', '127.0.0.1', 3600),
    );
    const keys = keysFor(dns, { 'vinz.clients.users.dns.type': 'SRV' });
    const gateway = await startGateway(keys);
    const times = (question) => dns.asked.filter((each) => each === question).length;
    await eventually(() => expect(times('SRV users.test')).to.be.above(3));
    expect(times('A orders.test')).to.equal(1);
    await gateway.reconfigure({ ...keys, 'vinz.dns.max-ttl': '100ms' });
    await eventually(() => expect(times('A orders.test')).to.be.above(3));
    await gateway.reconfigure({ ...keys, 'vinz.dns.min-ttl': '30s' });
    await sleep(200);
    dns.asked.length = 0;
    await sleep(300);
    expect(dns.asked).to.deep.equal([]);
  });

  for (const [outage, fault, begin] of [
    ['fails', 'SERVFAIL', (dns) => (dns.codeFor = () => SERVFAIL)],
    ['is silent', 'no reply within 300 ms', (dns) => (dns.send = () => [])],
  ]) {
    it(`serve on while the server ${outage}, through a refresh too`, async () => {
      const origin = await named('one');
      const dns = await startDns(a('orders.test'));
      const keys = keysFor(dns, { 'vinz.clients.orders.dns.port': origin.port });
      const gateway = await startGateway(keys);
      const { codeFor, send } = dns;
      begin(dns);
      await gateway.reconfigure({ ...keys, 'vinz.dns.timeout': '300ms' });
      await eventually(() => expect(gateway.log()).to.include(fault).and.include('last known instances'));
      expect(await seen(gateway)).to.deep.equal(['one']);
      const { status, components } = await healthOf(gateway);
      expect([status, components.dns.status]).to.deep.equal(['UP', 'UNKNOWN']);
      Object.assign(dns, { codeFor, send });
      await eventually(async () => expect((await healthOf(gateway)).components.dns.status).to.equal('UP'));
    });
  }

  it('outlast one empty answer but not two, and then give way to listOfServers', async () => {
    const [found, listed] = [await named('found'), await named('listed')];
    const dns = await startDns(a('o.test'));
    const gateway = await startGateway(
      keysFor(dns, {
        'vinz.clients.orders.dns.name': 'o.test',
        'vinz.clients.orders.dns.port': found.port,
        'orders.ribbon.listOfServers': listed.address,
      }),
    );
    let asks = 0;
    dns.codeFor = () => (asks++ === 0 ? 3 : undefined);
    await eventually(() => expect(asks).to.be.above(2));
    expect(gateway.log()).to.not.include('no instance');
    expect(await seen(gateway)).to.deep.equal(['found']);
    dns.records = [];
    await eventually(async () => expect(await seen(gateway)).to.deep.equal(['listed']));
  });

  it('come once a server that was down at the start answers', async () => {
    const origin = await named('one');
    const dns = await startDns(srv('orders.test', origin), a('host.test'));
    dns.codeFor = () => REFUSED;
    const gateway = await startGateway(keysFor(dns, SRV));
    expect((await gateway.call('/orders/')).status).to.be.within(500, 503);
    dns.codeFor = () => undefined;
    await eventually(async () => expect(await seen(gateway, 1)).to.deep.equal(['one']));
  });

  it('go by SRV priority, and by weight within one', async () => {
    const origins = await Promise.all(['heavy', 'light', 'idle', 'spare'].map(named));
    const ranks = [{ weight: 9 }, { weight: 1 }, { weight: 0 }, { priority: 1, weight: 100 }];
    const dns = await startDns(
      ...origins.map((origin, index) => srv('orders.test', origin, ranks[index])),
      a('host.test'),
    );
    const keys = keysFor(dns, SRV);
    const gateway = await startGateway(keys);
    const texts = await answers(gateway, 100);
    await gateway.reconfigure({ ...keys, 'orders.ribbon.NFLoadBalancerRuleClassName': 'RoundRobinRule' });
    texts.push(...(await answers(gateway, 100)));
    expect(new Set(texts)).to.have.all.keys('heavy', 'light');
    expect(texts.filter((text) => text === 'heavy').length).to.be.above(150);
    for (const origin of origins.slice(0, 2)) origin.stop();
    await sleep(50);
    expect(await seen(gateway)).to.deep.equal(['idle']);
    origins[2].stop();
    await sleep(50);
    expect(await seen(gateway)).to.deep.equal(['spare']);
  });

  it('use the addresses that come with SRV records, and keep those of a target that fails', async () => {
    const targets = ['sent', 'asked', 'six', 'gone'].map((name, index) =>
      srv('orders.test', { port: index + 1 }, { target: `${name}.test` }),
    );
    const dns = await startDns(
      ...targets,
      srv('orders.test', { port: 9 }, { target: '.' }),
      a('asked.test'),
      a('six.test', '::1'),
    );
    dns.additionals = [a('sent.test'), a('sent.test', '::1'), a('stranger.test', '127.0.0.9')];
    const gateway = await startGateway(keysFor(dns, SRV));
    expect(await countOf(gateway, 'SRV orders.test')).to.equal(3);
    expect(dns.asked).to.not.include('A sent.test');
    dns.codeFor = ({ name }) => (name === 'asked.test' ? SERVFAIL : undefined);
    await eventually(() => expect(gateway.log()).to.include('its target asked.test'));
    expect(await countOf(gateway, 'SRV orders.test')).to.equal(3);
  });

  it('are found below a search domain, and not below the next while that one fails', async () => {
    const dns = await startDns(
      a('orders.shop.test'),
      a('orders.other.test'),
      a('orders.other.test', '127.0.0.2'),
    );
    dns.codeFor = ({ name }) => (name.endsWith('.refused.test') ? REFUSED : undefined);
    const gateway = await startGateway(
      keysFor(dns, {
        'vinz.clients.default.dns.name': '{service}',
        'vinz.dns.search-domains': 'refused.test,none.test,shop.test,other.test',
      }),
    );
    expect(await countOf(gateway, 'A orders')).to.equal(1);
    dns.codeFor = ({ name }) => (name === 'orders.shop.test' ? SERVFAIL : undefined);
    await eventually(() => expect(gateway.log()).to.include('SERVFAIL'));
    expect(dns.asked).to.not.include('A orders.other.test');
  });

  it('come from the next server, past lost, damaged, stray and truncated replies', async () => {
    const dns = await startDns(a('orders.test'), a('orders.test', '127.0.0.2'));
    let datagrams = 0;
    dns.send = (reply) => {
      const wrong = { ...reply, answers: [a('orders.test', '127.0.0.9')] };
      const replies = [
        Buffer.from('?'),
        packet.encode(wrong).subarray(0, -3),
        packet.encode({ ...wrong, id: reply.id ^ 1 }),
        packet.encode({ ...wrong, questions: [{ name: 'other.test', type: 'A' }] }),
        packet.encode({ ...wrong, flags: packet.TRUNCATED_RESPONSE }).subarray(0, -3),
      ];
      return datagrams++ === 0 ? [] : replies;
    };
    const failing = Object.assign(await startDns(), { codeFor: () => SERVFAIL });
    const servers = `${failing.address},${dns.address}`;
    expect(await countOf(await startGateway(keysFor(dns, { 'vinz.dns.servers': servers })))).to.equal(2);
  });

  it('are in place before a refresh turns to them, and no longer asked for after it turns away', async () => {
    const [found, listed] = [await named('found'), await named('listed')];
    const dns = await startDns(srv('orders.test', found), a('host.test'));
    const withList = keysFor(dns, { ...SRV, 'orders.ribbon.listOfServers': listed.address });
    const gateway = await startGateway(withList);
    expect([await seen(gateway), dns.asked]).to.deep.equal([['listed'], []]);
    const { send } = dns;
    dns.send = (reply) => (dns.asked.length === 1 ? [] : send(reply));
    const statuses = await underLoad(
      () => gateway.call('/orders/'),
      () => gateway.reconfigure(keysFor(dns, SRV)),
    );
    expect([statuses, await seen(gateway)]).to.deep.equal([[200], ['found']]);
    await gateway.reconfigure(withList);
    await sleep(50);
    dns.asked.length = 0;
    await sleep(300);
    expect(dns.asked).to.deep.equal([]);
  });

  it("give way to the registry, unless the name is the service's own", async () => {
    const [found, registered] = [await named('found'), await named('registered')];
    const eureka = await startEureka();
    for (const name of ['orders', 'users']) await eureka.add(name, registered);
    const dns = await startDns(a('orders.test'), a('u.test'), a('stock.test'));
    const gateway = await startGateway(
      keysFor(dns, {
        ...eureka.keys,
        'zuul.routes.stock': '/stock/**',
        'vinz.clients.default.dns.port': found.port,
        'vinz.clients.users.dns.name': 'u.test',
      }),
    );
    const texts = await Promise.all(['/orders/', '/users/', '/stock/'].map((path) => seen(gateway, 1, path)));
    expect(texts.flat()).to.deep.equal(['registered', 'found', 'found']);
  });

  it('are there for a filter only if the service has a key', async () => {
    const origin = await named('one');
    const dns = await startDns(a('known.test'), a('chosen.test'));
    const { gateway } = await startGateway(keysFor(dns, { 'vinz.clients.known.dns.port': origin.port }));
    const call = (service) =>
      gateway.services.callService(service, { path: '/' }).then(
        (reply) => reply.text(),
        ({ outcome }) => outcome,
      );
    expect([await call('known'), await call('chosen')]).to.deep.equal(['one', 'no-instance']);
    await gateway.refresh();
    expect(dns.asked).to.not.include('A chosen.test');
  });

  it('must have a certificate for their name, in calls and in pings', async () => {
    const authority = issue('Authority');
    const { key, cert } = issue('orders', authority, [{ type: 2, value: 'orders.test' }]);
    const heard = new Map();
    const origin = await serve(
      https.createServer({ key, cert }, (request, response) => {
        heard.set(request.url, `${request.socket.servername} ${request.headers.host}`);
        response.end('secure');
      }),
    );
    const dns = await startDns(srv('_https._tcp.orders.test', origin), a('host.test'));
    const keys = keysFor(dns, {
      ...SRV,
      'vinz.clients.default.dns.name': '_https._tcp.{service}.test.',
      'vinz.clients.orders.health-path': '/ping',
      'orders.ribbon.IsSecure': true,
      'vinz.tls.trust-certificate': 'ca.pem',
    });
    const gateway = await startGateway(keys, { files: { 'ca.pem': authority.cert } });
    expect(await seen(gateway)).to.deep.equal(['secure']);
    const names = `orders.test orders.test:${origin.port}`;
    await eventually(() => expect(Object.fromEntries(heard)).to.deep.equal({ '/': names, '/ping': names }));
    await gateway.reconfigure({ ...keys, 'vinz.clients.orders.dns.tls-name': 'other.test' });
    expect((await gateway.call('/orders/')).status).to.be.within(500, 503);
    await eventually(() => expect(gateway.log()).to.include('other.test'));
  });
});
