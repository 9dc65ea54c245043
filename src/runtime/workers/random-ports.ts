import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { OpenPorts } from '../../server/ports.js';

/**
 * Two free ports, to stand for port 0. Left to choose, a worker that follows the last one's death would not
 * get the registered port.
 */
export async function randomPorts(): Promise<OpenPorts> {
  const servers = [createServer().listen(0), createServer().listen(0)];
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const [main, management] = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return { main, management };
}
