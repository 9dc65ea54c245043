import type { Socket } from 'node:net';
import { Client } from '../common/outbound/undici.js';
import { socketPair } from '../common/socket-pair.js';

/**
 * undici compiles its parser when it first connects. One exchange in memory spares the first call that wait.
 */
export async function warmUp(): Promise<void> {
  const [near, far] = socketPair();
  far.once('data', () => far.write('HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok'));
  const client = new Client('http://warm-up.invalid', {
    connect: (_options, done) => queueMicrotask(() => done(null, near as Socket)),
  });
  await (await client.request({ method: 'GET', path: '/' })).body.dump();
  await client.destroy();
}
