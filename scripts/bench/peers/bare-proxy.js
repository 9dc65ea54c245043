// A proxy on node:http and undici with nothing else: no routes, filters, timeouts, breaker or back-pressure.
import { Pool } from 'undici';
import { address, createServer, origin } from './listen.js';

const pool = new Pool(origin);
const FOR_ONE_HOP = /^(:|connection$|keep-alive$|transfer-encoding$)/i;

function forNextHop(raw) {
  const kept = [];
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index].toString('latin1');
    if (!FOR_ONE_HOP.test(name)) kept.push(name, raw[index + 1].toString('latin1'));
  }
  return kept;
}

function proxy(request, response) {
  pool.dispatch(
    {
      method: request.method,
      path: request.url,
      headers: forNextHop(request.rawHeaders),
      body: request.method === 'GET' ? null : request,
    },
    {
      onConnect() {},
      onHeaders: (status, headers) => Boolean(response.writeHead(status, forNextHop(headers))),
      onData: (chunk) => response.write(chunk) || true,
      onComplete: () => response.end(),
      onError: () => response.destroy(),
    },
  );
}

createServer().on('request', proxy).listen(address);
