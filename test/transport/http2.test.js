import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http2 from 'node:http2';
import https from 'node:https';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { open, serve, startOrigin } from '../support/http.js';
import { answerOk, startHttp2Origin } from '../support/http2.js';
import { eventually, rejectionOf, sleep } from '../support/wait.js';

const { NGHTTP2_CANCEL, NGHTTP2_REFUSED_STREAM } = http2.constants;
const KEYS = {
  'vinz.clients.svc.protocol': 'http2',
  'ribbon.ReadTimeout': 20_000,
  'ribbon.ConnectTimeout': 20_000,
};
const POST = { method: 'POST', body: 'order' };

function echo(stream) {
  stream.respond();
  stream.pipe(stream);
}

async function start(handle, keys, options) {
  const origin = await startHttp2Origin(handle, options);
  return { origin, ...(await startGateway({ ...KEYS, ...serviceAt(origin), ...keys })) };
}

describe('HTTP/2 to a service', () => {
  it('carries bodies of any size, for all calls on one connection', async () => {
    const { origin, call } = await start(echo);
    const bodies = [0, 10, 1_000_000].map((size) => randomBytes(size));
    const replies = await Promise.all(bodies.map((body) => call('/s/x?a=1', { method: 'PUT', body })));
    expect(replies.map(({ body }, index) => body.equals(bodies[index]))).to.deep.equal([true, true, true]);
    expect(origin.seen[0].headers).to.include({
      ':path': '/x?a=1',
      ':method': 'PUT',
      ':authority': origin.address,
    });
    expect(origin.sessions).to.have.length(1);
  });

  it("is set for a url route by the route's key, in both dialects", async () => {
    const { url } = await startHttp2Origin();
    const { call } = await startGateway({
      'zuul.routes.a.url': url,
      'vinz.routes.a.protocol': 'http2',
      'spring.cloud.gateway.routes[0].id': 'b',
      'spring.cloud.gateway.routes[0].uri': url,
      'spring.cloud.gateway.routes[0].predicates[0]': 'Path=/b/**',
      'vinz.routes.b.protocol': 'http2',
    });
    expect([(await call('/a/x')).text, (await call('/b/x')).text]).to.deep.equal(['ok', 'ok']);
  });

  it('works under TLS, and refuses a service that is not trusted or offers no h2', async () => {
    const { server, files } = certificates();
    const origin = await startHttp2Origin(answerOk, server);
    const old = await serve(https.createServer(server, (_request, response) => response.end()));
    const trust = { 'vinz.tls.trust-certificate': 'ca.pem' };
    const statusOf = async ({ address }, keys) =>
      (
        await (
          await startGateway({ ...KEYS, ...serviceAt(`https://${address}`), ...keys }, { files })
        ).call('/s/x')
      ).status;
    expect([await statusOf(origin, trust), await statusOf(origin), await statusOf(old, trust)]).to.deep.equal(
      [200, 502, 502],
    );
    expect(origin.seen.map(({ headers }) => headers[':scheme'])).to.deep.equal(['https']);
  });

  it('says so if the service speaks only HTTP/1.1', async () => {
    const { call } = await startGateway({ ...KEYS, ...serviceAt(await startOrigin()) });
    expect((await call('/s/x')).json).to.include({
      status: 502,
      message: 'Cannot connect to the service over HTTP/2',
    });
  });

  it('carries headers that came twice, though Node sends only one line of them', async () => {
    const { call, origin } = await start();
    expect((await call('/s/x', { headers: { 'if-none-match': ['"a"', '"b"'] } })).status).to.equal(200);
    expect(origin.seen[0].headers['if-none-match']).to.equal('"a", "b"');
  });

  it('lets calls finish after a GOAWAY, and opens a new connection for the next', async () => {
    const { origin, call } = await start(() => {});
    const first = call('/s/x', POST);
    await eventually(() => expect(origin.seen).to.have.length(1));
    origin.handle = echo;
    origin.sessions[0].close();
    expect((await call('/s/x', POST)).text).to.equal('order');
    echo(origin.seen[0].stream);
    expect([(await first).text, origin.sessions.length]).to.deep.equal(['order', 2]);
  });

  it('sends a refused POST again, but not without end', async () => {
    let refusals = 1;
    const { origin, call } = await start((stream) =>
      refusals-- > 0 ? stream.close(NGHTTP2_REFUSED_STREAM) : echo(stream),
    );
    expect((await call('/s/x', POST)).text).to.equal('order');
    refusals = Infinity;
    expect((await call('/s/x', POST)).json).to.include({
      status: 502,
      message: 'The service refused the stream',
    });
    expect(origin.seen).to.have.length(2 + 3);
  });

  it('does not send a POST again that the service may have carried out', async () => {
    const { origin, call } = await start((stream) => stream.destroy(new Error('broken')));
    expect([(await call('/s/x', POST)).status, origin.seen.length]).to.deep.equal([502, 1]);
  });

  for (const [how, breakOff] of Object.entries({
    'a reset': (stream) => stream.destroy(new Error('broken')),
    'a reset with no error code': (stream) => stream.destroy(),
    'a closed connection': (stream) => stream.session.destroy(),
  }))
    it(`does not let a reply look complete after ${how}`, async () => {
      const { origin, port } = await start((stream) => {
        stream.respond();
        stream.write('part');
      });
      const [response] = await once(open(port, '/s/x').end(), 'response');
      breakOff(origin.seen[0].stream);
      expect((await rejectionOf(buffer(response))).code).to.equal('ECONNRESET');
    });

  it('does not let an upload look complete when its caller leaves', async () => {
    const { origin, port } = await start((stream) => stream.resume());
    const request = open(port, '/s/x', { method: 'POST' });
    request.write('part');
    await eventually(() => expect(origin.seen).to.have.length(1));
    request.destroy();
    await eventually(() => expect(origin.seen[0].stream.rstCode).to.equal(NGHTTP2_CANCEL));
  });

  it('holds back the service for a slow reader, and serves others on that connection', async () => {
    const [chunk, chunks] = [Buffer.alloc(65_536), 512];
    let written = 0;
    const { origin, port, call } = await start(async (stream, headers) => {
      if (headers[':path'] !== '/large') return answerOk(stream);
      // Node resets a stream that was never read, and may do so before the reply's end is out.
      stream.resume().respond();
      for (; written < chunks; written++) if (!stream.write(chunk)) await once(stream, 'drain');
      stream.end();
    });
    const [response] = await once(open(port, '/s/large').end(), 'response');
    for (let before; before !== written; await sleep(50)) before = written;
    expect(written).to.be.below(chunks);
    expect([(await call('/s/x')).text, origin.sessions.length]).to.deep.equal(['ok', 1]);
    let received = 0;
    for await (const { length } of response) received += length;
    expect(received).to.equal(chunks * chunk.length);
  });

  it('keeps to the read timeout, and cancels the stream', async () => {
    const { origin, call } = await start(() => {}, { 'ribbon.ReadTimeout': 50 });
    expect((await call('/s/x')).json.message).to.include('ribbon.ReadTimeout');
    await eventually(() => expect(origin.seen[0].stream.rstCode).to.equal(NGHTTP2_CANCEL));
  });

  it("opens further connections at the service's limit of streams", async () => {
    const { origin, call } = await start(() => {}, {}, { settings: { maxConcurrentStreams: 2 } });
    const replies = Array.from({ length: 5 }, () => call('/s/x'));
    await eventually(() => expect(origin.seen).to.have.length(5));
    for (const { stream } of origin.seen) answerOk(stream);
    expect((await Promise.all(replies)).map(({ text }) => text)).to.deep.equal(Array(5).fill('ok'));
    expect(origin.sessions).to.have.length(3);
  });

  it('answers 502 for a reply with more than 64 KB of headers', async () => {
    const headers = Object.fromEntries(
      Array.from({ length: 10 }, (_, index) => [`x-${index}`, 'a'.repeat(8000)]),
    );
    const { call } = await start(
      (stream) => stream.respond(headers, { endStream: true }),
      {},
      { maxSendHeaderBlockLength: 1e6 },
    );
    // Node applies a connection's own limit only once the service has acknowledged it.
    for (const { status, json } of [await call('/s/x'), await call('/s/x')])
      expect([status, json.message]).to.deep.equal([
        502,
        'The service sent a broken reply: its headers are over the limit of 65536 bytes',
      ]);
  });

  it('is used for pings too', async () => {
    const { origin } = await start(answerOk, {
      'vinz.clients.svc.health-path': '/health',
      'ribbon.eager-load.enabled': true,
      'ribbon.eager-load.clients': 'svc',
    });
    await eventually(() => expect(origin.seen.map(({ headers }) => headers[':path'])).to.include('/health'));
  });
});
