import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { keepForSuite } from '../support/clean-up.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties, writeFiles } from '../support/files.js';
import { startGateway } from '../support/gateway.js';
import { freePort, send, startOrigin } from '../support/http.js';
import { startConfigServer } from '../support/spring.js';
import { eventually, sleep } from '../support/wait.js';
import { PASSWORD, startKafka, startKafka2, startRabbit } from './brokers.js';
import { startJar } from './servers.js';

const PATIENCE_MS = 60_000;
const REFRESH = 'RefreshRemoteApplicationEvent';
const POST = { method: 'POST' };
const CONNECTED = /The bus is connected/;
let channels = 0;

const event = (fields) =>
  JSON.stringify({ type: REFRESH, originService: 'config:8888:1', destinationService: '**', ...fields });
const eventsIn = ({ seen }, type) =>
  seen
    .filter((body) => String(body).includes(`"type":"${type}`))
    .map((body) => JSON.parse(body.subarray(body.indexOf('{'))));
const logs = (gateway, pattern) => eventually(() => expect(gateway.log()).to.match(pattern), PATIENCE_MS);
const hasRoute = async (gateway, id) => `/${id}/**` in (await gateway.routes());
const getsRoute = (gateway, id) =>
  eventually(async () => expect(await hasRoute(gateway, id)).to.equal(true), PATIENCE_MS);

/** A gateway on the bus. `prepare` writes a route that only a refresh brings in. */
async function startNode(keys, outcome = CONNECTED) {
  const all = { 'spring.application.name': 'edge', 'spring.cloud.bus.enabled': true, ...keys };
  const node = await startGateway(all, { files: certificates().files });
  await logs(node, outcome);
  const write = (more) => writeFiles(node.directory, { 'config/application.properties': properties(more) });
  return { ...node, write, prepare: (id) => write({ [`zuul.routes.${id}`]: `/${id}/**` }) };
}

