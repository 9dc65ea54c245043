import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { sendRaw, startOrigin, startRawOrigin } from '../support/http.js';

const GET = 'GET /s/x HTTP/1.1\r\nHost: h\r\nConnection: close\r\n\r\n';

describe('headers', () => {
  it('keep their bytes, whether or not the body comes with them', async () => {
    const header = Buffer.from('Content-Disposition: attachment; filename="报告.txt"').toString('latin1');
    for (const delayMs of [0, 50]) {
      const origin = await startRawOrigin((socket) => {
        socket.write(
          `HTTP/1.1 200 OK\r\nContent-Length: 2\r\n${header}\r\n\r\n${delayMs ? '' : 'ok'}`,
          'latin1',
        );
        if (delayMs) setTimeout(() => socket.write('ok'), delayMs);
      });
      expect(await sendRaw((await startGateway(serviceAt(origin))).port, GET))
        .to.include(`${header}\r\nContent-Length: 2\r\n`)
        .and.match(/ok$/);
    }
  });

  it('that Connection names stay on their hop, but the gateway still adds its own', async () => {
    const origin = await startOrigin((_request, response) =>
      response.writeHead(200, { connection: 'X-Inner', 'x-inner': '1' }).end(),
    );
    const gateway = await startGateway(serviceAt(origin));
    const { headers } = await gateway.call('/s/x', { headers: { connection: 'close, x-forwarded-for' } });
    expect(headers).not.to.have.property('x-inner');
    expect(origin.seen[0].headers).to.include({ 'x-forwarded-for': '127.0.0.1' });
  });

  it('carry a route prefix that is not ASCII in escaped form', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway({ 'zuul.routes.用户.url': origin.url });
    await gateway.call(encodeURI('/用户/1'));
    expect([origin.seen[0].url, origin.seen[0].headers['x-forwarded-prefix']]).to.deep.equal([
      '/1',
      encodeURI('/用户'),
    ]);
  });

  it('that ask for an h2c upgrade make an ordinary call', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway(serviceAt(origin));
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': 'AAEAAEAA' };
    expect((await gateway.call('/s/x', { method: 'POST', body: 'abc', headers })).status).to.equal(200);
    expect(String(origin.seen[0].body)).to.equal('abc');
    expect(origin.seen[0].headers).not.to.have.any.keys('upgrade', 'http2-settings');
  });

  for (const status of [100, 102, 103]) {
    it(`of an informational ${status} do not end the call`, async () => {
      const origin = await startRawOrigin((socket) =>
        socket.write(
          `HTTP/1.1 ${status} Wait\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nlate`,
        ),
      );
      const { text, headers } = await (
        await startGateway(serviceAt(origin))
      ).call('/s/x', { method: 'POST' });
      expect([text, headers.link]).to.deep.equal(['late', undefined]);
    });
  }

  it('that carry a login are dropped by default, which the log says once for each route', async () => {
    const origin = await startOrigin();
    const gateway = await startGateway({
      'zuul.routes.a.url': origin.url,
      'zuul.routes.b.url': origin.url,
      'zuul.routes.b.sensitive-headers': 'Authorization',
    });
    for (const path of ['/a/1', '/b/1', '/a/2'])
      await gateway.call(path, { headers: { authorization: 'Bearer hunter2' } });
    expect(origin.seen.map(({ headers }) => headers.authorization)).to.deep.equal([
      undefined,
      undefined,
      undefined,
    ]);
    expect(gateway.log().match(/drops its callers' Authorization.*/g)).to.have.length(1);
    expect(gateway.log())
      .to.include('zuul.routes.a.sensitive-headers=Cookie,Set-Cookie')
      .and.not.include('hunter2');
  });
});
