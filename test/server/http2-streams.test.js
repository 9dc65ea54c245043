import { once } from 'node:events';
import http2 from 'node:http2';
import tls from 'node:tls';
import { expect } from 'chai';
import { certificates } from '../support/certificates.js';
import { afterTest } from '../support/clean-up.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startOrigin, startRawOrigin } from '../support/http.js';
import { eventually } from '../support/wait.js';

const HTTP2 = {
  'server.ssl.certificate': 'server.pem',
  'server.ssl.certificate-private-key': 'server.key',
  'server.http2.enabled': true,
};

async function startSession(keys) {
  const { ca, files } = certificates();
  const gateway = await startGateway({ ...HTTP2, ...keys }, { files });
  const session = http2
    .connect(`https://127.0.0.1:${gateway.port}`, { ca, maxSendHeaderBlockLength: 1_000_000 })
    .on('error', () => {});
  afterTest(() => session.destroy());
  return { session, port: gateway.port };
}

describe('an HTTP/2 stream', () => {
  const headersOf = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`h${n}`, '1']));
  for (const [what, headers, keys, status] of [
    ['990 headers', headersOf(990), {}, 200],
    ['990 cookies', { cookie: Array.from({ length: 990 }, (_, n) => `c${n}=1`) }, {}, 200],
    ['1,001 headers', headersOf(1001), {}, 431],
    ['2,500 headers under a higher limit', headersOf(2500), { 'vinz.server.max-header-count': 3000 }, 200],
  ]) {
    it(`with ${what} gets ${status}`, async () => {
      const origin = await startRawOrigin((socket) =>
        socket.end('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n'),
      );
      const { session } = await startSession({ ...serviceAt(origin), ...keys });
      expect(
        (await once(session.request({ ':path': '/s/x', ...headers }), 'response'))[0][':status'],
      ).to.equal(status);
    });
  }

  for (const [how, upload] of [
    ['goes on', (stream) => stream.end(Buffer.alloc(1_000_000))],
    ['stands still', (stream) => stream.write('x')],
  ]) {
    for (const method of ['POST', 'HEAD'])
      it(`that is answered while the upload of a ${method} ${how} is ended, and its connection falls idle`, async () => {
        const { session } = await startSession({ 'vinz.server.idle-timeout': 300 });
        const stream = session.request({ ':method': method, ':path': '/nowhere' }, { endStream: false });
        upload(stream.resume());
        expect((await once(stream, 'response'))[0][':status']).to.equal(404);
        await eventually(() =>
          expect([stream.closed, stream.rstCode, session.destroyed]).to.deep.equal([true, 0, true]),
        );
      });
  }

  for (const size of [100_000, 10_000_000]) {
    it(`whose reply of ${size} bytes is not read is reset`, async () => {
      const origin = await startOrigin((_request, response) => response.end(Buffer.alloc(size)));
      const { session } = await startSession({
        ...serviceAt(origin),
        'vinz.server.transfer-idle-timeout': 200,
      });
      const stream = session.request({ ':path': '/s/x' }).on('error', () => {});
      await eventually(() => expect(stream.rstCode).to.equal(http2.constants.NGHTTP2_INTERNAL_ERROR));
    });
  }
});

describe('an HTTP/2 connection with no stream', () => {
  it('is closed although its caller pings, and ignores the goodbye', async () => {
    const { port } = await startSession({ 'vinz.server.idle-timeout': 300 });
    const socket = tls.connect({
      port,
      host: '127.0.0.1',
      ca: certificates().ca,
      ALPNProtocols: ['h2'],
      allowHalfOpen: true,
    });
    const [settings, ping] = ['000000040000000000', '0000080600000000000000000000000000'].map((hex) =>
      Buffer.from(hex, 'hex'),
    );
    socket.on('error', () => {}).resume();
    socket.write(Buffer.concat([Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n'), settings]));
    const pings = setInterval(() => socket.write(ping), 50);
    afterTest(() => clearInterval(pings));
    await eventually(() => expect(socket.destroyed).to.equal(true));
  });
});
