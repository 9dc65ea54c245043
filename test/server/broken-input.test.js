import net from 'node:net';
import { expect } from 'chai';
import * as fc from 'fast-check';
import { serviceAt, startGateway } from '../support/gateway.js';
import { sendRaw, startOrigin, startRawOrigin } from '../support/http.js';

// These gateways run in the test's own process, so any exception that escapes one fails the test.
const message = (starts, headers, bodies) =>
  fc
    .tuple(
      fc.constantFrom(...starts),
      fc.subarray(headers),
      fc.constantFrom(...bodies),
      fc.option(fc.nat(80)),
    )
    .map(([start, lines, body, cut]) =>
      `${[start, ...lines].join('\r\n')}\r\n\r\n${body}`.slice(0, cut ?? undefined),
    );
const BODIES = [
  '',
  'abc',
  '3\r\nabc\r\n0\r\n\r\n',
  'zz\r\n',
  'HTTP/1.1 200 OK\r\n\r\n',
  'GET /s/y HTTP/1.1\r\nHost: h\r\n\r\n',
];
const FRAMING = [
  'Content-Length: 3',
  'Transfer-Encoding: chunked',
  'Connection: upgrade, , "',
  'Upgrade: websocket',
  'X: \xff\xfe',
  'Trailer: X',
];

describe('broken input', () => {
  for (const [fault, request] of [
    ['two Host headers', 'GET /s/x HTTP/1.1\r\nHost: a\r\nhost: b\r\nConnection: close\r\n\r\n'],
    [
      'a length and chunks',
      'POST /s/x HTTP/1.1\r\nHost: a\r\nContent-Length: 3\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n',
    ],
    [
      'a coding besides chunks',
      'POST /s/x HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n',
    ],
    [
      'chunks under HTTP/1.0',
      'POST /s/x HTTP/1.0\r\nConnection: keep-alive\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\nGET /s/x HTTP/1.0\r\n\r\n',
    ],
    ['a space before a colon', 'POST /s/x HTTP/1.1\r\nHost: a\r\nContent-Length : 1\r\n\r\na'],
    ['two lengths', 'POST /s/x HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab'],
  ]) {
    it(`with ${fault} gets 400 and reaches no origin`, async () => {
      const origin = await startOrigin();
      expect(await sendRaw((await startGateway(serviceAt(origin))).port, request)).to.match(
        /^HTTP\/1.1 400 /,
      );
      expect(origin.seen).to.deep.equal([]);
    });
  }

  it('from callers leaves the gateway serving', async () => {
    const gateway = await startGateway({
      ...serviceAt(await startOrigin()),
      'zuul.add-host-header': true,
      'zuul.semaphore.max-semaphores': 8,
    });
    const starts = [
      'GET /s/x HTTP/1.1',
      'POST /s/\xe9?\xff HTTP/1.1',
      'HEAD /zuul HTTP/1.0',
      'OPTIONS * HTTP/1.1',
      'CONNECT a:1 HTTP/1.1',
      'GET /actuator/env/%ff HTTP/1.0',
      'PUT http://x/s/ HTTP/1.1',
    ];
    await fc.assert(
      fc.asyncProperty(
        message(starts, ['Host: \xe9:x', 'Expect: 100-continue', ...FRAMING], BODIES),
        async (bytes) => {
          await new Promise((resolve) =>
            net
              .connect(gateway.port, '127.0.0.1')
              .on('error', () => {})
              .on('close', resolve)
              .resume()
              .end(bytes, 'latin1'),
          );
        },
      ),
    );
    expect((await gateway.call('/s/x')).status).to.equal(200);
    expect(gateway.log()).not.to.include('"level":50');
  });

  it('from origins leaves the gateway serving', async () => {
    let reply;
    const origin = await startRawOrigin((socket) => socket.end(reply, 'latin1'));
    const gateway = await startGateway({
      ...serviceAt(origin),
      'hystrix.command.svc.circuitBreaker.enabled': false,
      'zuul.semaphore.max-semaphores': 2,
    });
    const starts = [200, 204, 304, 100, 101, 103, 999, '000', '2x'].map(
      (status) => `HTTP/1.1 ${status} \xff`,
    );
    await fc.assert(
      fc.asyncProperty(
        message(starts, ['Content-Encoding: gzip', 'Y: \x01', 'A B: c', ...FRAMING], BODIES),
        fc.constantFrom('GET', 'HEAD', 'POST'),
        async (bytes, method) => {
          reply = bytes;
          const status = await gateway.call('/s/x', { method }).then(
            (answer) => answer.status,
            (error) => error.code,
          );
          expect(status).to.be.oneOf([200, 204, 304, 999, 502, 'ECONNRESET']);
        },
      ),
    );
    reply = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
    expect((await gateway.call('/s/x')).text).to.equal('ok');
    expect(gateway.log()).not.to.include('"level":50');
  });
});
