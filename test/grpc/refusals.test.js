import { once } from 'node:events';
import http2 from 'node:http2';
import { expect } from 'chai';
import { FilterError } from '../../dist/index.js';
import { Status, ordersAt, outcomeOf, startGrpcGateway, startGrpcService } from '../support/grpc.js';
import { freePort, startOrigin } from '../support/http.js';
import { connectHttp2, readStream, startHttp2Origin } from '../support/http2.js';
import { hmacToken } from '../support/tokens.js';
import { eventually } from '../support/wait.js';

const { NGHTTP2_CANCEL, NGHTTP2_INTERNAL_ERROR } = http2.constants;
const SECRET = 'a-secret-of-thirty-two-letters-or-more';
const GRPC = { ':method': 'POST', ':path': '/shop.Orders/Get', 'content-type': 'application/grpc' };
const MESSAGE = Buffer.from('\0\0\0\0\x02{}');

async function start(keys, extensions) {
  const service = await startGrpcService();
  return { service, ...(await startGrpcGateway({ ...ordersAt(service), ...keys }, extensions)) };
}

describe("the gateway's refusal of a gRPC call", () => {
  it('is UNAUTHENTICATED without a good token, and PERMISSION_DENIED by an access rule', async () => {
    const { get, client, service } = await start({
      'security.oauth2.resource.jwt.key-value': SECRET,
      'vinz.security.rules[0].path': '/shop.Orders/Get',
      'vinz.security.rules[0].access': "hasRole('ADMIN')",
    });
    const codeWith = async (secret, role) =>
      (await get({}, { authorization: `Bearer ${hmacToken(secret, { authorities: [role] })}` })).code;
    expect((await get()).code).to.equal(Status.UNAUTHENTICATED);
    expect((await outcomeOf(client.chat())).code).to.equal(Status.UNAUTHENTICATED);
    expect(await codeWith('wrong', 'ROLE_ADMIN')).to.equal(Status.UNAUTHENTICATED);
    expect(await codeWith(SECRET, 'ROLE_USER')).to.equal(Status.PERMISSION_DENIED);
    expect(service.seen).to.deep.equal([]);
    expect(await codeWith(SECRET, 'ROLE_ADMIN')).to.equal(Status.OK);
  });

  it('is RESOURCE_EXHAUSTED over a rate limit, with the time to wait', async () => {
    const { get } = await start({
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.default-policy-list[0].limit': 1,
      'zuul.ratelimit.default-policy-list[0].refresh-interval': 3600,
    });
    const [first, second] = [await get(), await get()];
    expect([first.code, second.code]).to.deep.equal([Status.OK, Status.RESOURCE_EXHAUSTED]);
    expect(second.trailers.get('retry-after')).to.have.length(1);
  });

  it('is RESOURCE_EXHAUSTED for too much metadata or body, and names the key', async () => {
    const { get, client } = await start({ 'vinz.routes.orders.max-body-size': 100 });
    const chat = client.chat().once('data', () => chat.write('x'.repeat(200)));
    chat.write('x');
    for (const [{ code, details }, key] of [
      [await outcomeOf(chat), 'max-body-size'],
      [await get('x'.repeat(200)), 'max-body-size'],
      [await get({}, { long: 'x'.repeat(20_000) }), 'server.max-http-header-size'],
    ]) {
      expect(code, key).to.equal(Status.RESOURCE_EXHAUSTED);
      expect(details).to.include(key);
    }
  });

  for (const [what, code, details, keysFor] of [
    ['no route', Status.UNIMPLEMENTED, /./, () => ({})],
    ['no instance', Status.UNAVAILABLE, /No instance of orders/, () => ordersAt()],
    [
      'a dead instance',
      Status.UNAVAILABLE,
      /Cannot connect/,
      async () => ordersAt(`127.0.0.1:${await freePort()}`),
    ],
    [
      'an instance without HTTP/2',
      Status.UNAVAILABLE,
      /over HTTP\/2/,
      async () => ordersAt(await startOrigin()),
    ],
    [
      'an open circuit that has a fallback',
      Status.UNAVAILABLE,
      /circuit/,
      () => ({
        ...ordersAt(),
        'hystrix.command.orders.circuitBreaker.forceOpen': true,
        'vinz.fallbacks.orders.status': 200,
      }),
    ],
    [
      'no instance on a route of Spring Cloud Gateway',
      Status.UNAVAILABLE,
      /No instance of orders/,
      () => ({
        'spring.cloud.gateway.routes[0].uri': 'lb://orders',
        'spring.cloud.gateway.routes[0].predicates[0]': 'Path=/shop.Orders/**',
      }),
    ],
  ])
    it(`is ${Status[code]} for ${what}`, async () => {
      const outcome = await (await startGrpcGateway(await keysFor())).get();
      expect(outcome.code).to.equal(code);
      expect(outcome.details).to.match(details);
    });

  it("has the status and the words of a user's filter", async () => {
    const answers = {
      thrown() {
        throw new FilterError(403, 'Not for é');
      },
      text: (ctx) => ctx.respond(429, 'Slow down'),
      json: (ctx) => ctx.respond(401, { error: 'x' }),
      ok: (ctx) => ctx.respond(200, {}),
    };
    const run = (ctx) => answers[ctx.request.headers.how](ctx);
    const { get } = await start({}, { filters: [{ name: 'F', type: 'pre', order: 6, run }] });
    const outcomes = await Promise.all(Object.keys(answers).map((how) => get({}, { how })));
    expect(outcomes.map(({ code, details }) => [code, details])).to.deep.equal([
      [Status.PERMISSION_DENIED, 'Not for é'],
      [Status.RESOURCE_EXHAUSTED, 'Slow down'],
      [Status.UNAUTHENTICATED, '401 Unauthorized'],
      [Status.UNKNOWN, '200 OK'],
    ]);
  });
});

