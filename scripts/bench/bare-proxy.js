// The floor for a gateway on node:http and undici: no routes, filters, timeouts, breaker or back-pressure.
import { createServer } from 'node:http';
import { Pool } from 'undici';

const pool = new Pool(process.env.ORIGIN);

createServer((request, response) => {
  pool.dispatch(
    { method: request.method, path: request.url, headers: request.rawHeaders },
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
}).listen(Number(process.env.PORT), '127.0.0.1');
