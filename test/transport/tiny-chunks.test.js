import net from 'node:net';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { ByteBuffer } from '../../dist/transport/byte-buffer.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { send, sendRaw, serve, startOrigin } from '../support/http.js';

const SIZE = 500_000;
const TINY_CHUNKS = `Transfer-Encoding: chunked\r\n\r\n${'1\r\nx\r\n'.repeat(SIZE)}0\r\n\r\n`;
const READER = `export default [
  { name: 'In', type: 'pre', order: 9, run: (ctx) => ctx.query.has('read') && ctx.readRequestBody() },
  { name: 'Out', type: 'post', order: 9, run: (ctx) => ctx.query.has('read') && ctx.readResponseBody() },
];`;

describe('a body in one-byte chunks', () => {
  it('is kept for a resend, and read by filters, in a heap too small for an object for each chunk', async function () {
    this.timeout(120_000);
    const origin = await startOrigin();
    const tiny = await serve(
      net.createServer((socket) =>
        socket.once('data', () => socket.end(`HTTP/1.1 200 OK\r\n${TINY_CHUNKS}`)),
      ),
    );
    const keys = { 'server.port': 0, 'eureka.client.enabled': false, 'vinz.filters.timeout': 0 };
    const cwd = folderWith({
      'application.properties': properties({
        ...keys,
        'zuul.routes.u.url': origin.url,
        'zuul.routes.t.url': tiny.url,
      }),
      'filters/reader.js': READER,
    });
    const port = await portOf(run(VINZ, { cwd, env: { NODE_OPTIONS: '--max-old-space-size=48' } }), 60_000);
    for (const path of ['/u/x', '/u/x?read'])
      expect(
        await sendRaw(port, `GET ${path} HTTP/1.1\r\nHost: h\r\nConnection: close\r\n${TINY_CHUNKS}`),
      ).to.include('HTTP/1.1 200');
    expect(origin.seen.map(({ body }) => body.length)).to.deep.equal([SIZE, SIZE]);
    expect((await send(port, '/t/x?read')).body.length).to.equal(SIZE);
  });
});

describe('ByteBuffer', () => {
  it('holds its chunks in order, and changes neither them nor what it has given out', () => {
    fc.assert(
      fc.property(fc.array(fc.uint8Array({ maxLength: 40 })), (arrays) => {
        const [buffer, chunks] = [new ByteBuffer(), arrays.map((each) => Buffer.from(each))];
        const given = chunks.map((chunk) => {
          buffer.add(chunk);
          return buffer.bytes;
        });
        expect(given).to.deep.equal(arrays.map((_, index) => Buffer.concat(arrays.slice(0, index + 1))));
        expect(chunks).to.deep.equal(arrays.map((each) => Buffer.from(each)));
      }),
    );
  });
});