describe('a rude caller of gRPC', () => {
  it('is held to its deadline though neither it nor the service keeps it, and ejects nothing', async () => {
    const origin = await startHttp2Origin(() => {});
    const { port, log } = await startGrpcGateway(ordersAt(origin));
    const session = connectHttp2(port);
    const statusWith = async (timeout) =>
      (await readStream(session.request({ ...GRPC, 'grpc-timeout': timeout }).end(MESSAGE))).headers[
        'grpc-status'
      ];
    for (const timeout of ['1n', '20m', '20m', '20m', '20m']) expect(await statusWith(timeout)).to.equal('4');
    expect(await statusWith('soon')).to.equal('13');
    await eventually(() => expect(origin.seen.filter(({ stream }) => !stream.closed)).to.deep.equal([]));
    expect(log()).not.to.match(/eject/i);
  });

  it('cannot stall a filter that reads its body for longer than any other caller', async () => {
    const filters = [{ name: 'F', type: 'pre', order: 6, run: (ctx) => ctx.readRequestBody() }];
    const { client } = await start({ 'vinz.server.transfer-idle-timeout': 50 }, { filters });
    const { code, details } = await outcomeOf(client.chat());
    expect([code, details.includes('transfer-idle-timeout')]).to.deep.equal([Status.DEADLINE_EXCEEDED, true]);
  });

  it('is cut off when it stops reading, and the service is cancelled', async () => {
    const service = await startGrpcService({
      list(call) {
        for (let count = 0; count < 20; count++) call.write('x'.repeat(100_000));
      },
    });
    const { port } = await startGrpcGateway({
      ...ordersAt(service),
      'vinz.server.transfer-idle-timeout': 100,
    });
    const stream = connectHttp2(port)
      .request({ ...GRPC, ':path': '/shop.Orders/List' })
      .on('error', () => {});
    stream.end(MESSAGE);
    await eventually(() =>
      expect([stream.rstCode, service.seen[0]?.cancelled]).to.deep.equal([NGHTTP2_INTERNAL_ERROR, true]),
    );
  });

  it("cannot cancel so many calls that the service would close other callers' connection", async () => {
    const origin = await startHttp2Origin((stream) => stream.respond({ 'content-type': 'application/grpc' }));
    const { port } = await startGrpcGateway(ordersAt(origin));
    const begin = (session) =>
      once(
        session.request(GRPC).on('error', () => {}),
        'response',
      );
    const [polite, rude] = [connectHttp2(port), connectHttp2(port)];
    await begin(polite);
    await Promise.all(Array.from({ length: 100 }, () => begin(rude)));
    rude.destroy();
    await eventually(() => expect(origin.seen.filter(({ stream }) => !stream.closed)).to.have.length(1));
    await begin(polite);
    expect([origin.sessions.length, origin.seen[0].stream.closed]).to.deep.equal([2, false]);
  });

  it('cannot eject an instance of HTTP/1.1 by calling it as gRPC', async () => {
    const { get, call, log } = await startGrpcGateway(ordersAt(await startOrigin()));
    for (let count = 0; count < 25; count++) await get();
    expect((await call('/shop.Orders/x')).text).to.equal('ok');
    expect(log()).not.to.match(/eject/i);
  });

  it('has all its calls cancelled when it drops its connection, and none looks whole', async () => {
    const origin = await startHttp2Origin((stream) => stream.resume());
    const session = connectHttp2((await startGrpcGateway(ordersAt(origin))).port);
    for (let count = 0; count < 3; count++)
      session
        .request(GRPC)
        .on('error', () => {})
        .write(MESSAGE);
    await eventually(() => expect(origin.seen).to.have.length(3));
    session.destroy();
    await eventually(() =>
      expect(origin.seen.map(({ stream }) => stream.rstCode)).to.deep.equal(Array(3).fill(NGHTTP2_CANCEL)),
    );
  });
});

describe('a failing service of gRPC', () => {
  const afterMessage = (fail) => (stream) => {
    stream.respond({ 'content-type': 'application/grpc' }, { waitForTrailers: true });
    stream.write(MESSAGE, () => setTimeout(fail, 10, stream));
  };
  for (const [what, code, handle] of [
    ['cancels the stream', Status.CANCELLED, (stream) => stream.close(NGHTTP2_CANCEL)],
    ['resets the stream', Status.UNAVAILABLE, (stream) => stream.close(NGHTTP2_INTERNAL_ERROR)],
    ['cancels after a message', Status.CANCELLED, afterMessage((stream) => stream.close(NGHTTP2_CANCEL))],
    [
      'drops its connection after a message',
      Status.UNAVAILABLE,
      afterMessage((stream) => stream.session.destroy()),
    ],
    [
      'answers 503 as a web server',
      Status.UNAVAILABLE,
      (stream) => stream.respond({ ':status': 503 }, { endStream: true }),
    ],
  ])
    it(`that ${what} gives ${Status[code]}, and is not called again`, async () => {
      const origin = await startHttp2Origin(handle);
      const { client } = await startGrpcGateway(ordersAt(origin));
      expect([(await outcomeOf(client.list({}))).code, origin.seen.length]).to.deep.equal([code, 1]);
    });
});