function describeBus(name, binder, startBroker, moreTests) {
  describe(`Spring Cloud Bus on a real ${name}`, () => {
    let broker;
    let keys;
    let channel;
    let cleanUp;
    before(async () => {
      broker = await startBroker();
      cleanUp = keepForSuite();
    });
    after(() => cleanUp?.());
    beforeEach(() => {
      channel = `bus${channels++}`;
      keys = { ...broker.keys, 'spring.cloud.bus.destination': channel };
    });

    it("changes the routes of two gateways on a real Config Server's busrefresh, and is understood by it", async () => {
      const origin = await startOrigin();
      const repository = folderWith({ 'edge.properties': `zuul.routes.old.url=${origin.url}` });
      const unused = await freePort();
      const server = await startJar('bus-config-server', {
        'spring.rabbitmq.host': '127.0.0.1',
        'spring.rabbitmq.port': unused,
        'spring.kafka.bootstrap-servers': `127.0.0.1:${unused}`,
        ...broker.keys,
        'spring.application.name': 'config',
        'spring.profiles.active': 'native',
        'spring.cloud.config.server.native.search-locations': `file://${repository}/`,
        'spring.cloud.stream.default-binder': binder,
        'spring.cloud.bus.trace.enabled': true,
        'logging.level.org.springframework.cloud.bus': 'debug',
        'management.endpoints.web.exposure.include': 'busrefresh,busenv',
      });
      const common = {
        ...broker.keys,
        'spring.application.name': 'edge',
        'spring.cloud.bus.enabled': true,
        'spring.cloud.config.uri': `http://127.0.0.1:${server.port}`,
      };
      const first = await startNode({ ...common, 'spring.application.index': 1 });
      const files = {
        'application.properties': properties({
          ...common,
          'spring.application.index': 2,
          'server.port': 0,
          'server.address': '127.0.0.1',
          'eureka.client.enabled': false,
          'management.endpoints.web.exposure.include': 'bus-refresh',
          'vinz.workers': 2,
        }),
      };
      const second = run(VINZ, { cwd: folderWith(files) });
      const ports = [first.port, await portOf(second, PATIENCE_MS)];
      await second.printed(CONNECTED, PATIENCE_MS);
      const tap = await broker.tap('springCloudBus');
      const change = (id) =>
        writeFiles(repository, { 'edge.properties': `zuul.routes.${id}.url=${origin.url}` });
      const answer = (path, statuses) =>
        eventually(async () => {
          const replies = await Promise.all(ports.map((port) => send(port, path)));
          expect(replies.map(({ status }) => status)).to.deep.equal(statuses);
        }, PATIENCE_MS);
      const tell = async (port, path, body) => {
        const headers = { 'content-type': 'application/json' };
        expect((await send(port, `/actuator/${path}`, { ...POST, headers, body })).status).to.equal(204);
      };
      await answer('/old/x', [200, 200]);

      change('new');
      await answer('/new/x', [404, 404]);
      await tell(server.port, 'busrefresh');
      await answer('/new/x', [200, 200]);
      await answer('/old/x', [404, 404]);
      // It has read the gateway's ack, and asks whether that is its own.
      await server.printed(/In match: edge:1:/, PATIENCE_MS);

      change('one');
      await tell(server.port, 'busrefresh/edge:2');
      await answer('/one/x', [404, 200]);

      change('both');
      await tell(ports[1], 'bus-refresh');
      await answer('/both/x', [200, 200]);
      await eventually(() => {
        const sent = eventsIn(tap, REFRESH).find(({ originService }) => originService.startsWith('edge:2:'));
        const acks = eventsIn(tap, 'Ack').filter(({ ackId }) => ackId === sent.id);
        expect(acks.map(({ originService }) => originService.split(':')[0])).to.have.members([
          'config',
          'edge',
          'edge',
        ]);
      }, PATIENCE_MS);

      await tell(server.port, 'busenv/edge', '{"name":"db.password","value":"hunter2"}');
      await logs(first, /EnvironmentChangeRemoteApplicationEvent from config:.* is not acted on/);
      expect(first.log()).not.to.include('hunter2');
      second.child.kill('SIGTERM');
      expect((await second.exited).code).to.equal(0);
    });

    it('refreshes only the nodes that an event is for, and its sender once', async () => {
      const tap = await broker.tap(channel);
      const [a, b] = [
        await startNode(keys),
        await startNode({ ...keys, 'spring.cloud.bus.id': 'shop:eu:7' }),
      ];
      for (const node of [a, b]) node.prepare('x');
      expect((await a.call('/actuator/busrefresh/shop/eu', POST)).status).to.equal(204);
      await getsRoute(b, 'x');
      expect(await hasRoute(a, 'x')).to.equal(false);
      expect((await a.call('/actuator/busrefresh/edge', POST)).status).to.equal(204);
      expect(await hasRoute(a, 'x')).to.equal(true);
      await eventually(() => expect(eventsIn(tap, 'Ack')).to.have.length(2));
      await sleep(500);
      expect(eventsIn(tap, 'Ack').map((ack) => ack.ackDestinationService)).to.have.members([
        'shop:eu:**',
        'edge:**',
      ]);
      expect(a.log()).not.to.include('Refreshing for');
    });

    it('names what it does not act on, counts it, and goes on', async () => {
      const tap = await broker.tap(channel);
      const node = await startNode(keys);
      const deaf = await startNode({ ...keys, 'spring.cloud.bus.refresh.enabled': false });
      for (const each of [node, deaf]) each.prepare('x');
      for (const body of [
        'hunter2',
        '[]',
        event({ destinationService: 7 }),
        event({ type: 'ShutdownRemoteApplicationEvent' }),
      ])
        await tap.send(body);
      await tap.send(event({ type: 'ForOthers', destinationService: 'orders:**' }));
      await tap.send(event());
      await getsRoute(node, 'x');
      await eventually(async () => {
        const { text } = await node.call('/actuator/prometheus');
        for (const line of ['unreadable"} 3', 'ignored"} 1', 'refreshed"} 1', 'vinz_bus_up 1'])
          expect(text).to.include(line);
      });
      expect(node.log()).to.include('ShutdownRemoteApplicationEvent from config:8888:1 is not acted on');
      expect(node.log())
        .to.include('is no event')
        .and.not.match(/hunter2|ForOthers/);
      await logs(deaf, /refresh.enabled is false/);
      expect(await hasRoute(deaf, 'x')).to.equal(false);
    });

    it('tries a failed refresh again, and acknowledges it only once it has worked', async () => {
      const tap = await broker.tap(channel);
      const node = await startNode(keys);
      node.write({ 'server.port': 'many' });
      await tap.send(event({ id: 'e1' }));
      await logs(node, /A refresh failed/);
      expect(eventsIn(tap, 'Ack')).to.deep.equal([]);
      node.prepare('x');
      await getsRoute(node, 'x');
      await eventually(() => expect(eventsIn(tap, 'Ack').map(({ ackId }) => ackId)).to.deep.equal(['e1']));
    });

    it('acknowledges each of a burst of events', async () => {
      const tap = await broker.tap(channel);
      const node = await startNode(keys);
      node.prepare('x');
      await Promise.all(Array.from({ length: 200 }, (_, id) => tap.send(event({ id: String(id) }))));
      await eventually(() => expect(eventsIn(tap, 'Ack')).to.have.length(200), PATIENCE_MS);
      expect(await hasRoute(node, 'x')).to.equal(true);
    });

    it('follows a refresh to another destination, and leaves the bus when told to', async () => {
      const [tap, other] = [await broker.tap(channel), await broker.tap(`${channel}b`)];
      const node = await startNode(keys);
      node.write({ 'spring.cloud.bus.destination': `${channel}b` });
      await tap.send(event());
      await logs(node, /is connected[^]*is connected/);
      node.write({ 'spring.cloud.bus.enabled': false });
      await other.send(event());
      await eventually(async () =>
        expect((await node.call('/actuator/busrefresh', POST)).status).to.equal(404),
      );
      node.prepare('x');
      await Promise.all([tap.send(event()), other.send(event())]);
      await sleep(1000);
      expect(await hasRoute(node, 'x')).to.equal(false);
    });

    it("has Bus 1's path and id for Boot 1", async () => {
      const boot1 = { ...keys, 'vinz.boot-version': 1, 'management.security.enabled': false };
      const [a, b] = [
        await startNode(boot1),
        await startNode({ ...boot1, 'spring.profiles.active': 'eu,prod' }),
      ];
      for (const node of [a, b]) node.prepare('x');
      expect((await a.call('/bus/refresh?destination=edge:prod', POST)).status).to.equal(200);
      await eventually(async () => expect((await b.call('/routes')).text).to.include('/x/**'));
      expect((await a.call('/routes')).text).not.to.include('/x/**');
    });

    /** Starts a node with these keys alone, and shows that events go both ways. */
    async function works(own) {
      const [node, peer] = [
        await startNode({ ...own, 'spring.cloud.bus.destination': channel }),
        await startNode(keys),
      ];
      peer.prepare('x');
      expect((await node.call('/actuator/busrefresh', POST)).status).to.equal(204);
      await getsRoute(peer, 'x');
      node.prepare('y');
      await peer.call('/actuator/busrefresh', POST);
      await getsRoute(node, 'y');
      expect(node.log() + (await node.call('/actuator/env')).text).not.to.match(/w0rd|hunter2/);
      await Promise.all([node.gateway.stop(), peer.gateway.stop()]);
    }
    async function fails(own, cause) {
      const node = await startNode({ ...own, 'spring.cloud.bus.destination': channel }, /has no connection/);
      expect(node.log())
        .to.match(cause)
        .and.not.match(/w0rd|is connected/);
      await node.gateway.stop();
    }
    moreTests({ broker: () => broker, works, fails });

    it('notices a broker that has frozen', async () => {
      const node = await startNode({
        ...keys,
        ...(binder === 'rabbit' && { 'spring.rabbitmq.requested-heartbeat': 1 }),
      });
      node.prepare('x');
      broker.signal('SIGSTOP');
      await logs(node, /has no connection/).finally(() => broker.signal('SIGCONT'));
      await getsRoute(node, 'x');
    });

    it('serves while the broker is down, and refreshes once when it is back', async () => {
      const origin = await startOrigin();
      const server = await startConfigServer({ 'zuul.routes.a.url': origin.url });
      const early = await startNode({ ...keys, ...server.keys });
      await broker.kill();
      await logs(early, /has no connection/);
      const late = await startNode(keys, /has no connection/);
      for (const node of [early, late]) node.prepare('x');
      expect((await early.call('/a/1')).status).to.equal(200);
      expect((await early.call('/actuator/health')).status).to.equal(200);
      const asked = server.seen.length;

      await broker.start();
      for (const node of [early, late]) await getsRoute(node, 'x');
      late.prepare('y');
      expect((await early.call('/actuator/busrefresh/nobody', POST)).status).to.equal(204);
      await sleep(3000);
      expect(server.seen.length - asked).to.equal(1);
      await early.call('/actuator/busrefresh', POST);
      await getsRoute(late, 'y');
    });
  });
}

