import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { constants, gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { WebSocket, WebSocketServer } from 'ws';
import { afterTest } from '../support/clean-up.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, open, sendRaw, serve, startOrigin, startRawOrigin } from '../support/http.js';
import { eventually, rejectionOf, sleep } from '../support/wait.js';

const SHORT = {
  'ribbon.ReadTimeout': 200,
  'zuul.host.socket-timeout-millis': 200,
  'zuul.semaphore.max-semaphores': 1,
};
const HANDSHAKE = 'GET /s/x HTTP/1.1\r\nHost: h\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n';

async function startEcho() {
  const origin = await startOrigin();
  const handshakes = [];
  new WebSocketServer({ server: origin.server })
    .on('headers', (headers) => headers.push('Set-Cookie: a=1'))
    .on('connection', (socket, request) => {
      handshakes.push(request);
      socket
        .on('error', () => {})
        .on('message', (data) => (String(data) === 'bye' ? socket.close(4000, 'done') : socket.send(data)));
    });
  return Object.assign(origin, { handshakes });
}

function connect(port, path, ...options) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}${path}`, ...options);
  afterTest(() => socket.on('error', () => {}).terminate());
  return socket;
}

describe('WebSockets', () => {
  for (const route of ['s', 'u']) {
    it(`pass frames, subprotocol and close code under the same rules, and hold no permit (/${route})`, async () => {
      const origin = await startEcho();
      const filters = [
        {
          name: 'Mark',
          type: 'post',
          order: 1,
          run: (ctx) => ctx.responseHeaders.set('X-Seen', ctx.responseStatus),
        },
      ];
      const gateway = await startGateway(
        { ...serviceAt(`127.0.0.1:${await freePort()}`, origin), 'zuul.routes.u.url': origin.url, ...SHORT },
        { filters },
      );
      const socket = connect(gateway.port, `/${route}/room/1?t=2`, 'chat', { headers: { cookie: 'k=v' } });
      const [[{ headers }]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')]);
      expect([socket.protocol, headers['x-seen'], headers['set-cookie']]).to.deep.equal([
        'chat',
        '101',
        undefined,
      ]);
      const [{ url, headers: sent }] = origin.handshakes;
      expect([url, sent.cookie, sent['x-forwarded-prefix']]).to.deep.equal([
        '/room/1?t=2',
        undefined,
        `/${route}`,
      ]);
      expect((await gateway.call(`/${route}/x`)).status).to.equal(200);

      await sleep(400);
      const frame = randomBytes(5_000_000);
      socket.send(frame);
      expect((await once(socket, 'message'))[0].equals(frame)).to.equal(true);
      socket.send('bye');
      expect((await once(socket, 'close')).map(String)).to.deep.equal(['4000', 'done']);
    });
  }

  it('reach no origin if a filter refuses them, and leave none open if it fails afterwards', async () => {
    const origin = await startEcho();
    const filters = [
      { name: 'Guard', type: 'pre', order: 1, run: (ctx) => ctx.query.has('refuse') && ctx.respond(401) },
      {
        name: 'Broken',
        type: 'post',
        order: 1,
        run: (ctx) => ctx.query.has('fail') && Promise.reject(new Error('no')),
      },
    ];
    const { port } = await startGateway(serviceAt(origin), { filters });
    for (const [path, status] of [
      ['/s/x?refuse', 401],
      ['/nowhere', 404],
      ['/s/x?fail', 500],
    ])
      expect((await rejectionOf(once(connect(port, path), 'open'))).message).to.include(status);
    expect(origin.handshakes).to.have.length(1);
    await eventually(() => expect(origin.sockets.size).to.equal(0));
  });

  it('are no tunnel if the origin declines: what follows the handshake goes nowhere', async () => {
    const origin = await startOrigin((_request, response) =>
      response.writeHead(426).end('x'.repeat(1_000_000)),
    );
    const received = await sendRaw(
      (await startGateway(serviceAt(origin))).port,
      `${HANDSHAKE}GET /admin HTTP/1.1\r\nHost: h\r\n\r\n`,
    );
    expect([
      received.slice(0, 12),
      received.length > 1_000_000,
      origin.seen.map(({ url }) => url),
    ]).to.deep.equal(['HTTP/1.1 426', true, ['/x']]);
  });

  it('keep the bytes that came with the 101', async () => {
    const origin = await startRawOrigin((socket) =>
      socket.end('HTTP/1.1 101 Go\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\nfirst'),
    );
    expect(await sendRaw((await startGateway(serviceAt(origin))).port, HANDSHAKE)).to.match(
      /^HTTP\/1.1 101 .*\r\n\r\nfirst$/s,
    );
  });

  describe('that one side has shut', () => {
    const SWITCH = 'HTTP/1.1 101 Go\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n';

    /** Both ends of a tunnel. Neither closes by itself. */
    async function openTunnel(keys) {
      const origin = await serve(
        net.createServer({ allowHalfOpen: true }, (socket) =>
          socket.once('data', () => socket.write(SWITCH)),
        ),
      );
      const gateway = await startGateway({ ...serviceAt(origin), 'vinz.access-log.enabled': true, ...keys });
      const caller = net
        .connect({ port: gateway.port, host: '127.0.0.1', allowHalfOpen: true })
        .on('error', () => {});
      afterTest(() => caller.destroy());
      caller.write(HANDSHAKE);
      await once(caller, 'data');
      return { gateway, caller, service: [...origin.sockets][0] };
    }

    function keepSending(socket) {
      const timer = setInterval(() => socket.writable && socket.write('ack'), 10);
      afterTest(() => clearInterval(timer));
    }

    for (const [first, second] of [
      ['service', 'caller'],
      ['caller', 'service'],
    ]) {
      it(`bring the ${first}'s last bytes to a slow ${second} that still sends, and its late answer back`, async () => {
        const { gateway, [first]: sender, [second]: reader } = await openTunnel();
        let [count, answer] = [0, ''];
        sender.on('data', (chunk) => (answer += chunk)).end(Buffer.alloc(1_000_000));
        keepSending(reader);
        reader.on('data', (chunk) => {
          count += chunk.length;
          reader.pause();
          setTimeout(() => reader.resume(), 30);
        });
        await once(reader, 'end');
        reader.cork();
        await sleep(1300);
        reader.end('bye');
        await eventually(() =>
          expect([count, answer.slice(-3), sender.destroyed]).to.deep.equal([1_000_000, 'bye', true]),
        );
        await eventually(() => expect(gateway.log()).to.include('"status":101,"outcome":"proxied"'));
      });

      it(`are closed in the end, if the ${second} sends on for ever`, async () => {
        const { [first]: sender, [second]: reader } = await openTunnel({
          'vinz.server.stream-idle-timeout': 300,
        });
        keepSending(reader);
        sender.end();
        await eventually(() => expect([sender.destroyed, reader.destroyed]).to.deep.equal([true, true]));
      });
    }
  });

  it('close on both sides when idle too long, when the caller vanishes, and at the end of a shutdown', async () => {
    const origin = await startEcho();
    for (const [keys, end] of [
      [{ 'vinz.server.stream-idle-timeout': 100 }, () => {}],
      [{}, (socket) => socket.terminate()],
      [{}, (_socket, { gateway }) => gateway.stop()],
    ]) {
      const gateway = await startGateway({ ...serviceAt(origin), ...keys });
      const socket = connect(gateway.port, '/s/x');
      await once(socket, 'open');
      await Promise.all([once(socket, 'close'), end(socket, gateway)]);
      await eventually(() => expect(origin.sockets.size).to.equal(0));
    }
  });
});

