// Load with aborts while instances and services come and go; then heap and descriptors must be back where
// they began. node soak.js [SECONDS]
import { readdirSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { WebSocket, WebSocketServer } from 'ws';
import { runCleanUps } from '../../test/support/clean-up.js';
import { VINZ, portOf, run } from '../../test/support/command.js';
import { folderWith, properties } from '../../test/support/files.js';
import { startOrigin } from '../../test/support/http.js';
import { startEureka } from '../../test/support/spring.js';
import { sleep } from '../../test/support/wait.js';

const SECONDS = Number(process.argv[2] ?? 600);
/** Compiled code and caches settle in this time, and are no leak. */
const WARM_UP_SECONDS = 45;
const HEAP_TOLERANCE_MB = 1;
const MAX_CALLS_EACH = 500_000;

const pick = (list) => list[Math.floor(Math.random() * list.length)];
const counts = { calls: 0, instances: 0 };
const live = [];

async function addInstance(eureka) {
  const origin = await startOrigin(({ url }, response) => {
    origin.seen.length = 0;
    if (url === '/ok') response.end('ok');
    else if (url === '/stream') response.write('x'.repeat(100_000));
    else if (url === '/drop' && Math.random() < 0.2) response.destroy();
    else setTimeout(() => response.end('late'), 30);
  });
  new WebSocketServer({ server: origin.server }).on('connection', (socket) =>
    socket.on('error', () => {}).send('hello'),
  );
  // Half of them are the one instance of a service that is never seen again.
  const name = counts.instances++ % 2 ? 'svc' : `svc-${counts.instances}`;
  await eureka.add(name, origin);
  live.push({ name, origin });
}

async function removeInstance(eureka) {
  const { name, origin } = live.shift();
  origin.stop();
  await eureka.remove(name, origin);
}

function oneCall(port, agent) {
  const [service, kind] = [
    pick(live).name,
    pick(['ok', 'ok', 'ok', 'slow', 'stream', 'drop', 'upload', 'socket']),
  ];
  return new Promise((resolve) => {
    if (kind === 'socket') {
      const socket = new WebSocket(`ws://127.0.0.1:${port}/${service}/ok`)
        .on('error', () => {})
        .on('close', resolve);
      return void setTimeout(() => socket.terminate(), Math.random() * 20);
    }
    const outgoing = request(
      {
        host: '127.0.0.1',
        port,
        agent,
        path: `/${service}/${kind}`,
        method: kind === 'upload' ? 'POST' : 'GET',
      },
      (response) => response.on('error', () => {}).resume(),
    );
    outgoing.on('error', () => {}).on('close', resolve);
    if (kind === 'upload') outgoing.write('x'.repeat(50_000));
    else outgoing.end();
    if (kind !== 'ok') setTimeout(() => outgoing.destroy(), Math.random() * 50);
  });
}

/** Ends with no instance left and all connections closed. */
async function phase(seconds, port, eureka) {
  for (let n = 0; n < 8; n++) await addInstance(eureka);
  const deadline = Date.now() + seconds * 1000;
  const agent = new Agent({ keepAlive: true });
  const callers = Array.from({ length: 16 }, async () => {
    for (let n = 0; n < MAX_CALLS_EACH && Date.now() < deadline; n++, counts.calls++)
      await oneCall(port, agent);
  });
  for (; Date.now() < deadline; await sleep(700))
    await addInstance(eureka).then(() => removeInstance(eureka));
  await Promise.all(callers);
  agent.destroy();
  while (live.length > 0) await removeInstance(eureka);
  await sleep(5000);
}

try {
  const eureka = await startEureka();
  const keys = {
    ...eureka.keys,
    'server.port': 0,
    'server.address': '127.0.0.1',
    'vinz.registry.grace-period': '1s',
  };
  const gateway = run([VINZ[0], '--expose-gc', '--import', join(import.meta.dirname, 'probe.js'), VINZ[1]], {
    cwd: folderWith({ 'application.properties': properties(keys) }),
  });
  const port = await portOf(gateway);
  const readings = [];
  for (const seconds of [WARM_UP_SECONDS, SECONDS]) {
    await phase(seconds, port, eureka);
    gateway.child.kill('SIGUSR2');
    const [, heap] = await gateway.printed(new RegExp(`probe ${readings.length + 1}: (\\d+)`));
    // A heartbeat's connection is open for a moment, so the least of a few counts is taken.
    const descriptors = [];
    for (let n = 0; n < 5; n++, await sleep(70))
      descriptors.push(readdirSync(`/proc/${gateway.child.pid}/fd`).length);
    readings.push({ heapMb: heap / 2 ** 20, descriptors: Math.min(...descriptors) });
  }
  const [before, after] = readings;
  const surprises = gateway.output.stdout.match(/^.*"level":"error".*$/gm) ?? [];
  console.log(
    `${counts.calls} calls, ${counts.instances} instances, ${SECONDS} s after ${WARM_UP_SECONDS} s of warm-up`,
  );
  console.log(
    `Heap: ${before.heapMb.toFixed(1)} MB, then ${after.heapMb.toFixed(1)} MB. Descriptors: ${before.descriptors}, then ${after.descriptors}. Errors logged: ${surprises.length}`,
  );
  for (const line of surprises.slice(0, 3)) console.log(line);
  if (
    after.heapMb > before.heapMb + HEAP_TOLERANCE_MB ||
    after.descriptors > before.descriptors ||
    surprises.length > 0
  )
    process.exitCode = 1;
} finally {
  await runCleanUps();
}
