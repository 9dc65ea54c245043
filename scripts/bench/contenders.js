// The gateways run on core 0; the origin and the load share core 1.
import { join } from 'node:path';
import { expect } from 'chai';
import { buildJar } from '../../test/real/servers.js';
import { VINZ, run } from '../../test/support/command.js';
import { folderWith, properties } from '../../test/support/files.js';
import { freePort, send } from '../../test/support/http.js';
import { eventually } from '../../test/support/wait.js';

export const PATH = '/svc/users/1';
const REPLY = 'x'.repeat(120);

export const CONTENDERS = [
  { name: 'Vinz', command: () => VINZ, warmUpSeconds: 15 },
  { name: 'Bare proxy', command: () => [process.execPath, join(import.meta.dirname, 'bare-proxy.js')], warmUpSeconds: 15 },
  { name: 'Zuul', command: () => ['java', '-jar', buildJar('zuul')], warmUpSeconds: 120 },
];

const answers = (port) => eventually(async () => expect((await send(port, PATH)).text).to.equal(REPLY), 120_000);

export async function startNginx() {
  const port = await freePort();
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path .;`).join(' ');
  const folder = folderWith({
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; events { worker_connections 4096; }
      http { access_log off; keepalive_requests 1000000000; ${temporaryPaths} server { listen 127.0.0.1:${port}; location / { return 200 '${REPLY}'; } } }`,
  });
  run(['taskset', '-c', '1', 'nginx', '-e', 'stderr', '-p', folder, '-c', join(folder, 'nginx.conf')]);
  await answers(port);
  return port;
}

/** Each gets the same file: one service route, with its breaker on and a pool large enough for the load. */
export async function startContender(contender, originPort) {
  const port = await freePort();
  const keys = {
    'server.port': port,
    'server.address': '127.0.0.1',
    'eureka.client.enabled': false,
    'spring.cloud.config.enabled': false,
    'zuul.routes.svc': '/svc/**',
    'svc.ribbon.listOfServers': `127.0.0.1:${originPort}`,
    'svc.ribbon.MaxConnectionsPerHost': 200,
    ...contender.keys,
  };
  const command = ['taskset', '-c', '0', ...contender.command()];
  const startedAt = performance.now();
  const { child } = run(command, {
    cwd: folderWith({ 'application.properties': properties(keys), ...contender.files }),
    env: { PORT: port, ORIGIN: `http://127.0.0.1:${originPort}` },
  });
  await answers(port);
  return { ...contender, child, port, startSeconds: (performance.now() - startedAt) / 1000 };
}
