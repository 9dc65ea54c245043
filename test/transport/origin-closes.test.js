import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { startGateway } from '../support/gateway.js';
import { open, startRawOrigin } from '../support/http.js';
import { rejectionOf, sleep } from '../support/wait.js';

const TEXT = Buffer.from(randomBytes(40_000).toString('hex'));
const replyOf = (body, headers = '') =>
  Buffer.concat([
    Buffer.from(
      `HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\n${headers}Content-Length: ${body.length}\r\n\r\n`,
    ),
    body,
  ]);
const gatewayTo = (origin, keys, options) =>
  startGateway({ 'zuul.routes.u.url': origin.url, ...keys }, options);

describe('a whole reply, after which the origin closes without a word', () => {
  const endings = {
    closes: (socket, bytes) => socket.end(bytes),
    resets: (socket, bytes) => socket.write(bytes, () => setTimeout(() => socket.resetAndDestroy(), 30)),
  };

  for (const [ending, send] of Object.entries(endings)) {
    it(`arrives whole behind a slow filter, when it ${ending}`, async () => {
      const origin = await startRawOrigin((socket) => send(socket, replyOf(TEXT)));
      const filters = [{ name: 'Slow', type: 'post', order: 1, run: () => sleep(150) }];
      expect((await (await gatewayTo(origin, {}, { filters })).call('/u/x')).body.equals(TEXT)).to.equal(
        true,
      );
    });

    it(`arrives whole through the compressor and the decompressor, when it ${ending}`, async () => {
      const plain = await startRawOrigin((socket) => send(socket, replyOf(TEXT)));
      const zipped = await startRawOrigin((socket) =>
        send(socket, replyOf(gzipSync(TEXT), 'Content-Encoding: gzip\r\n')),
      );
      const gateway = await gatewayTo(plain, {
        'zuul.routes.z.url': zipped.url,
        'server.compression.enabled': true,
      });
      for (let round = 0; round < 5; round++) {
        expect(
          gunzipSync((await gateway.call('/u/x', { headers: { 'accept-encoding': 'gzip' } })).body).equals(
            TEXT,
          ),
        ).to.equal(true);
        expect((await gateway.call('/z/x')).body.equals(TEXT)).to.equal(true);
      }
    });
  }

  it('arrives when the origin refuses an upload that is still being sent', async () => {
    const origin = await startRawOrigin((socket) =>
      socket.write('HTTP/1.1 413 No\r\nContent-Length: 4\r\n\r\nlong', () => socket.destroy()),
    );
    const gateway = await gatewayTo(origin);
    for (let round = 0; round < 10; round++) {
      const reply = await gateway.call('/u/x', {
        method: 'POST',
        body: Buffer.alloc(4_000_000),
        headers: { connection: 'keep-alive' },
      });
      expect([reply.status, reply.text]).to.deep.equal([413, 'long']);
    }
  });
});

describe('a reply without a length', () => {
  it('is not passed on as whole if a reset comes together with its last bytes', async () => {
    const origin = await startRawOrigin((socket) =>
      socket.write('HTTP/1.1 200 OK\r\nConnection: close\r\n\r\npart', () => socket.resetAndDestroy()),
    );
    const outcome = await (await gatewayTo(origin)).call('/u/x').catch((error) => ({ status: error.code }));
    expect(outcome.status).to.be.oneOf([502, 'ECONNRESET']);
  });

  it('is cut for the caller too if the origin resets the connection', async () => {
    let origin;
    const server = await startRawOrigin((socket) =>
      (origin = socket).write('HTTP/1.1 200 OK\r\nConnection: close\r\n\r\npart'),
    );
    const [response] = await once(open((await gatewayTo(server)).port, '/u/x').end(), 'response');
    origin.resetAndDestroy();
    expect((await rejectionOf(buffer(response))).code).to.equal('ECONNRESET');
  });
});

describe('a malformed reply gets 502, whose message and log line say what was wrong', () => {
  for (const [name, rest, reason] of [
    ['a folded header', 'A: b\r\n c\r\nContent-Length: 0\r\n\r\n', /whitespace/i],
    ['a space before the colon', 'Content-Length: 2\r\nA : b\r\n\r\nok', /header token/i],
    ['a control character', 'Content-Length: 2\r\nA: b\u0001\r\n\r\nok', /header value/i],
    ['bare line feeds', 'A: b\nContent-Length: 0\n\n', /CR/],
    ['a repeated length', 'Content-Length: 2\r\nContent-Length: 2\r\n\r\nok', /Duplicate Content-Length/],
    [
      'a length beside chunks',
      'Content-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n',
      /Transfer-Encoding/,
    ],
    ['too many headers', `A: ${'b'.repeat(70_000)}\r\n\r\n`, /64 KB/],
  ]) {
    it(name, async () => {
      const gateway = await gatewayTo(
        await startRawOrigin((socket) => socket.write(`HTTP/1.1 200 OK\r\n${rest}`)),
      );
      const { status, json } = await gateway.call('/u/x');
      expect(status).to.equal(502);
      expect(json.message).to.match(reason);
      expect(gateway.log()).to.include(json.message);
    });
  }
});

describe('a malformed chunk', () => {
  it('cuts the reply, whose headers have gone out, and the log says why', async () => {
    const origin = await startRawOrigin((socket) =>
      socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2 \r\nok\r\n0\r\n\r\n'),
    );
    const gateway = await gatewayTo(origin);
    expect((await rejectionOf(gateway.call('/u/x'))).code).to.equal('ECONNRESET');
    expect(gateway.log()).to.include('Invalid character in chunk size');
  });
});

describe('a reply that ends with its connection', () => {
  it('arrives whole if it was paused at its last byte', async () => {
    const origin = await startRawOrigin((socket) =>
      socket.end(`HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n${TEXT}`),
    );
    const filters = [{ name: 'Slow', type: 'post', order: 1, run: () => sleep(150) }];
    expect((await (await gatewayTo(origin, {}, { filters })).call('/u/x')).body.equals(TEXT)).to.equal(true);
  });
});
