// One instance of the service: node instance.js PORT EUREKA_URL. It prints the id of each POST that it
// receives. SIGTERM is a deploy: half a second of `Connection: close`, then the port closes, with Eureka none
// the wiser.
import { createServer } from 'node:http';
import { pino } from 'pino';
import { Member } from '../../dist/demo/services.js';

const [port, eurekaUrl] = process.argv.slice(2);
let draining = false;

const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
  if (request.method === 'POST') console.log(`POST ${request.url.slice(1)}`);
  request
    .resume()
    .on('end', () =>
      setTimeout(() => response.writeHead(200, draining ? { connection: 'close' } : {}).end('ok'), 5),
    );
});
server.listen(Number(port), '127.0.0.1', async () => {
  await new Member(eurekaUrl, '127.0.0.1', pino({ level: 'silent' })).register('svc', Number(port));
  console.log('Ready');
});
process.once('SIGTERM', () => {
  draining = true;
  setTimeout(() => server.close(() => process.exit(0)), 500);
});
