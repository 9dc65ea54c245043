import { once } from 'node:events';
import net from 'node:net';
import { expect } from 'chai';
import { afterTest } from '../support/clean-up.js';
import { serviceAt, startGateway } from '../support/gateway.js';
import { sendRaw, startHoldingOrigin, startOrigin } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';

const LOGGED = { 'vinz.access-log.enabled': true, 'ribbon.ReadTimeout': 60_000 };
const get = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: h\r\n${more}\r\n`;
const CLOSE = 'Connection: close\r\n';

const linesOf = (gateway) =>
  gateway
    .log()
    .split('\n')
    .filter((line) => line.includes('"msg":"Request"'))
    .map((line) => JSON.parse(line));

function connect(port, options) {
  const socket = net.connect({ port, host: '127.0.0.1', ...options }).on('error', () => {});
  afterTest(() => socket.destroy());
  const caller = { socket, received: '', closed: new Promise((resolve) => socket.on('close', resolve)) };
  socket.on('data', (chunk) => (caller.received += chunk.toString('latin1')));
  return caller;
}

describe('a caller that shuts its sending side', () => {
  it('gets each reply, however long the service takes', async () => {
    const origin = await startOrigin(({ url }, response) =>
      setTimeout(() => response.end(`for ${url}`), url === '/slow' ? 1500 : 0),
    );
    const caller = connect((await startGateway({ ...serviceAt(origin), ...LOGGED })).port);
    caller.socket.end(`POST /s/slow HTTP/1.1\r\nHost: h\r\nContent-Length: 2\r\n\r\nhi${get('/s/next')}`);
    await caller.closed;
    expect(caller.received).to.match(
      /^HTTP\/1.1 200 OK\r\n.*\r\n\r\nfor \/slowHTTP\/1.1 200 OK\r\n.*\r\n\r\nfor \/next$/s,
    );
  });

  it('is told apart from one that has left, whose call is ended', async () => {
    const origin = await startHoldingOrigin();
    const gateway = await startGateway({ ...serviceAt(origin), ...LOGGED });
    const { socket } = connect(gateway.port);
    socket.write(get('/s/x'));
    await eventually(() => expect(origin.held).to.have.length(1));
    socket.destroy();
    await eventually(() =>
      expect([origin.sockets.size, linesOf(gateway).map(({ status }) => status)]).to.deep.equal([0, [499]]),
    );
  });
});

describe('pipelined requests', () => {
  it('are served one after another, and all answered in order', async () => {
    let [atOnce, most] = [0, 0];
    const origin = await startOrigin(({ url }, response) => {
      most = Math.max(most, ++atOnce);
      setImmediate(() => response.end(`<${url}>`, () => atOnce--));
    });
    const paths = Array.from({ length: 300 }, (_, index) => `/${index}`);
    const requests = paths.map((path) =>
      get(`/s${path}`, `X-Padding: ${'x'.repeat(1000)}\r\n${path === '/299' ? CLOSE : ''}`),
    );
    const received = await sendRaw(
      (await startGateway({ ...serviceAt(origin), ...LOGGED })).port,
      requests.join(''),
    );
    expect([received.match(/(?<=<)\/\d+/g), most]).to.deep.equal([paths, 1]);
  });

  it('are each logged once, and not carried out, if their connection closes first', async () => {
    const origin = await startHoldingOrigin();
    const gateway = await startGateway({ ...serviceAt(origin), ...LOGGED });
    const { socket } = connect(gateway.port);
    socket.write(
      `${get('/s/slow')}DELETE /s/account HTTP/1.1\r\nHost: h\r\n\r\n${get('/actuator/hystrix.stream')}`,
    );
    await eventually(() => expect(origin.held).to.have.length(1));
    socket.destroy();
    await eventually(() =>
      expect(linesOf(gateway).map(({ path, status }) => `${path} ${status}`)).to.have.members([
        '/s/slow 499',
        '/s/account 499',
        '/actuator/hystrix.stream 499',
      ]),
    );
    expect(origin.seen).to.have.length(1);
  });

  for (const [framing, headers] of [
    ['a length', { 'Content-Length': 100 }],
    ['chunks', {}],
  ]) {
    it(`reach a late reader whole, although a later reply with ${framing} breaks off`, async () => {
      const whole = 'x'.repeat(300_000);
      const origin = await startOrigin(({ url }, response) => {
        if (url === '/whole') response.setHeader('Content-Length', whole.length).end(whole);
        else response.writeHead(200, headers).write('part', () => response.socket.end());
      });
      const gateway = await startGateway({ ...serviceAt(origin), ...LOGGED });
      const caller = connect(gateway.port);
      const upload = `POST /s/unread HTTP/1.1\r\nHost: h\r\nContent-Length: ${whole.length}\r\n\r\n${whole}`;
      caller.socket.pause().write(get('/s/whole') + get('/s/broken') + upload);
      await eventually(() => expect(gateway.log()).to.include('broken-reply'));
      caller.socket.resume();
      await caller.closed;
      const [, first, second] = caller.received.split('HTTP/1.1 200 OK');
      expect(first.split('\r\n\r\n')[1]).to.have.length(whole.length);
      expect(second).to.match(/part(\r\n)?$/);
      expect(origin.seen).to.have.length(2);
    });
  }

  it('cut their connection if over a thousand wait', async () => {
    const origin = await startHoldingOrigin();
    const { port } = await startGateway({ ...serviceAt(origin), 'ribbon.ReadTimeout': 60_000 });
    expect(await sendRaw(port, get('/s/x').repeat(2000))).to.equal('');
    expect(origin.seen.length).to.be.below(2);
  });

  for (const [what, rest] of [
    ['bytes that are no request', 'nonsense\r\n\r\n'],
    [
      'a request with a broken body',
      'POST /s/y HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n',
    ],
  ]) {
    it(`are answered although ${what} came behind them`, async () => {
      const origin = await startOrigin(({ url }, response) => response.end(`<${url}>`));
      const received = await sendRaw(
        (await startGateway(serviceAt(origin))).port,
        get('/s/1') + get('/s/2') + rest,
      );
      expect([received.match(/<.*?>/g), origin.seen.length]).to.deep.equal([['</1>', '</2>'], 2]);
    });
  }
});

describe('a caller that resets its connection right after sending', () => {
  it('is still known by its address', async () => {
    const origin = await startOrigin();
    const keys = {
      'zuul.ratelimit.enabled': true,
      'zuul.ratelimit.deny-request.origins': '192.0.2.1',
      ...LOGGED,
    };
    const gateway = await startGateway({ ...serviceAt(origin), ...keys });
    const { socket } = connect(gateway.port);
    await once(socket, 'connect');
    await gateway.call('/s/first');
    socket.write(get('/s/x'));
    socket.resetAndDestroy();
    await eventually(() =>
      expect(linesOf(gateway).map(({ caller }) => caller)).to.deep.equal(['127.0.0.1', '127.0.0.1']),
    );
  });
});

describe('a refusal of an upload, on a connection that is to close', () => {
  it('reaches a caller that reads only once it has sent everything', async () => {
    const { socket, ...caller } = connect((await startGateway()).port, { allowHalfOpen: true });
    const body = Buffer.alloc(20_000_000);
    socket
      .pause()
      .write(`POST /nowhere HTTP/1.1\r\nHost: h\r\n${CLOSE}Content-Length: ${body.length}\r\n\r\n`);
    expect((await new Promise((resolve) => socket.write(body, resolve))) ?? 'sent').to.equal('sent');
    expect(String((await once(socket.resume(), 'data'))[0])).to.match(/^HTTP\/1.1 404/);
    socket.end();
    await caller.closed;
  });
});

describe('vinz.server.transfer-idle-timeout', () => {
  const LIMIT = { 'vinz.server.transfer-idle-timeout': 200, ...LOGGED };
  const localRoutes = (router) => {
    router.post('/local', (request, response) => request.resume().on('end', () => response.end()));
    router.get('/large', (_request, response) => response.end(Buffer.alloc(30_000_000)));
    router.get('/slow', (_request, response) => setTimeout(() => response.end('late'), 800));
  };

  for (const path of ['/ruled/x', '/local', '/forwarded']) {
    it(`answers 408 to an upload to ${path} that stands still`, async () => {
      const keys = {
        'zuul.routes.ruled.url': (await startOrigin()).url,
        'vinz.routes.ruled.rules[0].rule': "obj.beta == '1'",
        'zuul.routes.forwarded.url': 'forward:/local',
      };
      const gateway = await startGateway({ ...LIMIT, ...keys }, { localRoutes });
      const form = `POST ${path} HTTP/1.1\r\nHost: h\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: 100\r\n\r\na=1`;
      expect(await sendRaw(gateway.port, form)).to.match(/^HTTP\/1.1 408 .*transfer-idle-timeout/s);
      await eventually(() =>
        expect(linesOf(gateway).map(({ outcome }) => outcome)).to.deep.equal(['caller-stalled']),
      );
    });
  }

  for (const path of ['/large', '/large.bin']) {
    it(`cuts a caller that does not read ${path}`, async () => {
      const gateway = await startGateway(LIMIT, {
        localRoutes,
        files: { 'static/large.bin': Buffer.alloc(30_000_000) },
      });
      connect(gateway.port).socket.pause().write(get(path));
      await eventually(() =>
        expect(linesOf(gateway).map(({ outcome }) => outcome)).to.deep.equal(['caller-stalled']),
      );
    });
  }

  it('spares a slow handler, and a slow reader of one large write', async () => {
    const gateway = await startGateway(
      { ...LIMIT, 'vinz.server.transfer-idle-timeout': 600 },
      { localRoutes },
    );
    expect((await gateway.call('/slow')).text).to.equal('late');
    const socket = net.connect(gateway.port, '127.0.0.1');
    socket.write(get('/large', CLOSE));
    let length = 0;
    for await (const chunk of socket) {
      length += chunk.length;
      await sleep(chunk.length / 25_000);
    }
    expect(length).to.be.above(30_000_000);
  });
});

describe("Tomcat's habits", () => {
  it('refuse TRACE, and answer OPTIONS *', async () => {
    const origin = await startOrigin();
    const { call } = await startGateway(serviceAt(origin));
    const replies = [
      await call('/s/x', { method: 'TRACE' }),
      await call('*', { method: 'OPTIONS' }),
      await call('*'),
    ];
    expect(replies.map(({ status, headers }) => [status, headers.allow?.includes('GET')])).to.deep.equal([
      [405, true],
      [200, true],
      [400, undefined],
    ]);
    expect(origin.seen).to.deep.equal([]);
  });

  for (const [keys, status] of [
    [{}, 414],
    [{ 'server.max-http-header-size': 65_536 }, 200],
    [{ 'server.max-http-request-header-size': '64KB' }, 200],
    [{ 'server.max-http-header-size': 65_536, 'vinz.server.max-url-length': 9000 }, 414],
  ]) {
    it(`answer ${status} to a 12 KB URL under ${JSON.stringify(keys)}`, async () => {
      const { call } = await startGateway({ ...serviceAt(await startOrigin()), ...keys });
      expect((await call(`/s/x?${'1'.repeat(12_000)}`)).status).to.equal(status);
    });
  }

  for (const [keys, expected] of [
    [{ 'server.tomcat.connection-timeout': '620s' }, 'timeout=620'],
    [{ 'server.connection-timeout': 5000 }, 'timeout=5'],
    [{ 'server.tomcat.connection-timeout': '620s', 'server.tomcat.keep-alive-timeout': '9s' }, 'timeout=9'],
    [{ 'server.tomcat.connection-timeout': '620s', 'vinz.server.idle-timeout': '8s' }, 'timeout=8'],
    [{ 'server.tomcat.connection-timeout': -1, 'server.tomcat.max-connections': -1 }, undefined],
  ]) {
    it(`keep a connection by ${JSON.stringify(keys)}`, async () => {
      const { status, headers } = await (
        await startGateway(keys)
      ).call('/actuator/health', { headers: { connection: 'keep-alive' } });
      expect([status, headers['keep-alive']]).to.deep.equal([200, expected]);
    });
  }
});

describe('a request of many small headers', () => {
  it('gets 431 past vinz.server.max-header-count, and below it loses those that Connection names', async () => {
    const origin = await startOrigin();
    const { port } = await startGateway(serviceAt(origin));
    expect(await sendRaw(port, get('/s/x', CLOSE + 'a:\r\n'.repeat(1000)))).to.match(
      /^HTTP\/1.1 431 .*max-header-count/s,
    );
    await sendRaw(
      port,
      get('/s/x', `Connection: close, ${'b,'.repeat(3000)}A\r\n${'a: 1\r\n'.repeat(900)}c: 2\r\n`),
    );
    expect(origin.seen.map(({ headers: { a, c } }) => [a, c])).to.deep.equal([[undefined, '2']]);
  });
});

describe("a WebSocket's handshake behind other requests", () => {
  const HANDSHAKE = get('/s/ws', 'Connection: Upgrade\r\nUpgrade: websocket\r\n');

  for (const [count, size] of [
    [1, 5_000_000],
    [20, 10],
  ]) {
    it(`waits for ${count} replies of ${size} bytes, and then opens its tunnel`, async () => {
      const origin = await startOrigin((_request, response) => response.end('~'.repeat(size)));
      origin.server.on('upgrade', (_request, socket) => {
        socket.write('HTTP/1.1 101 Go\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
        socket.pipe(socket);
      });
      const gateway = await startGateway({ ...serviceAt(origin), ...LOGGED });
      const caller = connect(gateway.port);
      caller.socket.write(get('/s/x').repeat(count) + HANDSHAKE);
      await eventually(() => expect(caller.received.includes('~HTTP/1.1 101 ')).to.equal(true));
      caller.socket.end('echo');
      await caller.closed;
      expect([
        caller.received.length - caller.received.replaceAll('~', '').length,
        caller.received.slice(-4),
      ]).to.deep.equal([count * size, 'echo']);
      await eventually(() =>
        expect(linesOf(gateway).map(({ status }) => status)).to.deep.equal([...Array(count).fill(200), 101]),
      );
    });
  }

  it('is logged, and not forwarded, if its caller leaves first', async () => {
    const origin = await startHoldingOrigin();
    const gateway = await startGateway({ ...serviceAt(origin), ...LOGGED });
    const { socket } = connect(gateway.port);
    socket.write(get('/s/x') + HANDSHAKE);
    await eventually(() => expect(origin.held).to.have.length(1));
    socket.destroy();
    await eventually(() => expect(linesOf(gateway).map(({ status }) => status)).to.deep.equal([499, 499]));
    expect(origin.seen).to.have.length(1);
  });
});

describe('a request that HTTP/1.1 forbids', () => {
  for (const [fault, bytes, status] of [
    ['no Host', 'GET /s/x HTTP/1.1\r\n\r\n', 400],
    ['an unknown Expect', get('/s/x', `Expect: foo\r\n${CLOSE}`), 417],
  ]) {
    it(`is refused and logged if it has ${fault}`, async () => {
      const origin = await startOrigin();
      const gateway = await startGateway({ ...serviceAt(origin), ...LOGGED });
      expect(await sendRaw(gateway.port, bytes)).to.include(`HTTP/1.1 ${status} `);
      await eventually(() =>
        expect(linesOf(gateway).map((line) => [line.status, line.outcome])).to.deep.equal([
          [status, 'bad-request'],
        ]),
      );
      expect(origin.seen).to.deep.equal([]);
    });
  }
});

describe('a kept connection', () => {
  const BRIEF = {
    'vinz.server.idle-timeout': 200,
    'vinz.server.headers-timeout': 200,
    'ribbon.ReadTimeout': 5000,
  };

  it('is closed if it brings nothing but blank lines, though not before a slow reply', async () => {
    const origin = await startOrigin((_request, response) => setTimeout(() => response.end('late'), 900));
    const caller = connect((await startGateway({ ...serviceAt(origin), ...BRIEF })).port);
    caller.socket.write(get('/s/x'));
    const timer = setInterval(() => caller.socket.write('\r\n'), 20);
    afterTest(() => clearInterval(timer));
    await eventually(() =>
      expect([caller.received.slice(-4), caller.socket.destroyed]).to.deep.equal(['late', true]),
    );
  });

  it('stays open while requests come between them', async () => {
    const caller = connect((await startGateway({ ...serviceAt(await startOrigin()), ...BRIEF })).port);
    for (let count = 1; count <= 15; count++) {
      caller.socket.write(`${get('/s/x')}\r\n`);
      await eventually(() => expect(caller.received.match(/HTTP\/1.1 200/g)).to.have.length(count));
      await sleep(50);
    }
  });
});
