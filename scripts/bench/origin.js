// The nginx that plays the service. It shares core 1 with the load.
import { expect } from 'chai';
import { Agent, request } from 'undici';
import { certificates } from '../../test/support/certificates.js';
import { run } from '../../test/support/command.js';
import { folderWith } from '../../test/support/files.js';
import { freePort } from '../../test/support/http.js';
import { eventually } from '../../test/support/wait.js';

export const PATH = '/svc/users/1';
export const API_PATH = '/svc/invoices';
export const LARGE_PATH = '/svc/large';
export const REPLY = 'x'.repeat(120);

export const NGINX = ['nginx', '-e', 'stderr', '-p', '.', '-c', 'nginx.conf'];

/** Those that Spring Security adds to a service's reply. */
const SECURITY_HEADERS = {
  Vary: 'Origin',
  'X-Content-Type-Options': 'nosniff',
  'X-XSS-Protection': '0',
  'Cache-Control': 'no-cache, no-store, max-age=0, must-revalidate',
  Pragma: 'no-cache',
  Expires: '0',
  'X-Frame-Options': 'DENY',
};

export function nginxConf(server) {
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((kind) => `${kind}_temp_path .;`)
    .join(' ');
  return `daemon off; master_process off; pid nginx.pid; events { worker_connections 8192; }
    http { access_log off; keepalive_requests 1000000000; keepalive_timeout 1h; sendfile on; ${temporaryPaths} ${server} }`;
}

/** Waits until the origin's reply comes from this address. */
export async function answers(base, headers) {
  const dispatcher = new Agent({ connect: base.startsWith('https') ? { ca: certificates().ca } : {} });
  await eventually(
    async () =>
      expect(await (await request(base + PATH, { dispatcher, headers })).body.text()).to.equal(REPLY),
    120_000,
  );
  await dispatcher.close();
}

export async function startNginx() {
  const port = await freePort();
  const headers = Object.entries(SECURITY_HEADERS).map(([name, value]) => `add_header ${name} "${value}";`);
  // With a filter on the body, nginx does not know its length, and sends it in chunks as Spring does.
  const server = `server { listen 127.0.0.1:${port} backlog=4096; default_type application/json;
    location ~ /large$ { root .; try_files /large =404; }
    location ~ /invoices$ { sub_filter_types *; sub_filter y z; ${headers.join(' ')} return 200 '${'x'.repeat(2048)}'; }
    location / { return 200 '${REPLY}'; } }`;
  run(['taskset', '-c', '1', ...NGINX], {
    cwd: folderWith({ 'nginx.conf': nginxConf(server), large: 'x'.repeat(100 * 1024) }),
  });
  await answers(`http://127.0.0.1:${port}`);
  return port;
}
