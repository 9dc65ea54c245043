// A scratch copy of the project, in which features can be removed or added.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { ROOT } from '../bundles/files.js';

export const LIST = 'src/runtime/features.ts';
const START_WITHIN_MS = 30_000;

async function portOf(gateway) {
  for await (const line of createInterface({ input: gateway.stdout })) {
    const [, port] = /listens on port (\d+)/.exec(line) ?? [];
    if (port !== undefined) return port;
  }
  throw new Error('The gateway did not start');
}

/** Builds the copy, starts it with a route `/a/**` and `args`, and gives its reply to `/a/b`. */
async function callThrough(folder, args) {
  for (const script of ['typecheck.js', 'build.js'])
    execFileSync(process.execPath, [join(folder, 'scripts', script)], { stdio: 'inherit' });
  const origin = createServer((request, response) => response.end(`origin ${request.url}`));
  await once(origin.listen(0, '127.0.0.1'), 'listening');
  const keys = [
    '--server.port=0',
    '--server.address=127.0.0.1',
    '--eureka.client.enabled=false',
    `--zuul.routes.a.url=http://127.0.0.1:${origin.address().port}`,
  ];
  const cwd = join(folder, 'empty');
  mkdirSync(cwd);
  const options = { cwd, stdio: ['ignore', 'pipe', 'inherit'], timeout: START_WITHIN_MS };
  const gateway = spawn(process.execPath, [join(folder, 'dist/cli/main.js'), ...keys, ...args], options);
  try {
    const reply = await fetch(`http://127.0.0.1:${await portOf(gateway)}/a/b`);
    return { status: reply.status, headers: reply.headers, text: await reply.text() };
  } finally {
    gateway.kill('SIGKILL');
    origin.close();
  }
}

/** Lets `change` edit a copy of the project, and gives the reply of that copy to one routed call. */
export async function tryChangedCopy(change, args = []) {
  const folder = mkdtempSync(join(tmpdir(), 'vinz-'));
  try {
    for (const name of ['src', 'scripts', 'package.json', 'tsconfig.json'])
      cpSync(join(ROOT, name), join(folder, name), {
        recursive: true,
        filter: (path) => !path.endsWith('node_modules'),
      });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    change(folder);
    return await callThrough(folder, args);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
