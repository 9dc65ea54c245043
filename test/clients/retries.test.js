import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, startHoldingOrigin, startOrigin, startRawOrigin, statusesOf } from '../support/http.js';
import { eventually } from '../support/wait.js';

const dead = async () => `127.0.0.1:${await freePort()}`;
const hangUp = (_request, response) => response.destroy();
const hits = (origins) => origins.map(({ seen }) => seen.length);
const RETRY_ALL = {
  'zuul.retryable': true,
  'ribbon.OkToRetryOnAllOperations': true,
  'ribbon.retryableStatusCodes': 503,
};

describe('failover, with no key set', () => {
  it('takes a large POST past dead instances, whole and once', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway(serviceAt(await dead(), await dead(), origin, await dead()));
    const body = randomBytes(3_000_000);
    expect(await statusesOf(4, () => gateway.call('/s/x', { method: 'POST', body }))).to.deep.equal([
      200, 200, 200, 200,
    ]);
    expect(origin.seen.map((seen) => seen.body.equals(body))).to.deep.equal([true, true, true, true]);
  });

  it("shares a dead instance's calls among the others", async () => {
    const origins = [await startOrigin(), await startOrigin()];
    const gateway = await startGateway(serviceAt(await dead(), ...origins));
    await statusesOf(30, () => gateway.call('/s/x'));
    for (const count of hits(origins)) expect(count).to.be.within(13, 17);
  });

  for (const [method, attempts] of [
    ['GET', 2],
    ['HEAD', 2],
    ['OPTIONS', 2],
    ['POST', 1],
    ['PUT', 1],
    ['DELETE', 1],
  ]) {
    it(`makes ${attempts} attempts at a ${method} whose connection is lost`, async () => {
      const origin = await startOrigin(hangUp);
      const gateway = await startGateway({ ...serviceAt(origin), 'zuul.routes.u.url': origin.url });
      for (const path of ['/s/x', '/u/x'])
        expect((await gateway.call(path, { method })).status).to.equal(502);
      expect(origin.seen).to.have.length(2 * attempts);
    });
  }

  it('does not resend once the reply has begun', async () => {
    let connections = 0;
    const origin = await startRawOrigin((socket) =>
      socket.end(`HTTP/1.1 200 OK\r\nX-Count: ${++connections}`),
    );
    expect((await (await startGateway(serviceAt(origin))).call('/s/x')).status).to.equal(502);
    expect(connections).to.equal(1);
  });
});

describe("Ribbon's retries", () => {
  it('try three stalled instances for a GET, and one for a POST', async () => {
    const origins = [await startHoldingOrigin(), await startHoldingOrigin(), await startHoldingOrigin()];
    const gateway = await startGateway({
      ...serviceAt(...origins),
      'zuul.retryable': true,
      'ribbon.MaxAutoRetriesNextServer': 2,
      'ribbon.ReadTimeout': 150,
    });
    expect((await gateway.call('/s/x')).json).to.include({
      status: 504,
      message: 'The service was silent for 150 ms (ribbon.ReadTimeout)',
    });
    expect(hits(origins)).to.deep.equal([1, 1, 1]);
    await gateway.call('/s/x', { method: 'POST' });
    expect(hits(origins)).to.have.members([2, 1, 1]);
  });

  for (const headers of [{}, { 'transfer-encoding': 'chunked' }]) {
    it(`replay a body within the limit, and send a larger one once ${JSON.stringify(headers)}`, async () => {
      const origin = await startOrigin((_request, response) => response.writeHead(503).end());
      const gateway = await startGateway({
        ...serviceAt(origin),
        ...RETRY_ALL,
        'vinz.retry.max-body-size': '200KB',
      });
      const [small, large] = [randomBytes(204_800), randomBytes(204_801)];
      for (const body of [small, large]) await gateway.call('/s/x', { method: 'POST', body, headers });
      expect(
        origin.seen.map(({ body }) => [small, large].findIndex((sent) => sent.equals(body))),
      ).to.deep.equal([0, 0, 1]);
    });
  }

  it('replay a body that was refused halfway through its upload', async () => {
    const hasty = await startRawOrigin((socket) =>
      socket.write('HTTP/1.1 503 Busy\r\nContent-Length: 0\r\n\r\n'),
    );
    const origin = await startOrigin();
    const gateway = await startGateway({
      ...serviceAt(hasty, origin),
      ...RETRY_ALL,
      'vinz.retry.max-body-size': '20MB',
    });
    const body = randomBytes(10_000_000);
    expect(await statusesOf(2, () => gateway.call('/s/x', { method: 'PUT', body }))).to.deep.equal([
      200, 200,
    ]);
    expect(origin.seen.map((seen) => seen.body.equals(body))).to.deep.equal([true, true]);
  });
});

describe('pools', () => {
  it('reuse one connection for calls whose framing is beyond doubt', async () => {
    const origin = await startOrigin((_request, response) =>
      response.writeHead(200, { 'content-length': 0 }).end(),
    );
    let connections = 0;
    origin.server.on('connection', () => connections++);
    const gateway = await startGateway(serviceAt(origin));
    for (const method of ['GET', 'PUT', 'POST', 'DELETE', 'PATCH'])
      await gateway.call('/s/x', { method, body: method.startsWith('P') ? 'b' : undefined });
    expect([origin.seen.length, connections]).to.deep.equal([5, 1]);
  });

  it('bound the wait under a cap, and never send the call that gave up', async () => {
    const origin = await startHoldingOrigin();
    const gateway = await startGateway({
      'zuul.routes.u.url': origin.url,
      'zuul.host.max-per-route-connections': 1,
      'zuul.host.connection-request-timeout-millis': 100,
    });
    const first = gateway.call('/u/first');
    await eventually(() => expect(origin.held).to.have.length(1));
    expect((await gateway.call('/u/second', { method: 'POST', body: 'b' })).json).to.include({
      status: 503,
      message: 'No connection came free within 100 ms (zuul.host.max-per-route-connections)',
    });
    origin.handle = (_request, response) => response.end();
    origin.release();
    await first;
    expect((await gateway.call('/u/third')).status).to.equal(200);
    expect(origin.seen.map(({ url }) => url)).to.deep.equal(['/first', '/third']);
  });

  it('give up on a connection that is not made in time', async () => {
    const mute = await startRawOrigin(() => {});
    const gateway = await startGateway({
      ...serviceAt(`https://${mute.address}`),
      'ribbon.ConnectTimeout': 100,
    });
    expect((await gateway.call('/s/x')).json).to.include({
      status: 504,
      message: 'No connection within 100 ms (ribbon.ConnectTimeout)',
    });
    await eventually(() => expect(mute.sockets.size).to.equal(0));
  });
});
