import net from 'node:net';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { serve, startOrigin } from '../support/http.js';

const PLANTED = 'HTTP/1.1 200 OK\r\nContent-Length: 7\r\n\r\nPLANTED';

/**
 * It reads no request's body. What a reply only announced, it sends when the next request comes on that
 * connection.
 */
async function startLaxOrigin(firstHead) {
  const handled = [];
  const server = net.createServer((socket) => {
    let owed = '';
    socket.on('data', (data) => {
      for (const head of String(data).split('\r\n\r\n').slice(0, -1)) {
        if (!socket.writable) return;
        const [method, path] = head.split(' ');
        handled.push(`${method} ${path}`);
        socket.write(
          owed +
            (path === '/first' ? `${firstHead}\r\n\r\n` : 'HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nown'),
        );
        owed = path === '/first' ? PLANTED : '';
        if (/connection: close/i.test(head)) socket.end();
      }
    });
  });
  return { ...(await serve(server)), handled };
}

describe('a connection to an origin', () => {
  for (const [method, head] of [
    ['HEAD', `HTTP/1.1 200 OK\r\nContent-Length: ${PLANTED.length}`],
    ['GET', `HTTP/1.1 204 No Content\r\nContent-Length: ${PLANTED.length}`],
    ['GET', 'HTTP/1.1 204 No Content\r\nTransfer-Encoding: chunked'],
    ['GET', `HTTP/1.1 304 Not Modified\r\nContent-Length: ${PLANTED.length}`],
    ['GET', 'HTTP/1.1 304 Not Modified\r\nTransfer-Encoding: chunked'],
  ]) {
    it(`is not used again after ${method} got ${head.replace('\r\n', ', ')}`, async () => {
      const gateway = await startGateway(serviceAt(await startLaxOrigin(head)));
      expect((await gateway.call('/s/first', { method })).status).to.equal(Number(head.split(' ')[1]));
      expect((await gateway.call('/s/second')).text).to.equal('own');
    });
  }

  for (const method of ['GET', 'HEAD', 'DELETE', 'OPTIONS']) {
    it(`carries no request that hides in the body of a ${method}`, async () => {
      const origin = await startLaxOrigin();
      const gateway = await startGateway(serviceAt(origin));
      const body = 'DELETE /admin HTTP/1.1\r\nHost: h\r\n\r\n';
      await gateway.call('/s/x', { method, body, headers: { 'content-length': body.length } });
      await gateway.call('/s/y');
      expect(origin.handled).to.deep.equal([`${method} /x`, 'GET /y']);
    });
  }

  it('is used again after plain calls, and after a 204 or 304 that announces nothing', async () => {
    const ports = new Set();
    const origin = await startOrigin(({ url, socket }, response) => {
      ports.add(socket.remotePort);
      response.writeHead(Number(url.slice(1))).end();
    });
    const gateway = await startGateway(serviceAt(origin));
    for (const status of [200, 204, 304])
      for (const options of [{}, { method: 'POST', body: 'x' }, { method: 'DELETE' }])
        await gateway.call(`/s/${status}`, options);
    expect(ports.size).to.equal(1);
  });

  it('that the gateway asked to close does not make its instance look as if it were shutting down', async () => {
    const [a, b] = [await startOrigin(), await startOrigin()];
    const gateway = await startGateway(serviceAt(a, b));
    for (const method of ['GET', 'GET', 'HEAD', 'GET', 'HEAD', 'GET', 'HEAD', 'GET', 'GET', 'GET'])
      await gateway.call('/s/x', { method });
    expect([a.seen.length, b.seen.length]).to.deep.equal([5, 5]);
  });
});
