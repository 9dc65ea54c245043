// Offers a gateway twice the load that it can serve, with and without load shedding. docs/performance.md has
// the method.
import { setTimeout as sleep } from 'node:timers/promises';
import { startContender, vinzWith } from './contenders.js';
import { atRate, benchmark, flatOut, residentMb } from './load.js';
import { startNginx } from './origin.js';
import { printTable, whole } from './report.js';
import { inTurn, medianOfRounds } from './rounds.js';

const SECONDS = 20;
const ROUNDS = 3;
const TARGET_SHARE = 0.8;
const CASES = [
  { name: 'On, 200 connections', shedding: true, connections: 200 },
  { name: 'On, 1,000 connections', shedding: true, connections: 1000 },
  { name: 'Off, 1,000 connections', shedding: false, connections: 1000 },
];

/** It spins by the clock, so that the peak rate does not swing with the machine's speed. */
const HEAVY = `export default { name: 'Heavy', type: 'pre', order: 0, run() { for (const end = performance.now() + 2; performance.now() < end; ); } };`;

async function measure({ shedding, connections }, originPort) {
  const keys = {
    'vinz.shedding.enabled': shedding,
    'ribbon.ReadTimeout': 1000,
    'ribbon.ConnectTimeout': 1000,
    'logging.level.root': 'error',
  };
  const gateway = await startContender(vinzWith('Vinz', keys, { 'filters/heavy.js': HEAVY }), originPort);
  await flatOut(gateway, { seconds: 5, connections: 8 });
  const { rate: peak } = await flatOut(gateway, { seconds: 5, connections: 8 });
  let most = 0;
  const watching = setInterval(() => (most = Math.max(most, residentMb(gateway.child.pid))), 250);
  const over = await atRate(gateway, { rate: 2 * peak, seconds: SECONDS, connections }).finally(() =>
    clearInterval(watching),
  );
  await sleep(1000);
  const after = await atRate(gateway, { rate: peak / 2, seconds: 5, connections: 10 });
  gateway.child.kill();
  const served = over.served / SECONDS;
  return {
    peak,
    answered: over.sent / SECONDS,
    served,
    share: served / peak,
    p99Ms: over.p99Ms,
    most,
    failed: after.sent - after.served,
  };
}

await benchmark(async () => {
  const originPort = await startNginx();
  const results = await medianOfRounds(CASES, ROUNDS, () =>
    inTurn(CASES, (each) => measure(each, originPort)),
  );
  const rows = CASES.map(({ name, shedding }) => {
    const { peak, answered, served, share, p99Ms, most, all } = results.get(name);
    const failed = all.reduce((sum, each) => sum + each.failed, 0);
    if (shedding && (share < TARGET_SHARE || failed > 0)) process.exitCode = 1;
    const shares = all.map((each) => `${whole(each.share * 100)}%`).join(', ');
    return [
      name,
      ...[peak, answered, served].map(whole),
      shares,
      `${whole(p99Ms)} ms`,
      `${whole(most)} MB`,
      failed,
    ];
  });
  printTable(
    'Twice the peak, in requests a second',
    [
      'Shedding',
      'Peak',
      'Answered',
      'Served',
      'Of the peak, each round',
      'p99 of those served',
      'Memory, at most',
      'Failed afterwards',
    ],
    rows,
  );
});
