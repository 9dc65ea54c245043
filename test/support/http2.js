import { once } from 'node:events';
import http2 from 'node:http2';
import { afterTest } from './clean-up.js';
import { serve } from './http.js';

/** A server that speaks only HTTP/2. It notes each request in `seen`, and each connection in `sessions`. */
export async function startHttp2Origin(handle = answerOk, options = {}) {
  const origin = { seen: [], sessions: [], handle };
  const server = options.cert ? http2.createSecureServer(options) : http2.createServer(options);
  server.on('session', (session) => origin.sessions.push(session));
  server.on('stream', (stream, headers) => {
    origin.seen.push({ stream: stream.on('error', () => {}), headers });
    origin.handle(stream, headers);
  });
  return Object.assign(origin, await serve(server));
}

export function answerOk(stream) {
  stream.resume().respond();
  stream.end('ok');
}

export function connectHttp2(port) {
  const session = http2.connect(`http://127.0.0.1:${port}`).on('error', () => {});
  afterTest(() => session.destroy());
  return session;
}

/** All that comes on a stream until it closes. */
export async function readStream(stream) {
  const reply = { text: '' };
  stream.on('response', (headers) => (reply.headers = headers)).on('error', () => {});
  stream.on('trailers', (trailers) => (reply.trailers = trailers));
  stream.on('data', (chunk) => (reply.text += chunk.toString('latin1')));
  await once(stream, 'close').catch(() => {});
  return { ...reply, resetCode: stream.rstCode };
}
