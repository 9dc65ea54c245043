import { once } from 'node:events';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { startGateway } from '../support/gateway.js';
import {
  Status,
  connectGrpc,
  metadataOf,
  ordersAt,
  outcomeOf,
  startGrpcGateway,
  startGrpcService,
} from '../support/grpc.js';
import { connectHttp2 } from '../support/http2.js';
import { eventually, sleep } from '../support/wait.js';

const never = () => {};
const springRoute = (uri) => ({
  'spring.cloud.gateway.routes[0].id': 'orders',
  'spring.cloud.gateway.routes[0].uri': uri,
  'spring.cloud.gateway.routes[0].predicates[0]': 'Path=/shop.Orders/**',
});

async function start(handlers, keys) {
  const service = await startGrpcService(handlers);
  return { service, ...(await startGrpcGateway({ ...ordersAt(service), ...keys })) };
}

async function expectAllKinds({ client, get }) {
  const messages = [{ n: 1 }, { text: 'é'.repeat(100_000) }, { n: 3 }];
  expect(await get(messages)).to.deep.include({ code: Status.OK, reply: messages });
  expect(await outcomeOf(client.list(messages))).to.deep.include({ code: Status.OK, messages });
  const uploaded = await promisify((answer) => {
    const upload = client.upload(answer);
    for (const message of messages) upload.write(message);
    upload.end();
  })();
  expect(uploaded).to.deep.equal(messages);
  const chat = client.chat();
  const outcome = outcomeOf(chat);
  // Each message waits for the answer to the last, so neither direction can be held back.
  for (const message of messages) {
    chat.write(message);
    await once(chat, 'data');
  }
  chat.end();
  expect(await outcome).to.deep.include({ code: Status.OK, messages });
}

describe('gRPC of all four kinds', () => {
  for (const [route, keysFor] of Object.entries({
    "Zuul's route to a service": ordersAt,
    "Zuul's route to a URL": ({ address }) => ({
      'zuul.routes.orders.path': '/shop.Orders/**',
      'zuul.routes.orders.url': `http://${address}/shop.Orders`,
    }),
    "Spring Cloud Gateway's route to a URL": ({ address }) => springRoute(`http://${address}`),
    "Spring Cloud Gateway's route to a service": ({ address }) => ({
      ...springRoute('lb://orders'),
      'spring.cloud.discovery.client.simple.instances.orders[0].uri': `http://${address}`,
    }),
  }))
    it(`passes ${route}`, async () =>
      expectAllKinds(await startGrpcGateway(keysFor(await startGrpcService()))));

  it('passes with TLS on both sides', async () => {
    const { ca, server, files } = certificates();
    const service = await startGrpcService({}, { tls: server });
    const keys = {
      ...ordersAt(`https://${service.address}`),
      'server.http2.enabled': true,
      'server.ssl.certificate': 'server.pem',
      'server.ssl.certificate-private-key': 'server.key',
      'vinz.tls.trust-certificate': 'ca.pem',
    };
    const { port } = await startGateway(keys, { files });
    await expectAllKinds(connectGrpc(port, { ca, options: { 'grpc.ssl_target_name_override': 'server' } }));
  });
});

