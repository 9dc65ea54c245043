// Offers a gateway twice the load that it can serve, with and without load shedding. docs/performance.md has the method.
import { setTimeout as sleep } from 'node:timers/promises';
import { PATH, startContender, startNginx, vinzWith } from './contenders.js';
import { atRate, benchmark, flatOut, residentMb } from './load.js';

const SECONDS = 20;
const TARGET_SHARE = 0.8;

/** It spins by the clock, so that the peak rate does not swing with the machine's speed. */
const HEAVY = `export default { name: 'Heavy', type: 'pre', order: 0, run() { for (const end = performance.now() + 2; performance.now() < end; ); } };`;

async function measure(shedding, connections, originPort) {
  const keys = {
    'vinz.shedding.enabled': shedding,
    'ribbon.ReadTimeout': 1000,
    'ribbon.ConnectTimeout': 1000,
    'logging.level.root': 'error',
  };
  const gateway = await startContender(vinzWith('Vinz', keys, { 'filters/heavy.js': HEAVY }), originPort);
  await flatOut(gateway, { seconds: 5, connections: 8 });
  const { rate: peak, memory: before } = await flatOut(gateway, { seconds: 5, connections: 8 });
  let most = 0;
  const watching = setInterval(() => (most = Math.max(most, residentMb(gateway.child.pid))), 250);
  const over = await atRate(gateway, { rate: 2 * peak, seconds: SECONDS, connections }).finally(() => clearInterval(watching));
  await sleep(1000);
  const after = await atRate(gateway, { rate: peak / 2, seconds: 5, connections: 10 });
  gateway.child.kill();
  const cells = [peak, over.sent / SECONDS, over.served / SECONDS].map(Math.round);
  const share = over.served / SECONDS / peak;
  console.log(
    `| ${shedding ? 'On' : 'Off'} | ${connections} | ${cells.join(' | ')} | ${Math.round(share * 100)}% | ${Math.round(over.p99Ms)} ms | ${Math.round(before)} to ${Math.round(most)} MB | ${after.sent - after.served} of ${after.sent} |`,
  );
  return share >= TARGET_SHARE && after.served === after.sent;
}

await benchmark(async () => {
  const originPort = await startNginx();
  console.log(`GET ${PATH}, in requests a second\n`);
  console.log(
    '| Shedding | Connections | Peak | Answered | Served | Of the peak | p99 of those served | Resident memory | Failed afterwards |\n|---|---|---|---|---|---|---|---|---|',
  );
  for (const connections of [200, 1000]) if (!(await measure(true, connections, originPort))) process.exitCode = 1;
  await measure(false, 1000, originPort);
});