describe('event streams', () => {
  it('send headers at once and each event as it comes, with compression on, past all timeouts of a call', async () => {
    let stream;
    const origin = await startOrigin(({ url }, response) =>
      url === '/x'
        ? response.end()
        : (stream = response.writeHead(200, { 'content-type': 'text/event-stream' })).flushHeaders(),
    );
    const compression = {
      'server.compression.enabled': true,
      'server.compression.mime-types': 'text/event-stream',
    };
    const gateway = await startGateway({
      ...serviceAt(origin),
      ...SHORT,
      ...compression,
      'hystrix.command.svc.execution.isolation.thread.timeoutInMilliseconds': 250,
      'vinz.server.stream-idle-timeout': '1s',
    });
    const [response] = await once(
      open(gateway.port, '/s/events', { headers: { 'accept-encoding': 'gzip' } }).end(),
      'response',
    );
    expect((await gateway.call('/s/x')).status).to.equal(200);
    for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
      await sleep(350);
      stream.write(event);
      expect(String((await once(response, 'data'))[0])).to.equal(event);
    }
    expect((await once(response, 'error'))[0].code).to.equal('ECONNRESET');
    expect(gateway.log()).to.include('silent for 1000 ms (vinz.server.stream-idle-timeout)');
  });
});

describe('endless replies', () => {
  it('are closed at the origin when 100 callers leave, before and after the headers, and the breaker counts nothing', async () => {
    const origin = await startOrigin(({ url }, response) =>
      url === '/after' ? response.write('x') : url === '/x' && response.end(),
    );
    const gateway = await startGateway({
      ...serviceAt(origin),
      'ribbon.ReadTimeout': 15_000,
      'hystrix.command.svc.circuitBreaker.errorThresholdPercentage': 1,
    });
    const callers = Array.from({ length: 100 }, (_, n) =>
      open(gateway.port, n % 2 ? '/s/before' : '/s/after').end(),
    );
    await Promise.all(callers.filter((_, n) => n % 2 === 0).map((caller) => once(caller, 'response')));
    await eventually(() => expect(origin.seen).to.have.length(100));
    for (const caller of callers) caller.destroy();
    await eventually(() => expect(origin.sockets.size).to.equal(0));
    expect((await gateway.call('/s/x')).status).to.equal(200);
  });

  it('that break off end in a reset for an HTTP/1.0 caller, to whom a close means the end', async () => {
    const origin = await startOrigin((_request, response) =>
      response.write('x', () => setTimeout(() => response.destroy(), 100)),
    );
    const socket = net.connect((await startGateway(serviceAt(origin))).port, '127.0.0.1').resume();
    socket.write('GET /s/x HTTP/1.0\r\n\r\n');
    expect((await rejectionOf(once(socket, 'end'))).code).to.equal('ECONNRESET');
  });
});

