import http from 'node:http';
import net from 'node:net';
import { pipeline } from 'node:stream';
import { serve } from './http.js';

/**
 * An HTTP proxy that takes every host for 127.0.0.1, and notes what it is asked in `seen`. Set `refusal` to a
 * status to refuse tunnels.
 */
export async function startProxy() {
  const proxy = { seen: [], refusal: undefined };
  const note = ({ method, url, headers }) =>
    proxy.seen.push({ line: `${method} ${url}`, authorization: headers['proxy-authorization'] });
  const server = http.createServer((request, response) => {
    note(request);
    const { port, pathname, search } = new URL(request.url);
    const options = {
      host: '127.0.0.1',
      port,
      path: pathname + search,
      method: request.method,
      headers: request.headers,
      agent: false,
    };
    const onward = http.request(options, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  server.on('connect', (request, socket) => {
    note(request);
    if (proxy.refusal) return void socket.end(`HTTP/1.1 ${proxy.refusal} No\r\nContent-Length: 0\r\n\r\n`);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(socket, net.connect(request.url.split(':').at(-1), '127.0.0.1'), socket, () => {});
  });
  const served = await serve(server);
  const keys = (scheme) => ({ [`${scheme}.proxyHost`]: '127.0.0.1', [`${scheme}.proxyPort`]: served.port });
  return Object.assign(proxy, served, { keys, lines: () => proxy.seen.map(({ line }) => line) });
}