describeBus('RabbitMQ', 'rabbit', startRabbit, ({ broker, works, fails }) => {
  const stores = {
    'spring.rabbitmq.ssl.key-store': 'client.p12',
    'spring.rabbitmq.ssl.key-store-password': 'hunter2',
    'spring.rabbitmq.ssl.trust-store': 'ca.pem',
  };
  const overTls = () => ({
    ...broker().keys,
    'spring.rabbitmq.port': broker().tlsPort,
    'spring.rabbitmq.ssl.enabled': true,
  });

  it('connects with TLS and a certificate, and goes on to the second of its addresses', async () => {
    const first = `amqps://vinz:${encodeURIComponent(PASSWORD)}@127.0.0.1:${await freePort()}/shop`;
    await works({ 'spring.rabbitmq.addresses': `${first},127.0.0.1:${broker().tlsPort}`, ...stores });
  });

  it("checks the broker's certificate and host, unless told not to", async () => {
    await fails(overTls(), /certificate/);
    const byName = { ...overTls(), ...stores, 'spring.rabbitmq.host': 'localhost' };
    await fails(byName, /does not match/);
    await works({ ...byName, 'spring.rabbitmq.ssl.verify-hostname': false });
  });

  it('says that a password is wrong', () =>
    fails({ ...broker().keys, 'spring.rabbitmq.password': 'bad w0rd' }, /ACCESS.REFUSED/));

  it('stays connected when the broker refuses what it sends', async () => {
    await broker().tap('present');
    const node = await startNode({
      ...broker().keys,
      'spring.cloud.stream.bindings.springCloudBusInput.destination': 'present',
      'spring.cloud.stream.bindings.springCloudBusOutput.destination': 'missing',
      'spring.cloud.stream.rabbit.default.consumer.declare-exchange': false,
    });
    for (let tries = 0; tries < 2; tries++) {
      const { status, text } = await node.call('/actuator/busrefresh', POST);
      expect([status, text.includes('NOT_FOUND')]).to.deep.equal([503, true]);
    }
    expect(node.log()).not.to.include('has no connection');
  });
});

