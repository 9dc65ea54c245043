import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { afterTest } from './clean-up.js';

export { freePort } from '../conformance/harness.mjs';

/** Starts a server on loopback for the current test. */
export async function serve(server, port = 0) {
  const sockets = new Set();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const stop = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  afterTest(stop);
  const address = `127.0.0.1:${server.address().port}`;
  return { server, sockets, stop, address, port: server.address().port, url: `http://${address}` };
}

/** An HTTP server that reads each request whole, notes it in `seen`, and then calls its `handle`. */
export async function startOrigin(handle = (_request, response) => response.end('ok'), port = 0) {
  const origin = { seen: [], handle };
  const server = http.createServer({ keepAliveTimeout: 60_000 }, async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (body === undefined) return;
    origin.seen.push({ method: request.method, url: request.url, headers: request.headers, body });
    origin.handle(request, response);
  });
  return Object.assign(origin, await serve(server, port));
}

/** An origin that leaves requests waiting in `held` until `release`. */
export async function startHoldingOrigin() {
  const held = [];
  const origin = await startOrigin((_request, response) => held.push(response));
  const release = () => {
    for (const response of held.splice(0)) response.end('ok');
  };
  return Object.assign(origin, { held, release });
}

/** A TCP server that answers the first bytes of each connection with `reply(socket)`. */
export function startRawOrigin(reply) {
  return serve(net.createServer((socket) => socket.once('data', () => reply(socket))));
}

/** Starts a request and leaves it open. */
export function open(port, path, options = {}) {
  const request = http.request({ host: '127.0.0.1', port, path, agent: false, ...options });
  afterTest(() => request.destroy());
  return request.on('error', () => {});
}

/** Reads the reply to an open request. It rejects if the reply is cut short. */
export async function replyTo(request) {
  const [response] = await once(request, 'response');
  const body = await buffer(response);
  const json =
    /json/.test(response.headers['content-type']) && body.length > 0 ? JSON.parse(body) : undefined;
  return { status: response.statusCode, headers: response.headers, body, text: String(body), json };
}

export function send(port, path, { body, ...options } = {}) {
  return replyTo(open(port, path, options).end(body));
}

/** Sends bytes, and gives all that comes back until the connection closes. */
export async function sendRaw(port, bytes) {
  const socket = net.connect(port, '127.0.0.1');
  afterTest(() => socket.destroy());
  let received = '';
  socket.on('data', (chunk) => (received += chunk.toString('latin1'))).on('error', () => {});
  socket.write(bytes, 'latin1');
  await new Promise((resolve) => socket.on('close', resolve));
  return received;
}

/** The statuses of `count` calls, one after another. */
export async function statusesOf(count, call) {
  const statuses = [];
  for (let index = 0; index < count; index++) statuses.push((await call()).status);
  return statuses;
}

/**
 * Keeps a few callers busy while `work` runs, for at most 20,000 calls or 30 s, and gives the statuses seen.
 */
export async function underLoad(call, work) {
  const statuses = [];
  let deadline = Date.now() + 30_000;
  const caller = async () => {
    while (Date.now() < deadline && statuses.length < 20_000)
      statuses.push(
        await call().then(
          ({ status }) => status,
          (error) => error.code,
        ),
      );
  };
  const callers = Array.from({ length: 4 }, caller);
  try {
    await work();
  } finally {
    deadline = 0;
    await Promise.all(callers);
  }
  return [...new Set(statuses)];
}