describe('compression', () => {
  const GZIP = { headers: { 'accept-encoding': 'gzip' } };

  it('gzips what is long enough and of a listed type, for callers that accept it', async () => {
    const text = 'x'.repeat(3000);
    const replies = {
      '/json': {},
      '/short': { 'content-length': 5 },
      '/image': { 'content-type': 'image/png' },
      '/tagged': { etag: '"1"' },
      '/done': { 'content-encoding': 'br' },
    };
    const origin = await startOrigin(({ url }, response) =>
      response
        .writeHead(200, { 'content-type': 'text/plain; charset=utf-8', ...replies[url] })
        .end(text.slice(0, replies[url]['content-length'])),
    );
    const gateway = await startGateway({ ...serviceAt(origin), 'server.compression.enabled': true });
    const zipped = await gateway.call('/s/json', GZIP);
    expect([String(gunzipSync(zipped.body)), zipped.headers.vary]).to.deep.equal([text, 'Accept-Encoding']);
    expect((await gateway.call('/s/json')).text).to.equal(text);
    for (const path of ['/short', '/image', '/tagged', '/done'])
      expect((await gateway.call(`/s${path}`, GZIP)).headers['content-encoding'], path).not.to.equal('gzip');
  });

  it('does not hold back a reply that comes slowly', async () => {
    const origin = await startOrigin((_request, response) =>
      response.writeHead(200, { 'content-type': 'text/plain' }).write('first'),
    );
    const gateway = await startGateway({
      ...serviceAt(origin),
      'server.compression.enabled': true,
      'ribbon.ReadTimeout': 60_000,
    });
    const [response] = await once(open(gateway.port, '/s/x', GZIP).end(), 'response');
    const chunks = [];
    response.on('data', (chunk) => chunks.push(chunk)).on('error', () => {});
    await eventually(() =>
      expect(String(gunzipSync(Buffer.concat(chunks), { finishFlush: constants.Z_SYNC_FLUSH }))).to.equal(
        'first',
      ),
    );
  });
});
