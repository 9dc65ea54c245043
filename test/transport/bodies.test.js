import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { open, replyTo, sendRaw, serve, startOrigin, startRawOrigin } from '../support/http.js';
import { eventually, rejectionOf, sleep } from '../support/wait.js';

const hash = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Writes until the reader stops taking, or 200 MB are out, and gives the bytes written. */
async function floodUntilStalled(stream) {
  const chunk = Buffer.alloc(65_536);
  let written = 0;
  while ((written += chunk.length) < 200_000_000) {
    if (
      !stream.write(chunk) &&
      (await Promise.race([once(stream, 'drain').catch(() => {}), sleep(300, 'stalled')])) === 'stalled'
    )
      break;
  }
  return written;
}

describe('bodies', () => {
  it('cross whole in both directions', async () => {
    const origin = await serve(http.createServer((request, response) => request.pipe(response)));
    const body = randomBytes(20_000_000);
    expect(
      hash((await (await startGateway(serviceAt(origin))).call('/s/x', { method: 'POST', body })).body),
    ).to.equal(hash(body));
  });

  it('arrive on a chunked GET and DELETE', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway(serviceAt(origin));
    for (const method of ['GET', 'DELETE'])
      await gateway.call('/s/x', { method, body: 'abc', headers: { 'transfer-encoding': 'chunked' } });
    expect(origin.seen.map(({ body }) => String(body))).to.deep.equal(['abc', 'abc']);
  });

  it('are held back from an origin that does not read', async () => {
    const gateway = await startGateway(serviceAt(await serve(http.createServer(() => {}))));
    expect(await floodUntilStalled(open(gateway.port, '/s/x', { method: 'POST' }))).to.be.below(50_000_000);
  });

  it('are held back from a caller that does not read, who is dropped after the idle limit', async () => {
    let flood;
    const origin = await startOrigin((_request, response) => (flood = floodUntilStalled(response)));
    const gateway = await startGateway({
      ...serviceAt(origin),
      'vinz.server.transfer-idle-timeout': '600ms',
    });
    await once(open(gateway.port, '/s/x').end(), 'response');
    expect(await flood).to.be.below(50_000_000);
    await eventually(() => expect(origin.sockets.size).to.equal(0));
  });

  it('may take longer to upload than any timeout of the call', async () => {
    const gateway = await startGateway({
      ...serviceAt(await startOrigin()),
      'ribbon.ReadTimeout': 300,
      'hystrix.command.default.execution.isolation.thread.timeoutInMilliseconds': 300,
    });
    const request = open(gateway.port, '/s/x', { method: 'POST' });
    const reply = replyTo(request);
    request.write('a');
    await sleep(500);
    request.end('b');
    expect((await reply).status).to.equal(200);
  });

  it('get 408 when the caller stalls, which the breaker does not count', async () => {
    const gateway = await startGateway({
      ...serviceAt(await startOrigin()),
      'vinz.server.transfer-idle-timeout': '100ms',
      'hystrix.command.svc.circuitBreaker.requestVolumeThreshold': 1,
    });
    expect(
      await sendRaw(gateway.port, 'POST /s/x HTTP/1.1\r\nHost: h\r\nContent-Length: 9\r\n\r\nabc'),
    ).to.match(/^HTTP\/1.1 408 .*transfer-idle-timeout/s);
    expect((await gateway.call('/s/x')).status).to.equal(200);
  });

  it('that the origin did not want leave the connection fit for the next request', async () => {
    const origin = await serve(http.createServer((_request, response) => response.writeHead(413).end()));
    const gateway = await startGateway(serviceAt(origin));
    const upload = `POST /s/x HTTP/1.1\r\nHost: h\r\nContent-Length: 5000000\r\n\r\n${'x'.repeat(5_000_000)}`;
    const received = await sendRaw(
      gateway.port,
      `${upload}GET /actuator/health HTTP/1.1\r\nHost: h\r\nConnection: close\r\n\r\n`,
    );
    expect(received.match(/HTTP\/1.1 \d+/g)).to.deep.equal(['HTTP/1.1 413', 'HTTP/1.1 200']);
  });

  it('stop flowing from the origin when the caller leaves', async () => {
    const origin = await startOrigin((_request, response) => response.write('first'));
    const gateway = await startGateway({ ...serviceAt(origin), 'ribbon.ReadTimeout': 60_000 });
    const request = open(gateway.port, '/s/x').end();
    const [response] = await once(request, 'response');
    expect(String((await once(response, 'data'))[0])).to.equal('first');
    request.destroy();
    await eventually(() => expect(origin.sockets.size).to.equal(0));
  });

  it('are inflated only for a caller that refuses gzip, and only if they are gzip', async () => {
    const text = randomBytes(500_000).toString('hex');
    const origin = await startOrigin(({ url }, response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(url === '/lie' ? 'plain' : gzipSync(text)),
    );
    const gateway = await startGateway(serviceAt(origin));
    expect(
      hash((await gateway.call('/s/x', { headers: { 'accept-encoding': 'br, gzip;q=0' } })).body),
    ).to.equal(hash(text));
    expect((await gateway.call('/s/x', { headers: { 'accept-encoding': 'gzip;q=0.5' } })).headers).to.include(
      {
        'content-encoding': 'gzip',
      },
    );
    expect((await gateway.call('/s/lie')).text).to.equal('plain');
  });

  for (const [fault, head, finish] of [
    ['ends before its length', 'Content-Length: 9\r\n\r\nabc', (socket) => socket.end()],
    ['ends between chunks', 'Transfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n', (socket) => socket.end()],
    ['falls silent', 'Transfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n', () => {}],
    [
      'is cut gzip',
      `Content-Encoding: gzip\r\n\r\n${gzipSync('abc').toString('latin1', 0, 14)}`,
      (socket) => socket.end(),
    ],
  ]) {
    it(`never look complete when the reply ${fault}`, async () => {
      const origin = await startRawOrigin((socket) => {
        socket.write(`HTTP/1.1 200 OK\r\n${head}`, 'latin1');
        setTimeout(finish, 50, socket);
      });
      const gateway = await startGateway({ ...serviceAt(origin), 'ribbon.ReadTimeout': 200 });
      expect(await rejectionOf(gateway.call('/s/x'))).to.have.property('code', 'ECONNRESET');
    });
  }
});
