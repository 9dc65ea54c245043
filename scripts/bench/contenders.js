// The gateways run on core 0; the origin and the load share core 1.
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { buildJar, cacheFolder } from '../../test/real/servers.js';
import { certificates } from '../../test/support/certificates.js';
import { VINZ, run } from '../../test/support/command.js';
import { folderWith, properties } from '../../test/support/files.js';
import { freePort } from '../../test/support/http.js';
import { NGINX, answers, nginxConf } from './origin.js';

const PEERS = join(import.meta.dirname, 'peers');

function installedPeer(file) {
  const folder = cacheFolder('peers');
  cpSync(PEERS, folder, { recursive: true });
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'], {
    cwd: folder,
  });
  return [process.execPath, join(folder, file)];
}

/** One service route with its breaker on, and limits above any load here. It passes on cookies, as the peers do. */
const zuulKeys = ({ originPort }) => ({
  'zuul.routes.svc': '/svc/**',
  'zuul.semaphore.max-semaphores': 5000,
  'svc.ribbon.listOfServers': `127.0.0.1:${originPort}`,
  'svc.ribbon.MaxConnectionsPerHost': 2000,
  'svc.ribbon.MaxTotalConnections': 2000,
  'zuul.sensitive-headers': '',
  'ribbon.ReadTimeout': 20_000,
  'ribbon.ConnectTimeout': 20_000,
});

const SPRING_ROUTE = 'spring.cloud.gateway.server.webflux.routes[0]';

export const CONTENDERS = [
  { name: 'Vinz', command: () => VINZ, keys: zuulKeys },
  { name: 'Bare proxy', command: () => [process.execPath, join(PEERS, 'bare-proxy.js')] },
  { name: 'fast-gateway', command: () => installedPeer('fast-gateway.js') },
  { name: '@fastify/http-proxy', command: () => installedPeer('fastify.js') },
  {
    name: 'Spring Cloud Gateway',
    isJvm: true,
    command: () => ['java', '-jar', buildJar('spring-cloud-gateway')],
    keys: ({ originPort }) => ({
      [`${SPRING_ROUTE}.id`]: 'svc',
      [`${SPRING_ROUTE}.uri`]: `http://127.0.0.1:${originPort}`,
      [`${SPRING_ROUTE}.predicates[0]`]: 'Path=/svc/**',
      [`${SPRING_ROUTE}.filters[0]`]: 'StripPrefix=1',
    }),
  },
  {
    name: 'Zuul',
    isJvm: true,
    command: () => ['java', '-jar', buildJar('zuul')],
    keys: (place) => ({
      ...zuulKeys(place),
      'server.tomcat.accept-count': 4096,
      'server.tomcat.max-keep-alive-requests': -1,
    }),
  },
  {
    name: 'nginx',
    command: () => NGINX,
    files: ({ port, originPort, secure }) => ({
      'nginx.conf':
        nginxConf(`upstream svc { server 127.0.0.1:${originPort}; keepalive 2000; keepalive_requests 1000000000; }
        server { listen 127.0.0.1:${port} backlog=4096 ${secure ? 'ssl http2; ssl_certificate server.pem; ssl_certificate_key server.key' : ''};
          location /svc/ { proxy_pass http://svc/; proxy_http_version 1.1; proxy_set_header Connection ""; proxy_buffers 16 16k; } }`),
    }),
  },
];

/** Vinz with further keys and files. */
export function vinzWith(name, keys, files = {}) {
  return {
    name,
    command: () => VINZ,
    keys: (place) => ({ ...zuulKeys(place), ...keys }),
    files: () => files,
  };
}

export async function startContender(contender, originPort, { secure = false, headers } = {}) {
  const place = { port: await freePort(), originPort, secure };
  const keys = {
    'server.port': place.port,
    'server.address': '127.0.0.1',
    'eureka.client.enabled': false,
    'spring.cloud.config.enabled': false,
    ...(secure && {
      'server.ssl.key-store': 'config/server.p12',
      'server.ssl.key-store-password': 'hunter2',
      'server.ssl.key-store-type': 'PKCS12',
      'server.http2.enabled': true,
    }),
    ...contender.keys?.(place),
  };
  const cwd = folderWith({
    'application.properties': properties(keys),
    ...(secure && certificates().files),
    ...contender.files?.(place),
  });
  const command = ['taskset', '-c', '0', ...contender.command()];
  const base = `${secure ? 'https' : 'http'}://127.0.0.1:${place.port}`;
  const startedAt = performance.now();
  const { child, exited } = run(command, {
    cwd,
    env: { PORT: place.port, ORIGIN: `http://127.0.0.1:${originPort}`, ...(secure && { TLS: 1 }) },
  });
  await answers(base, headers);
  return {
    ...contender,
    child,
    exited,
    cwd,
    base,
    port: place.port,
    startSeconds: (performance.now() - startedAt) / 1000,
  };
}