describeBus('Kafka', 'kafka', startKafka, ({ broker, works, fails }) => {
  const sasl = (mechanism, password = PASSWORD) => ({
    'spring.kafka.bootstrap-servers': `127.0.0.1:${broker().saslPort}`,
    'spring.kafka.security.protocol': 'SASL_SSL',
    'spring.kafka.ssl.trust-store-location': 'file:ca.pem',
    'spring.kafka.properties.sasl.mechanism': mechanism,
    'spring.kafka.properties.sasl.jaas.config': `a.LoginModule required username="vinz" password="${password}";`,
  });

  for (const mechanism of ['PLAIN', 'SCRAM-SHA-512'])
    it(`signs in with ${mechanism} over TLS, and says that a password is wrong`, async () => {
      await works(sasl(mechanism));
      await fails(sasl(mechanism, 'bad w0rd'), /[Aa]uthentication failed/);
    });

  it("connects with a certificate by the binder's keys, and checks the broker's", async () => {
    const binder = 'spring.cloud.stream.kafka.binder';
    const keys = {
      [`${binder}.brokers`]: '127.0.0.1',
      [`${binder}.default-broker-port`]: broker().tlsPort,
      [`${binder}.configuration.security.protocol`]: 'SSL',
      [`${binder}.configuration.ssl.keystore.location`]: 'client.p12',
      [`${binder}.configuration.ssl.keystore.password`]: 'hunter2',
    };
    await fails(keys, /certificate/);
    await works({ ...keys, [`${binder}.configuration.ssl.truststore.location`]: 'ca.pem' });
  });

  it('makes no topic if told not to, and names the one that is missing', () =>
    fails(
      { ...broker().keys, 'spring.cloud.stream.kafka.binder.auto-create-topics': false },
      /Unknown topic bus/,
    ));
});

describe('Spring Cloud Bus on a real Kafka 2.8', () => {
  it('carries a refresh from one gateway to another', async () => {
    const { keys } = await startKafka2();
    const [sender, receiver] = [await startNode(keys), await startNode(keys)];
    receiver.prepare('x');
    expect((await sender.call('/actuator/busrefresh', POST)).status).to.equal(204);
    await getsRoute(receiver, 'x');
  });
});
