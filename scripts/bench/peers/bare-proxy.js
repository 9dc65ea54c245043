// The floor for a gateway on node:http and undici: no routes, filters, timeouts, breaker or back-pressure.
import http from 'node:http';
import https from 'node:https';
import { Pool } from 'undici';
import { origin, port, tls } from './listen.js';

const pool = new Pool(origin);

function proxy(request, response) {
  pool.dispatch(
    {
      method: request.method,
      path: request.url,
      headers: request.rawHeaders,
      body: request.method === 'GET' ? null : request,
    },
    {
      onConnect() {},
      onHeaders: (status, headers) =>
        Boolean(
          response.writeHead(
            status,
            headers.map((bytes) => bytes.toString('latin1')),
          ),
        ),
      onData: (chunk) => response.write(chunk) || true,
      onComplete: () => response.end(),
      onError: () => response.destroy(),
    },
  );
}

(tls ? https.createServer(tls, proxy) : http.createServer(proxy)).listen({
  port,
  host: '127.0.0.1',
  backlog: 4096,
});
