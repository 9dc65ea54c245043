import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { open, startOrigin, startRawOrigin } from '../support/http.js';
import { sleep } from '../support/wait.js';

/** Answers `/<size>/<byte>` with that many of that byte. */
function filled({ url }, response) {
  const [, size, byte] = url.split('/').map(Number);
  response.end(Buffer.alloc(size, byte));
}

async function callOthers(call) {
  for (const size of [5000, 30_000, 100_000, 500_000])
    expect((await call(`/s/${size}/9`)).body.equals(Buffer.alloc(size, 9))).to.equal(true);
}

describe('a buffer that is used again', () => {
  it('is not taken from a reply that waits for its reader', async () => {
    const content = randomBytes(20_000_000);
    const origin = await startOrigin((request, response) =>
      request.url === '/slow' ? response.end(content) : filled(request, response),
    );
    const { port, call } = await startGateway(serviceAt(origin));
    const [waiting] = await once(open(port, '/s/slow').end(), 'response');
    await sleep(100);
    await callOthers(call);
    expect((await buffer(waiting)).equals(content)).to.equal(true);
  });

  it('is not taken from a filter that has read the reply', async () => {
    const kept = [];
    const run = async (ctx) => ctx.path.endsWith('/1') && kept.push(await ctx.readResponseBody());
    const { call } = await startGateway(serviceAt(await startOrigin(filled)), {
      filters: [{ name: 'Keep', type: 'post', order: 1, run }],
    });
    await call('/s/30000/1');
    await callOthers(call);
    expect(kept[0].equals(Buffer.alloc(30_000, 1))).to.equal(true);
  });

  it('does not change headers that come in pieces, while other replies are read', async () => {
    const sockets = [];
    const split = await startRawOrigin((socket) => {
      sockets.push(socket);
      socket.write('HTTP/1.1 200 OK\r\nX-First: one\r\nX-Second: t');
    });
    const { call } = await startGateway({
      ...serviceAt(await startOrigin(filled)),
      'zuul.routes.split.url': split.url,
    });
    const reply = call('/split/x');
    while (sockets.length === 0) await sleep(10);
    await callOthers(call);
    sockets[0].end('wo\r\nContent-Length: 0\r\n\r\n');
    expect((await reply).headers).to.include({ 'x-first': 'one', 'x-second': 'two' });
  });
});
