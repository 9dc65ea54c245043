// A small body that comes in one read with its headers takes a shorter way than a stream.
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { serviceAt, startGateway } from '../support/gateway.js';
import { freePort, sendRaw, startOrigin, startRawOrigin } from '../support/http.js';
import { eventually, sleep } from '../support/wait.js';

const requestOf = (method, body, connection = 'close') =>
  `${method} /s/x HTTP/1.1\r\nHost: a\r\nConnection: ${connection}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;

const bodiesIn = (replies) => replies.match(/<.*?>/g);

async function startEcho() {
  const origin = await startOrigin((_request, response) => response.end(`<${origin.seen.at(-1).body}>`));
  return origin;
}

describe('a small body that is all there', () => {
  it('is kept apart from the next request on its connection', async () => {
    const { port } = await startGateway(serviceAt(await startEcho()));
    const replies = await sendRaw(port, requestOf('POST', 'one', 'keep-alive') + requestOf('POST', 'two'));
    expect(bodiesIn(replies)).to.deep.equal(['<one>', '<two>']);
  });

  it('is sent whole if it came in pieces while a filter waited', async () => {
    const waitsForBody = ({ request }) => eventually(() => expect(request.complete).to.equal(true));
    const filters = [{ name: 'Waits', type: 'pre', order: 9, run: waitsForBody }];
    const { port } = await startGateway(serviceAt(await startEcho()), { filters });
    const socket = net.connect({ port, host: '127.0.0.1', noDelay: true });
    for (const piece of requestOf('POST', 'one|two|three').split(/(?=\|)/)) {
      socket.write(piece);
      await sleep(20);
    }
    expect(bodiesIn(await text(socket))).to.deep.equal(['<one|two|three>']);
  });

  it('goes whole to the next instance if the first is not reached', async () => {
    const { port } = await startGateway(serviceAt(`127.0.0.1:${await freePort()}`, await startEcho()));
    for (const body of ['one', 'two'])
      expect(bodiesIn(await sendRaw(port, requestOf('POST', body)))).to.deep.equal([`<${body}>`]);
  });

  for (const [limit, statuses] of [
    ['3B', ['200', '200']],
    ['2B', ['200', '502']],
  ]) {
    it(`is sent again only within the limit for replays, of ${limit}`, async () => {
      const closing = await startRawOrigin((socket) => socket.destroy());
      const { port } = await startGateway({
        ...serviceAt(closing, await startEcho()),
        'zuul.retryable': true,
        'ribbon.OkToRetryOnAllOperations': true,
        'vinz.retry.max-body-size': limit,
      });
      const replies = [
        await sendRaw(port, requestOf('PUT', 'one')),
        await sendRaw(port, requestOf('PUT', 'one')),
      ];
      expect(replies.map((reply) => reply.split(' ')[1])).to.have.members(statuses);
      expect(bodiesIn(replies.join(''))).to.deep.equal(
        statuses.filter((each) => each === '200').map(() => '<one>'),
      );
    });
  }
});