describe('a call of gRPC', () => {
  it('keeps its metadata, and gets the headers and trailers', async () => {
    const fields = { tag: ['a'], 'key-bin': [Buffer.from([0, 255]), Buffer.from([1])] };
    const { get, service } = await start({
      get(call, answer) {
        call.sendMetadata(metadataOf(fields));
        answer(null, {}, metadataOf(fields));
      },
    });
    const { headers, trailers } = await get({}, fields);
    expect(headers.toJSON()).to.deep.include(fields);
    expect(trailers.toJSON()).to.deep.include(fields);
    expect(service.seen[0].metadata.toJSON()).to.deep.include(fields);
  });

  it('gets each value of repeated metadata on a line of its own', async () => {
    const metadata = metadataOf({ tag: ['a', 'b'], 'key-bin': [Buffer.from('abc'), Buffer.from('def')] });
    const { port } = await start({ get: (_call, answer) => answer(null, {}, metadata) });
    const headers = { ':method': 'POST', ':path': '/shop.Orders/Get', 'content-type': 'application/grpc' };
    // grpc-js would not show it, since Node joins the lines that it reads.
    const stream = connectHttp2(port).request(headers).end('\0\0\0\0\x02{}').resume();
    const [, , lines] = await once(stream, 'trailers');
    expect(lines.join(' ')).to.include('tag a tag b').and.include('key-bin YWJj key-bin ZGVm');
  });

  it("gets the service's error, before any message and after some", async () => {
    const error = {
      code: Status.NOT_FOUND,
      details: 'No order 100% like é',
      metadata: metadataOf({ why: 'gone' }),
    };
    const { get, client } = await start({
      get: (_call, answer) => answer(error),
      list: (call) => call.write({ n: 1 }, () => call.emit('error', error)),
    });
    const outcomes = [await get(), await outcomeOf(client.list({}))];
    for (const { code, details, trailers } of outcomes)
      expect([code, details, trailers.get('why')]).to.deep.equal([error.code, error.details, ['gone']]);
    expect(outcomes[1].messages).to.deep.equal([{ n: 1 }]);
  });

  it('hands its deadline to the service, which is cancelled when it passes', async () => {
    const { get, service } = await start({ get: ({ request }, answer) => request.waits || answer(null, {}) });
    const deadline = Date.now() + 3_600_000;
    await get({}, {}, { deadline });
    expect(service.seen[0].getDeadline()).to.be.closeTo(deadline, 60_000);
    expect((await get({ waits: true }, {}, { deadline: Date.now() + 200 })).code).to.equal(
      Status.DEADLINE_EXCEEDED,
    );
    await eventually(() => expect(service.seen.filter(({ cancelled }) => !cancelled)).to.deep.equal([]));
  });

  it("outlasts Ribbon's and Hystrix's timeouts", async () => {
    const { get } = await start(
      { get: (_call, answer) => setTimeout(answer, 120, null, {}) },
      {
        'ribbon.ReadTimeout': 30,
        'hystrix.command.default.execution.isolation.thread.timeoutInMilliseconds': 30,
      },
    );
    expect((await get()).code).to.equal(Status.OK);
  });

  it('may pause for longer than an upload may', async () => {
    const { client } = await start({}, { 'vinz.server.transfer-idle-timeout': 50 });
    const chat = client.chat();
    const outcome = outcomeOf(chat);
    chat.write(1);
    await once(chat, 'data');
    await sleep(200);
    chat.end(2);
    expect(await outcome).to.deep.include({ code: Status.OK, messages: [1, 2] });
  });

  it('ends when it has been silent for too long, and names the key', async () => {
    const { get, client } = await start(
      { get: never, chat: (call) => call.write({}) },
      { 'vinz.server.stream-idle-timeout': 100 },
    );
    for (const { code, details } of await Promise.all([get(), outcomeOf(client.chat())])) {
      expect(code).to.equal(Status.DEADLINE_EXCEEDED);
      expect(details).to.include('vinz.server.stream-idle-timeout');
    }
  });

  it('is cancelled at the service when its caller cancels, and leaves the other calls alone', async () => {
    const { client, service } = await start({ get: never, list: (call) => call.write({}), upload: never });
    const other = client.chat();
    const outcome = outcomeOf(other);
    await eventually(() => expect(service.seen).to.have.length(1));
    const calls = [client.get({}, never), client.list({}), client.upload(never), client.chat()];
    const outcomes = calls.map(outcomeOf);
    await eventually(() => expect(service.seen).to.have.length(5));
    for (const call of calls) call.cancel();
    await Promise.all(outcomes);
    await eventually(() =>
      expect(service.seen.map(({ cancelled }) => cancelled)).to.deep.equal([false, true, true, true, true]),
    );
    other.end({ n: 1 });
    expect(await outcome).to.deep.include({ code: Status.OK, messages: [{ n: 1 }] });
  });

  it('gets the status of a service that ends it while the caller still sends', async () => {
    const { client } = await start({
      chat: (call) =>
        call.once('data', () => call.write({}, () => call.emit('error', { code: Status.ABORTED }))),
      upload: (_call, answer) => answer({ code: Status.ABORTED }),
    });
    for (const begin of [() => client.chat(), () => client.upload(never)]) {
      const call = begin();
      call.write({});
      expect((await outcomeOf(call)).code).to.equal(Status.ABORTED);
    }
  });

  it('is cancelled for its caller when the service cancels it', async () => {
    const { get, client, service } = await start({ get: never, list: (call) => call.write({}) });
    const list = client.list({});
    const outcomes = [get(), outcomeOf(list)];
    await once(list, 'data');
    await eventually(() => expect(service.seen).to.have.length(2));
    service.server.forceShutdown();
    for (const { code } of await Promise.all(outcomes))
      expect(code).to.be.oneOf([Status.CANCELLED, Status.UNAVAILABLE]);
  });

  it('is balanced by itself, though all come on one connection', async () => {
    const services = [await startGrpcService(), await startGrpcService()];
    const { get } = await startGrpcGateway(ordersAt(...services));
    for (let count = 0; count < 10; count++) await get();
    expect(services.map(({ seen }) => seen.length)).to.deep.equal([5, 5]);
    expect(new Set(services[0].seen.map((call) => call.getPeer())).size).to.equal(1);
  });

  it('is not lost when one of two services stops gracefully', async () => {
    const handlers = { get: ({ request }, answer) => setTimeout(answer, 2, null, request) };
    const services = [await startGrpcService(handlers), await startGrpcService(handlers)];
    const { get } = await startGrpcGateway(ordersAt(...services));
    const failures = [];
    async function caller(_, index) {
      for (let n = 0; n < 12; n++) {
        if (index === 0 && n === 5) services[0].server.tryShutdown(never);
        const { code, details, reply } = await get({ n });
        if (reply?.n !== n) failures.push([code, details]);
      }
    }
    await Promise.all(Array.from({ length: 8 }, caller));
    expect(failures).to.deep.equal([]);
    expect(services[0].seen.length + services[1].seen.length).to.equal(96);
  });

  it('goes on through a refresh, and while the gateway stops', async () => {
    const grace = { 'spring.lifecycle.timeout-per-shutdown-phase': '20s' };
    const { client, gateway, reconfigure } = await start({}, grace);
    const chat = client.chat();
    const outcome = outcomeOf(chat);
    chat.write(1);
    await once(chat, 'data');
    expect((await reconfigure({ 'server.http2.enabled': true, ...grace })).status).to.equal(200);
    const stopped = gateway.stop();
    await sleep(50);
    chat.end(2);
    expect(await outcome).to.deep.include({ code: Status.OK, messages: [1, 2] });
    await stopped;
  });
});
