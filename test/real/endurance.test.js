import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { WebSocket, WebSocketServer } from 'ws';
import { afterTest } from '../support/clean-up.js';
import { VINZ, portOf, run } from '../support/command.js';
import { folderWith, properties } from '../support/files.js';
import { serviceAt } from '../support/gateway.js';
import { open, replyTo, send, serve, startOrigin, underLoad } from '../support/http.js';
import { sleep } from '../support/wait.js';

const MB = 2 ** 20;

async function start(keys) {
  const gateway = run(VINZ, {
    cwd: folderWith({
      'application.properties': properties({
        'server.port': 0,
        'server.address': '127.0.0.1',
        'eureka.client.enabled': false,
        ...keys,
      }),
    }),
  });
  const memoryMb = (field) =>
    Number(
      new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${gateway.child.pid}/status`, 'utf8'))[1],
    ) / 1024;
  return { port: await portOf(gateway), memoryMb };
}

/** 1 GB in blocks that all differ. */
function gigabyte() {
  const block = randomBytes(MB);
  const source = { sent: 0, hash: createHash('sha256') };
  source.chunks = (function* () {
    for (; source.sent < 1024; source.sent++) {
      const chunk = Buffer.from(block).fill(String(source.sent), 0, 8);
      source.hash.update(chunk);
      yield chunk;
    }
  })();
  return source;
}

/** Reads with a pause at the start and after every 32 MB. `onFirst` is called when the first bytes are in. */
async function readSlowly(stream, onFirst) {
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of stream) {
    if (size === 0) await sleep(1500).then(onFirst);
    if ((size % (32 * MB)) + chunk.length >= 32 * MB) await sleep(100);
    size += chunk.length;
    hash.update(chunk);
  }
  return hash.digest('hex');
}

describe('endurance', () => {
  it('carries 1 GB up to a slow service and 1 GB down to a slow caller, on a retryable route, in flat memory', async () => {
    const [up, down] = [gigabyte(), gigabyte()];
    const sentAtFirstByte = [];
    const origin = await serve(
      http.createServer(async (request, response) => {
        if (request.method === 'GET') await pipeline(down.chunks, response);
        else response.end(await readSlowly(request, () => sentAtFirstByte.push(up.sent)));
      }),
    );
    const { port, memoryMb } = await start({
      ...serviceAt(origin),
      'zuul.retryable': true,
      'ribbon.OkToRetryOnAllOperations': true,
    });
    const before = memoryMb('VmRSS');

    const upload = open(port, '/s/x', { method: 'POST' });
    const [{ text }] = await Promise.all([replyTo(upload), pipeline(up.chunks, upload)]);
    expect(text).to.equal(up.hash.digest('hex'));
    const [download] = await once(open(port, '/s/x').end(), 'response');
    expect(await readSlowly(download, () => sentAtFirstByte.push(down.sent))).to.equal(
      down.hash.digest('hex'),
    );

    for (const megabytes of sentAtFirstByte) expect(megabytes).to.be.below(100);
    console.log(`      memory grew by ${(memoryMb('VmHWM') - before).toFixed(0)} MB at its peak`);
    expect(memoryMb('VmHWM') - before).to.be.below(100);
  });

  it('keeps 5,000 idle WebSockets open while calls flow', async () => {
    const origin = await startOrigin();
    new WebSocketServer({ server: origin.server }).on('connection', (socket) =>
      socket.on('error', () => {}).on('message', (data) => socket.send(data)),
    );
    const { port, memoryMb } = await start(serviceAt(origin));
    const sockets = [];
    afterTest(() => sockets.forEach((socket) => socket.on('error', () => {}).terminate()));
    while (sockets.length < 5000) {
      const batch = Array.from({ length: 50 }, () => new WebSocket(`ws://127.0.0.1:${port}/s/x`));
      sockets.push(...batch);
      await Promise.all(batch.map((socket) => once(socket, 'open')));
    }
    expect(
      await underLoad(
        () => send(port, '/s/x'),
        () => sleep(6000),
      ),
    ).to.deep.equal([200]);
    const echoes = await Promise.all(
      sockets.map((socket, n) => socket.send(String(n)) ?? once(socket, 'message')),
    );
    expect(echoes.filter(([data], n) => String(data) === String(n))).to.have.length(5000);
    console.log(`      resident memory: ${memoryMb('VmRSS').toFixed(0)} MB`);
  });
});
