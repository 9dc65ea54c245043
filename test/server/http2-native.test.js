import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http2 from 'node:http2';
import net from 'node:net';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import express from 'express';
import { afterTest } from '../support/clean-up.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { startHoldingOrigin, startOrigin } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';

async function start(keys, extensions) {
  const gateway = await startGateway({ 'server.http2.enabled': true, ...keys }, extensions);
  const session = http2.connect(`http://127.0.0.1:${gateway.port}`).on('error', () => {});
  afterTest(() => session.destroy());
  async function callHttp2(headers, body) {
    const stream = session.request(headers).end(body);
    const [[head], bytes] = await Promise.all([once(stream, 'response'), buffer(stream)]);
    return { status: head[':status'], headers: head, body: bytes, text: String(bytes) };
  }
  return { ...gateway, session, callHttp2 };
}

function frame(type, flags, streamId, payload = Buffer.alloc(0)) {
  const head = Buffer.from([0, payload.length >> 8, payload.length & 255, type, flags, 0, 0, 0, 0]);
  head.writeUInt32BE(streamId, 5);
  return Buffer.concat([head, payload]);
}

const PREFACE = Buffer.concat([Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n'), frame(4, 0, 0)]);
const get = (streamId) => frame(1, 5, streamId, Buffer.from('\x82\x86\x04\x04/s/x\x01\x01h', 'latin1'));

function connectRaw(port) {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
  afterTest(() => socket.destroy());
  let received = Buffer.alloc(0);
  socket.on('data', (chunk) => (received = Buffer.concat([received, chunk])));
  function frames() {
    const all = [];
    for (let at = 0; at + 9 <= received.length; at += 9 + received.readUIntBE(at, 3))
      all.push({
        type: received[at + 3],
        payload: received.subarray(at + 9, at + 9 + received.readUIntBE(at, 3)),
      });
    return all;
  }
  return { socket, frames, text: () => String(received) };
}

describe('HTTP/2 without TLS', () => {
  it('is served beside HTTP/1.1, and filters find the request that they know', async () => {
    const origin = await startOrigin();
    const seen = [];
    const run = ({ request }) =>
      seen.push([
        request.httpVersion,
        request.headers.host,
        request.socket.remoteAddress,
        request.headersDistinct['x-a'],
      ]);
    const { call, callHttp2, port } = await start(serviceAt(origin), {
      filters: [{ name: 'F', type: 'pre', order: 1, run }],
    });
    expect((await callHttp2({ ':path': '/s/x', 'x-a': ['1', '2'] })).text).to.equal('ok');
    expect((await call('/s/x', { method: 'POST', headers: { 'x-a': ['1', '2'] }, body: 'b' })).text).to.equal(
      'ok',
    );
    expect(seen).to.deep.equal(
      ['2.0', '1.1'].map((version) => [version, `127.0.0.1:${port}`, '127.0.0.1', ['1', '2']]),
    );
    expect(origin.seen[0].headers['x-forwarded-proto']).to.equal('http');
  });

  it('is told from HTTP/1.1 though the first bytes come one by one', async () => {
    const { port } = await start(serviceAt(await startOrigin()));
    const [newer, older] = [connectRaw(port), connectRaw(port)];
    for (const [{ socket }, bytes] of [
      [newer, Buffer.concat([PREFACE, get(1)])],
      [older, Buffer.from('PUT /s/x HTTP/1.1\r\nHost: h\r\n\r\n')],
    ]) {
      for (const byte of bytes.subarray(0, 4)) await sleep(10, socket.write(Buffer.from([byte])));
      socket.write(bytes.subarray(4));
    }
    await eventually(() =>
      expect([newer.text(), older.text()].map((text) => text.includes('ok'))).to.deep.equal([true, true]),
    );
  });

  it('does not keep a connection that says nothing', async () => {
    const { socket } = connectRaw((await start({ 'vinz.server.headers-timeout': 100 })).port);
    await once(socket, 'close');
    expect(socket.bytesRead).to.equal(0);
  });

  it('is refused unless the key is set', async () => {
    const { socket, text } = connectRaw((await startGateway()).port);
    await once(socket.end(PREFACE), 'close');
    expect(text()).to.match(/^HTTP\/1.1 400/);
  });
});

describe('Express under HTTP/2', () => {
  const large = randomBytes(3_000_000);
  const localRoutes = (router) =>
    router
      .post('/echo', express.json(), (request, response) =>
        response.cookie('a', '1').cookie('b', '2').json(request.body),
      )
      .get('/whole', (_request, response) => response.send(large))
      .get('/piped', (_request, response) =>
        pipeline(Readable.from([large, large]), response).catch(() => {}),
      )
      .get('/trailers', (_request, response) => {
        response.write('a');
        response.addTrailers({ 'X-Sum': '1' });
        response.end();
      })
      .get('/nul', (_request, response) => response.writeHead(200, ['X-A', 'a\0b']).end());

  it('reads bodies and writes replies of any size, directly and behind a forward', async () => {
    const keys = { 'zuul.routes.f.path': '/f/**', 'zuul.routes.f.url': 'forward:/' };
    const { callHttp2 } = await start(keys, { localRoutes });
    for (const prefix of ['', '/f']) {
      const post = { ':method': 'POST', ':path': `${prefix}/echo`, 'content-type': 'application/json' };
      const { text, headers } = await callHttp2(post, '{"a":1}');
      expect([text, headers['set-cookie'].length]).to.deep.equal(['{"a":1}', 2]);
      expect((await callHttp2({ ':path': `${prefix}/whole` })).body.equals(large)).to.equal(true);
      expect((await callHttp2({ ':path': `${prefix}/piped` })).body).to.have.length(2 * large.length);
      expect(
        (await callHttp2({ ':path': `${prefix}/whole`, ':method': 'HEAD' })).headers['content-length'],
      ).to.equal('3000000');
    }
  });

  it('sends trailers, and no header that would break a frame', async () => {
    const { session, callHttp2 } = await start({}, { localRoutes });
    expect((await once(session.request({ ':path': '/trailers' }).resume(), 'trailers'))[0]['x-sum']).to.equal(
      '1',
    );
    expect((await callHttp2({ ':path': '/nul' })).status).to.equal(500);
  });
});

describe("HTTP/2's limits", () => {
  const [RST_STREAM, GOAWAY] = [3, 7];
  const ids = (count) => Array.from({ length: count }, (_, n) => 2 * n + 1);
  const keysFor = (origin) => ({
    ...serviceAt(origin),
    'zuul.semaphore.max-semaphores': 500,
    'ribbon.ReadTimeout': 15_000,
  });

  it('refuse the streams above 128, in a way that lets the caller send them again', async () => {
    const origin = await startHoldingOrigin();
    const { socket, frames } = connectRaw((await start(keysFor(origin))).port);
    socket.write(Buffer.concat([PREFACE, ...ids(130).map(get)]));
    await eventually(() => expect(origin.held).to.have.length(128));
    const codes = frames().flatMap(({ type, payload }) =>
      type === RST_STREAM ? payload.readUInt32BE() : [],
    );
    expect(codes).to.deep.equal(Array(2).fill(http2.constants.NGHTTP2_REFUSED_STREAM));
  });

  it('end a connection that resets streams by the thousand, and free all that they held', async () => {
    const origin = await startOrigin();
    const { port, callHttp2 } = await start(keysFor(origin));
    const { socket, frames } = connectRaw(port);
    const cancel = (id) => frame(RST_STREAM, 0, id, Buffer.from([0, 0, 0, 8]));
    socket.write(Buffer.concat([PREFACE, ...ids(1500).flatMap((id) => [get(id), cancel(id)])]));
    await eventually(() => expect(frames().map(({ type }) => type)).to.include(GOAWAY));
    await eventually(async () => expect((await callHttp2({ ':path': '/s/x' })).status).to.equal(200));
    expect(origin.seen.length).to.be.below(200);
  });

  it('name the key for headers that are too large, and refuse an unknown method', async () => {
    const { callHttp2 } = await start();
    expect((await callHttp2({ ':path': '/', long: 'x'.repeat(20_000) })).text).to.include(
      'server.max-http-header-size',
    );
    expect((await callHttp2({ ':path': '/', ':method': 'BREW' })).status).to.equal(400);
  });
});
