import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { open, sendRaw, startOrigin, startRawOrigin } from '../support/http.js';
import { connectHttp2, readStream, startHttp2Origin } from '../support/http2.js';

const HEAD = 'HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nTransfer-Encoding: chunked\r\n\r\n';
const wholeReply = (trailers = 'X-Sum: 7') =>
  startRawOrigin((socket) => socket.end(`${HEAD}4\r\nbody\r\n0\r\n${trailers}\r\n\r\n`));

async function fetchFrom({ port }, options, onHeaders = () => {}) {
  const [response] = await once(open(port, '/s/x', options).end(), 'response');
  onHeaders();
  return { body: await buffer(response), trailers: { ...response.trailers } };
}

describe("a reply's trailers", () => {
  const expected = { body: Buffer.from('body'), trailers: { 'x-sum': '7' } };

  it('are relayed when the reply came whole', async () =>
    expect(await fetchFrom(await startGateway(serviceAt(await wholeReply())))).to.deep.equal(expected));

  it('are relayed when the reply is streamed', async () => {
    let finish;
    const origin = await startOrigin((_request, response) => {
      response.write('bo');
      response.addTrailers({ 'X-Sum': '7' });
      finish = () => response.end('dy');
    });
    expect(await fetchFrom(await startGateway(serviceAt(origin)), {}, () => finish())).to.deep.equal(
      expected,
    );
  });

  it('follow a body that the gateway compresses', async () => {
    const gateway = await startGateway({
      ...serviceAt(await wholeReply()),
      'server.compression.enabled': true,
    });
    const { body, trailers } = await fetchFrom(gateway, { headers: { 'accept-encoding': 'gzip' } });
    expect({ body: gunzipSync(body), trailers }).to.deep.equal(expected);
  });

  it('lose what the route drops from headers, and gain nothing that it adds', async () => {
    const gateway = await startGateway({
      ...serviceAt(await wholeReply('X-Sum: 7\r\nSet-Cookie: a=b\r\nX-Inner: 1\r\nUpgrade: x')),
      'vinz.defaults.response-headers.remove': 'X-Inner',
      'vinz.defaults.response-headers.set.X-Added': '1',
    });
    expect(await fetchFrom(gateway)).to.deep.equal(expected);
  });

  it('go from HTTP/1.1 to HTTP/2', async () => {
    const { port } = await startGateway({ ...serviceAt(await wholeReply()), 'server.http2.enabled': true });
    const { text, trailers } = await readStream(connectHttp2(port).request({ ':path': '/s/x' }));
    expect([text, trailers['x-sum']]).to.deep.equal(['body', '7']);
  });

  it('go from HTTP/2 to HTTP/1.1', async () => {
    const origin = await startHttp2Origin((stream) => {
      stream.respond({}, { waitForTrailers: true });
      stream.on('wantTrailers', () => stream.sendTrailers({ 'x-sum': '7' })).end('body');
    });
    const gateway = await startGateway({ ...serviceAt(origin), 'vinz.clients.svc.protocol': 'http2' });
    expect(await fetchFrom(gateway)).to.deep.equal(expected);
  });

  it('are left out for a caller of HTTP/1.0, which gets the body', async () => {
    const { port } = await startGateway(serviceAt(await wholeReply()));
    expect(await sendRaw(port, 'GET /s/x HTTP/1.0\r\n\r\n')).to.match(/\r\n\r\nbody$/);
  });
});
