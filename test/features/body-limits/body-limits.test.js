import { once } from 'node:events';
import http2 from 'node:http2';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { certificates } from '../../support/certificates.js';
import { afterTest } from '../../support/clean-up.js';
import { findings } from '../../support/findings.js';
import { serviceAt, startGateway } from '../../support/gateway.js';
import { open, replyTo, startOrigin } from '../../support/http.js';
import { eventually, sleep } from '../../support/wait.js';

const CAP = { 'vinz.routes.svc.max-body-size': '1KB' };
const CHUNKED = { 'transfer-encoding': 'chunked' };
const post = (bytes, headers) => ({ method: 'POST', body: Buffer.alloc(bytes), headers });

/** Sends two chunks that are too large together, and never ends the request. */
async function overflow({ port }, path, headers) {
  const request = open(port, path, { method: 'POST', headers });
  const reply = replyTo(request);
  request.write(Buffer.alloc(1000));
  await sleep(20);
  request.write(Buffer.alloc(25));
  return reply;
}

describe('a cap on the body', () => {
  it('refuses an announced length before the service is called', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway({ ...serviceAt(origin), ...CAP });
    const refused = await gateway.call('/s/x', post(1025));
    expect(refused.json).to.include({
      status: 413,
      message: 'The body is over the limit of 1024 bytes (max-body-size)',
    });
    expect(origin.sockets.size).to.equal(0);
    for (const headers of [{}, CHUNKED])
      expect((await gateway.call('/s/x', post(1024, headers))).status).to.equal(200);
    expect(origin.seen.map(({ body }) => body.length)).to.deep.equal([1024, 1024]);
  });

  it('breaks off a chunked body, with no retry, fallback or open circuit', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway(
      {
        ...serviceAt(origin),
        ...CAP,
        'zuul.retryable': true,
        'ribbon.OkToRetryOnAllOperations': true,
        'hystrix.command.default.circuitBreaker.requestVolumeThreshold': 2,
      },
      { fallbackProviders: [{ serviceId: '*', respond: () => ({ status: 203, body: 'fallback' }) }] },
    );
    for (let round = 0; round < 3; round++) {
      expect((await overflow(gateway, '/s/x')).status).to.equal(413);
      expect((await gateway.call('/s/x', post(5000, CHUNKED))).status).to.equal(413);
    }
    expect(origin.seen).to.deep.equal([]);
    expect((await gateway.call('/s/x')).text).to.equal('ok');
  });

  it('holds over HTTP/2', async () => {
    const origin = await startOrigin();
    const { files, ca } = certificates();
    const tls = {
      'server.ssl.certificate': 'server.pem',
      'server.ssl.certificate-private-key': 'server.key',
    };
    const { port } = await startGateway(
      { ...serviceAt(origin), ...CAP, ...tls, 'server.http2.enabled': true },
      { files },
    );
    const session = http2.connect(`https://127.0.0.1:${port}`, { ca });
    afterTest(() => session.destroy());
    const statusOf = async (bytes) => {
      const stream = session.request({ ':method': 'POST', ':path': '/s/x' }).end(Buffer.alloc(bytes));
      return (await once(stream.resume(), 'response'))[0][':status'];
    };
    expect([await statusOf(200_000), await statusOf(1024)]).to.deep.equal([413, 200]);
    expect(origin.seen).to.have.length(1);
  });

  it('holds on other spellings of the path, under /zuul, and beside the limits of uploads', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway({
      'zuul.routes.small.path': '/s/small/**',
      'zuul.routes.small.url': origin.url,
      ...serviceAt(origin),
      'vinz.routes.small.max-body-size': '1KB',
      'spring.servlet.multipart.max-request-size': '1MB',
    });
    for (const path of ['/s/small/x', '/s/SMALL/x', '/s/%73mall/x', '/s//small;a/x', '/zuul/s/small/x'])
      for (const headers of [{}, { ...CHUNKED, 'content-type': 'multipart/form-data; boundary=b' }])
        expect((await gateway.call(path, post(2000, headers))).status, path).to.equal(413);
    expect((await gateway.call('/s/large', post(2000))).status).to.equal(200);
  });

  it('stops a filter that reads the body, and holds if the filter ignores that', async () => {
    const origin = await startOrigin();
    const read = [];
    async function run(ctx) {
      const reading = ctx.readRequestBody().then((body) => read.push(body.length));
      await (ctx.requestHeaders.has('x-careless') ? reading.catch(() => {}) : reading);
    }
    const filters = [{ name: 'Reader', type: 'pre', order: 1, run }];
    const gateway = await startGateway({ ...serviceAt(origin), ...CAP }, { filters });
    expect((await overflow(gateway, '/s/x')).status).to.equal(413);
    expect((await overflow(gateway, '/s/x', { 'x-careless': '1' })).status).to.equal(413);
    expect((await gateway.call('/s/x', post(1024, CHUNKED))).status).to.equal(200);
    expect([read, origin.seen.length]).to.deep.equal([[1024], 1]);
  });

  it('holds for a local route, through its forward: route and directly', async () => {
    const outcomes = [];
    const localRoutes = (router) =>
      router.post('/local/x', (request, response) =>
        buffer(request).then(
          (body) => response.end(String(body.length)),
          () => outcomes.push('broke off'),
        ),
      );
    const keys = { 'zuul.routes.svc.path': '/s/**', 'zuul.routes.svc.url': 'forward:/local', ...CAP };
    const gateway = await startGateway(keys, { localRoutes });
    for (const path of ['/s/x', '/local/x']) {
      expect((await overflow(gateway, path)).status, path).to.equal(413);
      await eventually(() => expect(outcomes).to.include('broke off'));
      expect((await gateway.call(path, post(5000, CHUNKED))).status, path).to.equal(413);
      expect((await gateway.call(path, post(1024, CHUNKED))).text).to.equal('1024');
      outcomes.length = 0;
    }
  });

  it('has a default that a route can lift, and follows a refresh', async () => {
    const keys = { ...serviceAt(await startOrigin()), 'vinz.defaults.max-body-size': 0 };
    const gateway = await startGateway(keys);
    expect((await gateway.call('/s/x', post(1))).status).to.equal(413);
    await gateway.reconfigure({ ...keys, 'vinz.routes.svc.max-body-size': -1 });
    expect((await gateway.call('/s/x', post(5000))).status).to.equal(200);
  });

  it('refuses a value that is no size', async () => {
    expect((await findings('vinz.defaults.max-body-size=big')).join()).to.match(/^error 1 .*must be a size/);
  });
});
